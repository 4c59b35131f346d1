// Draws the frame, its masks, its marks and the gesture under way.

import { app, changed, isPainting, objectOf, onChange } from "./app.js";
import { canvas, placement, toCanvas } from "./camera.js";
import { freshContext } from "./dom.js";
import { drawLabels } from "./labels.js";

/** @import { Point, Shape, Stroke } from "./api.js" */
/** @import { Shown } from "./app.js" */
/** @typedef {CanvasRenderingContext2D} Context */

const TINT = 0.38;
const OUTDATED_TINT = 0.14;
const CHEQUER_SIDE = 12;
const POINT_RADIUS = 7;
/** From this scale on, pixels are drawn as squares, so that an outline can be judged against them. */
const CRISP_SCALE = 4;

/** @type {WeakMap<Shape, {area: Path2D, edge: Path2D}>} */
const paths = new WeakMap();

/** @param {Shape} shape */
function trace({ top, rows }) {
  const area = new Path2D();
  const edge = new Path2D();
  for (let i = 0; i <= rows.length; i++) {
    const y = top + i;
    const row = rows[i] ?? [];
    for (let k = 0; k < row.length; k += 2) {
      area.rect(row[k], y, row[k + 1] - row[k], 1);
    }
    for (const x of row) {
      edge.moveTo(x, y);
      edge.lineTo(x, y + 1);
    }
    // Two rows differ between every second pair of their joint ends.
    const ends = [...row, ...(rows[i - 1] ?? [])].sort((a, b) => a - b);
    for (let k = 0; k < ends.length; k += 2) {
      edge.moveTo(ends[k], y);
      edge.lineTo(ends[k + 1], y);
    }
  }
  return { area, edge };
}

/**
 * Draws in the frame's pixels.
 * @param {Context} context
 * @param {(scale: number) => void} draw
 */
function inFrame(context, draw) {
  const { left, top, scaleX, scaleY } = placement();
  context.save();
  context.transform(scaleX, 0, 0, scaleY, left, top);
  context.imageSmoothingEnabled = scaleY < CRISP_SCALE;
  draw(scaleY);
  context.restore();
}

function chequerTile() {
  const tile = new OffscreenCanvas(2 * CHEQUER_SIDE, 2 * CHEQUER_SIDE);
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  context.fillStyle = "#eee";
  context.fillRect(0, 0, tile.width, tile.height);
  context.fillStyle = "#bbb";
  context.fillRect(0, 0, CHEQUER_SIDE, CHEQUER_SIDE);
  context.fillRect(CHEQUER_SIDE, CHEQUER_SIDE, CHEQUER_SIDE, CHEQUER_SIDE);
  return tile;
}

const chequer = chequerTile();

/**
 * @param {Context} context
 * @param {Shown} shown
 */
function drawPicture(context, { picture, layer, styled }) {
  const { width, height } = app.state.video;
  const [view] = styled.split(" ");
  inFrame(context, () => context.drawImage(layer && view === "result" ? layer : picture.bitmap, 0, 0, width, height));
  if (!layer || view !== "cutout") {
    return;
  }
  const { left, top, scaleX, scaleY } = placement();
  context.globalCompositeOperation = "destination-in";
  inFrame(context, () => context.drawImage(layer, 0, 0, width, height));
  context.globalCompositeOperation = "destination-over";
  context.fillStyle = context.createPattern(chequer, "repeat") ?? "grey";
  context.fillRect(left, top, width * scaleX, height * scaleY);
  context.globalCompositeOperation = "source-over";
}

/**
 * @param {Context} context
 * @param {Shape} shape
 * @param {string} color
 */
function drawMask(context, shape, color) {
  const path = paths.get(shape) ?? trace(shape);
  paths.set(shape, path);
  inFrame(context, (scale) => {
    context.fillStyle = color;
    context.strokeStyle = color;
    context.globalAlpha = shape.outdated ? OUTDATED_TINT : TINT;
    context.fill(path.area);
    context.globalAlpha = shape.outdated ? 0.6 : 1;
    context.lineWidth = (shape.id === app.selected && !shape.outdated ? 2 : 1.2) / scale;
    context.stroke(path.edge);
  });
}

/**
 * @param {Context} context
 * @param {Point} point
 */
