// Draws each object's presence and confidence, its marks and the cuts, and scrubs.

import { app, changed, lastFrame, nameOf, onChange, select, update } from "./app.js";
import { element, freshContext, make, swatch, whenChanged } from "./dom.js";
import { goTo } from "./player.js";

/** @import { Lane, Place } from "./api.js" */

/** Where one pixel covers several frames, it shows the first of these states that any of them has. */
const STATES_BY_URGENCY = "daosh";
const STATE_COLORS = { d: "doubt", a: "absent", o: "outdated", s: "sure", h: "outdated" };
const TICK_SPACING = 70;
const TICK_STEPS = [1, 2, 5];
const MARK_RADIUS = 6;
/** A press this near a mark goes to its frame. */
const SNAP = 5;

const lanes = element("lanes");
const ruler = make("canvas", { id: "ruler" });
/** @type {Map<number, {row: HTMLElement, canvas: HTMLCanvasElement}>} */
const rows = new Map();

/** @param {string} name */
const color = (name) => getComputedStyle(lanes).getPropertyValue(`--${name}`);

/** @param {number} frame may be fractional: its middle is frame + 0.5 */
const xOf = (frame) => (frame / app.state.video.frames) * ruler.clientWidth;

/** Lists the first frame of each span in which an object is in doubt or absent, in the video's order. */
export function doubts() {
  /** @type {Place[]} */
  const starts = app.timeline.lanes.flatMap(({ id, states }) =>
    [...states.matchAll(/d+|a+/g)].map((span) => ({ id, frame: span.index })),
  );
  return starts.sort((a, b) => a.frame - b.frame);
}

/**
 * Goes to the next of some places, or the one before, and round again at the end.
 * @param {Place[]} places
 * @param {boolean} forward
 */
export function visit(places, forward) {
  const ordered = forward ? places : [...places].reverse();
  const here = ordered.findIndex(({ frame, id }) => frame === app.frame && id === app.selected);
  const ahead = ordered.find(({ frame }) => (forward ? frame >= app.frame : frame <= app.frame));
  const place = (here >= 0 ? ordered[here + 1] : ahead) ?? ordered[0];
  if (place) {
    select(place.id);
    goTo(place.frame);
  }
}

/** @param {CanvasRenderingContext2D} context */
function drawCuts(context) {
  context.fillStyle = color("cut");
  app.timeline.cuts.forEach((frame) => context.fillRect(xOf(frame) - 1, 0, 2, ruler.clientHeight));
}

function drawRuler() {
  const context = freshContext(ruler);
  const least = Math.max(1, TICK_SPACING / xOf(1));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * (TICK_STEPS.find((factor) => factor * power >= least) ?? 10);
  context.font = "11px system-ui, sans-serif";
  context.fillStyle = color("quiet");
  for (let frame = 0; frame <= lastFrame(); frame += step) {
    context.fillRect(Math.round(xOf(frame + 0.5)), ruler.clientHeight - 7, 1, 7);
    const x = xOf(frame + 0.5) + 4;
    if (x + context.measureText(String(frame)).width < ruler.clientWidth) {
      context.fillText(String(frame), x, 14);
    }
  }
  drawCuts(context);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Lane} lane
 */
function drawStates(context, { states, confidence }) {
  // Columns are whole pixels of the screen, or seams would show between them.
  const { width } = context.canvas;
  const height = ruler.clientHeight;
  const colors = Object.fromEntries(Object.entries(STATE_COLORS).map(([state, name]) => [state, color(name)]));
  for (let x = 0; x < width; x++) {
    const from = Math.floor((x / width) * states.length);
    const to = Math.max(from + 1, Math.floor(((x + 1) / width) * states.length));
    const state = [...STATES_BY_URGENCY].find((letter) => states.slice(from, to).includes(letter));
    if (!state) {
      continue;
    }
    const least = Math.min(...confidence.subarray(from, to).filter((_, i) => states[from + i] === state));
    const bar = "ds".includes(state) ? Math.max(4, ((height - 3) * least) / 100) : state === "o" ? height / 2 : 2;
    context.fillStyle = colors[state];
    context.fillRect(x / devicePixelRatio, height - bar, 1 / devicePixelRatio, bar);
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number} id
 */
function drawMarks(context, id) {
  const y = ruler.clientHeight / 2;
  for (const mark of app.state.marks.filter((other) => other.id === id)) {
    const x = Math.max(MARK_RADIUS, Math.min(xOf(mark.frame + 0.5), ruler.clientWidth - MARK_RADIUS));
    context.beginPath();
    context.moveTo(x - MARK_RADIUS, y);
    context.lineTo(x, y - MARK_RADIUS - 1);
    context.lineTo(x + MARK_RADIUS, y);
    context.lineTo(x, y + MARK_RADIUS + 1);
    context.closePath();
    context.fillStyle = mark.absent ? color("back") : color("text");
    context.strokeStyle = mark.absent ? color("text") : color("back");
    context.fill();
    context.stroke();
  }
}

const buildRows = whenChanged(() => {
  rows.clear();
  lanes.replaceChildren(make("div", { className: "lane ruler" }, make("div"), ruler));
  for (const object of app.state.objects) {
    const canvas = make("canvas");
    const name = make("div", {}, swatch(object), make("span", { className: "name" }, nameOf(object)));
    const row = make("div", { className: "lane", onpointerdown: () => select(object.id) }, name, canvas);
    rows.set(object.id, { row: lanes.appendChild(row), canvas });
  }
});

let drawnTimeline = app.timeline;
let timelines = 0;

const drawRows = whenChanged(() => {
  drawRuler();
  for (const [id, { canvas }] of rows) {
    const context = freshContext(canvas);
    app.timeline.lanes.filter((lane) => lane.id === id).forEach((lane) => drawStates(context, lane));
    drawCuts(context);
    drawMarks(context, id);
  }
});

const revealSelected = whenChanged(() => rows.get(app.selected)?.row.scrollIntoView({ block: "nearest" }));

function draw() {
  if (app.timeline !== drawnTimeline) {
    drawnTimeline = app.timeline;
    timelines++;
  }
  buildRows(app.state.objects);
  drawRows(timelines, app.state.revision, lastFrame(), ruler.clientWidth, devicePixelRatio);
  rows.forEach(({ row }, id) => row.setAttribute("aria-current", String(id === app.selected)));
  revealSelected(app.selected, rows.size);
  lanes.style.setProperty("--playhead", String((app.frame + 0.5) / app.state.video.frames));
}

/** @param {PointerEvent} event */
const xIn = (event) => event.clientX - ruler.getBoundingClientRect().left;

/** @param {number} x */
const frameAt = (x) => Math.floor(x / xOf(1));

/** @param {PointerEvent} event */
function press(event) {
  const x = xIn(event);
  if (x < 0) {
    return;
  }
  const marks = event.target === ruler ? [] : app.state.marks.filter(({ id }) => id === app.selected);
  lanes.setPointerCapture(event.pointerId);
  update({ scrubbing: true });
  goTo(marks.find(({ frame }) => Math.abs(xOf(frame + 0.5) - x) <= SNAP)?.frame ?? frameAt(x));
}

export function startTimeline() {
  onChange(draw);
  new ResizeObserver(changed).observe(lanes);
  lanes.addEventListener("pointerdown", press);
  lanes.addEventListener("pointermove", (event) => {
    if (app.scrubbing && event.movementX !== 0) {
      goTo(frameAt(xIn(event)));
    }
  });
  lanes.addEventListener("lostpointercapture", () => {
    update({ scrubbing: false });
    goTo(app.frame);
  });
}
