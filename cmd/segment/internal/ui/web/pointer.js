// Turns the pointer on the picture into marks, zoom and pan.

import { edit } from "./actions.js";
import { app, changed, isPainting, update } from "./app.js";
import { canvas, pan, placement, toFrame, zoomBy } from "./camera.js";
import { hold } from "./player.js";

/** @import { Gesture, Position } from "./app.js" */
/** @typedef {{gesture?: Gesture, move: (to: Position) => void, finish?: (frame: number) => void}} Drag */

/** A press that moves further than this on the screen is a drag. A smaller box needs zooming in. */
const CLICK_SLACK = 20;
/** A drag that is thinner than this on the screen is no box. */
const MIN_BOX_SIDE = 4;
const DOUBLE_CLICK = { milliseconds: 400, pixels: 5 };
/** A longer stroke is sent in parts. */
const STROKE_POINTS = 4000;
const ZOOM_PER_WHEEL_PIXEL = 0.002;
/** A pinch reports much smaller steps than a wheel does. */
const PINCH_GAIN = 5;
const MAX_WHEEL_PIXELS = 200;
const PIXELS_PER_LINE = 30;
const MIN_RADIUS = 0.5;
const MAX_RADIUS = 400;
const MIDDLE_BUTTON = 1;
const RIGHT_BUTTON = 2;

/** @type {Drag | null} */
let drag = null;
/** The frame that was on the screen when it began. */
let dragFrame = 0;
let lastPress = { x: 0, y: 0, time: -Infinity, button: 0 };

export const isMarking = () => drag?.gesture !== undefined;

/** @param {MouseEvent} event */
function positionOf(event) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: event.clientX - left, y: event.clientY - top };
}

/**
 * Gives the pixel under a place on the canvas, or the nearest that is within a margin of the frame.
 * @param {Position} at
 */
function pixelAt(at, margin = 0) {
  const { width, height } = app.state.video;
  const { x, y } = toFrame(at);
  /** @type {(position: number, length: number) => number} */
  const within = (position, length) => Math.max(-margin, Math.min(Math.floor(position), length - 1 + margin));
  return { x: within(x, width), y: within(y, height) };
}

/** @param {Position} at */
function isOnFrame(at) {
  const { x, y } = pixelAt(at, 1);
  return x >= 0 && y >= 0 && x < app.state.video.width && y < app.state.video.height;
}

/**
 * @param {Position} start
 * @returns {Drag}
 */
function panning(start) {
  let last = start;
  return {
    move(to) {
      pan(to.x - last.x, to.y - last.y);
      last = to;
    },
  };
}

/**
 * A press is a click, and becomes a box if it is dragged. So neither needs a change of tool.
 * @param {Position} start
 * @param {boolean} background
 * @returns {Drag}
 */
function clickingOrBoxing(start, background) {
  const first = pixelAt(start);
  /** @type {Gesture} */
  const gesture = isOnFrame(start) && (background || app.tool !== "box") ? { point: { ...first, background } } : {};
  let end = start;
  const isDrag = () => !background && Math.hypot(end.x - start.x, end.y - start.y) > CLICK_SLACK;
  return {
    gesture,
    move(to) {
      end = to;
      const { x, y } = pixelAt(to);
      const size = [Math.abs(x - first.x) + 1, Math.abs(y - first.y) + 1];
      gesture.box = isDrag() ? [Math.min(x, first.x), Math.min(y, first.y), ...size] : undefined;
    },
    finish(frame) {
      const { box, point } = gesture;
      const side = Math.min(Math.abs(end.x - start.x), Math.abs(end.y - start.y));
      if (box && box[2] > 1 && box[3] > 1 && side >= MIN_BOX_SIDE) {
        edit({ action: "box", box }, { gesture, frame });
      } else if (point && !box) {
        edit({ action: "click", point }, { gesture, frame });
      } else {
        app.gestures.delete(gesture);
      }
    },
  };
}

/**
 * @param {Position} start
 * @param {boolean} erase
 * @returns {Drag}
 */