function drawPoint(context, point) {
  const { x, y } = toCanvas({ x: point.x + 0.5, y: point.y + 0.5 });
  const arm = POINT_RADIUS / 2;
  context.beginPath();
  context.arc(x, y, POINT_RADIUS, 0, 2 * Math.PI);
  context.fillStyle = point.background ? "#111" : "#fff";
  context.strokeStyle = point.background ? "#fff" : "#111";
  context.lineWidth = 1.5;
  context.fill();
  context.moveTo(x - arm, y);
  context.lineTo(x + arm, y);
  if (!point.background) {
    context.moveTo(x, y - arm);
    context.lineTo(x, y + arm);
  }
  context.stroke();
}

/**
 * Strokes the current path so that it shows on any picture.
 * @param {Context} context
 */
function strokeInBlackAndWhite(context) {
  for (const [color, width] of /** @type {const} */ ([["#0009", 3], ["#fff", 1.2]])) {
    context.strokeStyle = color;
    context.lineWidth = width;
    context.stroke();
  }
}

/**
 * @param {Context} context
 * @param {number[]} box
 */
function drawBox(context, [x, y, width, height]) {
  context.beginPath();
  inFrame(context, () => context.rect(x, y, width, height));
  strokeInBlackAndWhite(context);
}

/**
 * @param {Context} context
 * @param {Stroke} stroke
 */
function drawStroke(context, { erase, radius, path }) {
  inFrame(context, () => {
    context.beginPath();
    [path[0], ...path].forEach(([x, y], i) => context.lineTo(x + 0.5 + (i === 0 ? 0.01 : 0), y + 0.5));
    Object.assign(context, { lineWidth: 2 * radius, lineCap: "round", lineJoin: "round", globalAlpha: 0.55 });
    context.strokeStyle = erase ? "#000" : (objectOf(app.selected)?.color ?? "#fff");
    context.stroke();
  });
}

/**
 * @param {Context} context
 * @param {number} frame
 */
function drawMarks(context, frame) {
  const mark = app.state.marks.find((other) => other.frame === frame && other.id === app.selected);
  if (mark && app.view === "masks") {
    mark.points?.forEach((point) => drawPoint(context, point));
    if (mark.box) {
      drawBox(context, mark.box);
    }
  }
  for (const { point, box, stroke } of app.gestures) {
    if (stroke) {
      drawStroke(context, stroke);
    } else if (box) {
      drawBox(context, box);
    } else if (point) {
      drawPoint(context, point);
    }
  }
  if (app.pointer && isPainting()) {
    context.beginPath();
    context.arc(app.pointer.x, app.pointer.y, app.brush, 0, 2 * Math.PI);
    strokeInBlackAndWhite(context);
  }
}

/** @type {unknown[]} */
let drawn = [];

/** Polling changes the app ten times a second, and seldom anything that is drawn here. */
function isDrawn() {
  const { shown, state, selected, view, tool, brush, pointer, draft } = app;
  const layout = JSON.stringify([placement(), canvas.clientWidth, devicePixelRatio, [...app.gestures]]);
  const before = drawn;
  drawn = [shown, draft, state.revision, selected, view, tool, brush, isPainting() ? pointer : !pointer, layout];
  return drawn.every((input, i) => input === before[i]);
}

function draw() {
  const { shown } = app;
  const pans = app.tool === "pan" || app.space.down;
  canvas.dataset.cursor = pans ? "pan" : app.unsavedEdits > 0 || app.seeking ? "busy" : "";
  if (!shown || isDrawn()) {
    return;
  }
  const context = freshContext(canvas);
  drawPicture(context, shown);
  const draft = app.draft?.frame === shown.frame ? app.draft : null;
  if (app.view === "masks") {
    const kept = shown.shapes.filter((shape) => shape.id !== draft?.shape.id);
    kept.forEach((shape) => drawMask(context, shape, objectOf(shape.id)?.color ?? "transparent"));
    if (draft) {
      drawMask(context, draft.shape, draft.color);
    }
    // A label would hide a part of the object that is being marked.
    const labelled = shown.shapes.filter((shape) => shape.id !== app.selected || !app.pointer);
    drawLabels(context, labelled);
  }
  drawMarks(context, shown.frame);
  // Tests and the benchmark wait for these.
  canvas.dataset.frame = String(shown.frame);
  canvas.dataset.masks = shown.version;
  canvas.dataset.draft = draft ? "shown" : "";
}

export function startStage() {
  onChange(draw);
  new ResizeObserver(changed).observe(canvas);
}
