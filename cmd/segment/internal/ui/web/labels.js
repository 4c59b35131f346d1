// Puts each object's name beside it, clear of the other names.

import { nameOf, objectOf } from "./app.js";
import { canvas, toCanvas, toFrame } from "./camera.js";

/** @import { Shape } from "./api.js" */
/** @import { Position } from "./app.js" */
/** @typedef {{x: number, y: number, width: number, height: number}} Rectangle */

const HEIGHT = 18;
const PADDING = 5;
const GAP = 2;
const MAX_LETTERS = 24;
const FONT = "600 12px system-ui, sans-serif";
/** Where a label may go, in its own widths and heights from above its object, the best first. */
const PLACES = [[0, 0], [0, -1], [0.6, 0], [-0.6, 0], [0, 1], [0, -2], [1.1, 0], [-1.1, 0], [0, 2], [0, 3]];

/**
 * Where the latest labels are on the canvas.
 * @type {Map<number, Rectangle>}
 */
export const placed = new Map();

/**
 * Gives the top of the largest piece of an object that is on the screen, so that a speck does not get the label.
 * @param {Shape} shape
 */
function peakOf({ top, rows }) {
  const [from, to] = [toFrame({ x: 0, y: 0 }), toFrame({ x: canvas.clientWidth, y: canvas.clientHeight })];
  /** @typedef {{left: number, right: number, area: number, peak: Position}} Run its piece's area counts down to it */
  /** @type {(a: Run | undefined, b: Run) => Run} */
  const larger = (a, b) => (a && a.area >= b.area ? a : b);
  /** @type {Run | undefined} */
  let largest;
  /** @type {Run[]} */
  let above = [];
  for (let y = Math.max(top, Math.floor(from.y)); y < Math.min(top + rows.length, to.y); y++) {
    const ends = rows[y - top];
    const runs = [];
    for (let i = 0; i < ends.length; i += 2) {
      const [left, right] = [Math.max(ends[i], from.x), Math.min(ends[i + 1], to.x)];
      const joined = above.filter((run) => run.left <= right && left <= run.right).reduce(larger, undefined);
      const peak = joined?.peak ?? { x: (left + right) / 2, y };
      if (left < right) {
        runs.push({ left, right, area: right - left + (joined?.area ?? 0), peak });
      }
    }
    above = runs;
    largest = runs.reduce(larger, largest);
  }
  return largest && toCanvas(largest.peak);
}

/**
 * @param {Rectangle} a
 * @param {Rectangle} b
 */
const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

/**
 * Finds room near a peak. In a crowd there may be none.
 * @param {Position} peak
 * @param {number} width
 */
function roomFor(peak, width) {
  /** @type {(position: number, limit: number) => number} */
  const within = (position, limit) => Math.max(0, Math.min(position, limit));
  return PLACES.map(([across, down]) => ({
    x: within(peak.x + (across - 0.5) * width, canvas.clientWidth - width),
    y: within(peak.y - HEIGHT - PADDING + down * (HEIGHT + GAP), canvas.clientHeight - HEIGHT),
    width,
    height: HEIGHT,
  })).find((room) => ![...placed.values()].some((other) => overlap(room, other)));
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Shape[]} shapes
 */
export function drawLabels(context, shapes) {
  placed.clear();
  Object.assign(context, { font: FONT, textBaseline: "middle", lineWidth: 1.5 });
  for (const shape of shapes) {
    const object = objectOf(shape.id);
    const peak = peakOf(shape);
    if (!object || !peak) {
      continue;
    }
    const name = [...nameOf(object)];
    const text = [
      name.length > MAX_LETTERS ? `${name.slice(0, MAX_LETTERS).join("")}…` : name.join(""),
      ...(shape.outdated ? ["outdated"] : shape.inDoubt ? ["in doubt"] : []),
    ].join(" · ");
    const room = roomFor(peak, context.measureText(text).width + 2 * PADDING);
    if (!room) {
      continue;
    }
    placed.set(shape.id, room);
    Object.assign(context, { fillStyle: object.color, strokeStyle: object.color });
    context.beginPath();
    context.moveTo(peak.x, peak.y);
    context.lineTo(Math.max(room.x + PADDING, Math.min(peak.x, room.x + room.width - PADDING)), room.y + HEIGHT / 2);
    context.stroke();
    context.beginPath();
    context.roundRect(room.x, room.y, room.width, HEIGHT, 4);
    context.fill();
    context.fillStyle = object.textColor;
    context.fillText(text, room.x + PADDING, room.y + HEIGHT / 2 + 1);
  }
}