function painting(start, erase) {
  const radius = Math.max(MIN_RADIUS, Math.min(app.brush / placement().scaleY, MAX_RADIUS));
  const stroke = { erase, radius, path: /** @type {number[][]} */ ([]) };
  const gesture = { stroke };
  /** @param {Position} to */
  const move = (to) => {
    const { x, y } = pixelAt(to, Math.ceil(radius) + 1);
    const last = stroke.path.at(-1);
    if (!last || last[0] !== x || last[1] !== y) {
      stroke.path.push([x, y]);
    }
  };
  move(start);
  /** @param {number} frame */
  const finish = (frame) => {
    for (let from = 0; from < stroke.path.length; from += STROKE_POINTS) {
      const path = stroke.path.slice(Math.max(0, from - 1), from + STROKE_POINTS);
      edit({ action: "paint", stroke: { ...stroke, path } }, { gesture, frame });
    }
  };
  return { gesture, move, finish };
}

/** Takes the focus from a field. If something was being typed there, that is all that a press does. */
function leaveField() {
  const field = document.activeElement;
  if (!(field instanceof HTMLInputElement)) {
    return false;
  }
  const isTyping = field.id === "frame" ? field.value !== String(app.frame) : ["text", "number"].includes(field.type);
  field.blur();
  return isTyping;
}

/** @param {PointerEvent} event */
function isSecondOfTwo(event) {
  const [before, now] = [lastPress, { ...positionOf(event), time: event.timeStamp, button: event.button }];
  lastPress = now;
  const isNear = Math.hypot(now.x - before.x, now.y - before.y) <= DOUBLE_CLICK.pixels;
  return isNear && now.button === before.button && now.time - before.time < DOUBLE_CLICK.milliseconds;
}

/** @param {PointerEvent} event */
function press(event) {
  if (drag || !app.shown || leaveField()) {
    return;
  }
  const start = positionOf(event);
  const opposite = event.button === RIGHT_BUTTON || event.altKey || event.ctrlKey; // a Mac's right-click is Ctrl-click
  if (app.tool === "pan" || event.button === MIDDLE_BUTTON || event.shiftKey || app.space.down) {
    app.space.used = true;
    drag = panning(start);
  } else if (event.button > RIGHT_BUTTON) {
    return;
  } else if (isPainting()) {
    drag = painting(start, app.tool === "eraser" || opposite);
  } else {
    drag = clickingOrBoxing(start, app.tool === "remove" || opposite);
    if (isSecondOfTwo(event) && drag.gesture) {
      drag.gesture.point = undefined;
    }
  }
  if (drag.gesture) {
    hold();
    dragFrame = app.frame;
    app.gestures.add(drag.gesture);
  }
  canvas.setPointerCapture(event.pointerId);
}

/** Drops the gesture under way, and reports whether there was one. */
export function cancelDrag() {
  const gesture = drag?.gesture;
  drag = null;
  changed();
  return gesture !== undefined && app.gestures.delete(gesture);
}

/** @param {WheelEvent} event */
function scroll(event) {
  event.preventDefault();
  const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_LINE;
  const pixels = event.deltaY * unit * (event.ctrlKey ? PINCH_GAIN : 1);
  const step = Math.max(-MAX_WHEEL_PIXELS, Math.min(pixels, MAX_WHEEL_PIXELS));
  zoomBy(Math.exp(-step * ZOOM_PER_WHEEL_PIXEL), positionOf(event));
}

export function startPointer() {
  canvas.addEventListener("pointerdown", press);
  canvas.addEventListener("pointermove", (event) => {
    drag?.move(positionOf(event));
    update({ pointer: positionOf(event) });
  });
  canvas.addEventListener("pointerup", () => {
    drag?.finish?.(dragFrame);
    drag = null;
    changed();
  });
  canvas.addEventListener("pointercancel", cancelDrag);
  canvas.addEventListener("pointerleave", () => update({ pointer: null }));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", scroll, { passive: false });
}
