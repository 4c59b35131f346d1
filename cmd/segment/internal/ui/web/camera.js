// Maps between the frame's pixels and the screen's, through zoom and pan.

import { app, changed } from "./app.js";
import { find } from "./dom.js";

/** @import { Position } from "./app.js" */

const MARGIN = 8;
/** The most screen pixels that one of the frame's may cover. */
const MAX_SCALE = 40;

export const canvas = find("picture", HTMLCanvasElement);

/** 1 fits the frame to the canvas. */
let zoom = 1;
/** The place in the middle of the canvas, as a share of the frame's width and height. */
let centre = { x: 0.5, y: 0.5 };

/** Gives the frame's corner on the canvas, and the size of its pixels there. */
export function placement() {
  const { width, height, pixelAspect } = app.state.video;
  const room = { width: canvas.clientWidth - 2 * MARGIN, height: canvas.clientHeight - MARGIN };
  const scaleY = zoom * Math.min(room.width / (width * pixelAspect), room.height / height);
  const scaleX = scaleY * pixelAspect;
  return {
    left: canvas.clientWidth / 2 - centre.x * width * scaleX,
    top: room.height / 2 - centre.y * height * scaleY,
    scaleX,
    scaleY,
  };
}

/** @param {Position} onCanvas */
export function toFrame({ x, y }) {
  const { left, top, scaleX, scaleY } = placement();
  return { x: (x - left) / scaleX, y: (y - top) / scaleY };
}

/** @param {Position} inFrame */
export function toCanvas({ x, y }) {
  const { left, top, scaleX, scaleY } = placement();
  return { x: left + x * scaleX, y: top + y * scaleY };
}

/**
 * Moves the picture by screen pixels, but never out of sight.
 * @param {number} dx
 * @param {number} dy
 */
export function pan(dx, dy) {
  const { width, height } = app.state.video;
  const { scaleX, scaleY } = placement();
  /** @param {number} share */
  const within = (share) => Math.max(0, Math.min(share, 1));
  centre = { x: within(centre.x - dx / (width * scaleX)), y: within(centre.y - dy / (height * scaleY)) };
  changed();
}

/**
 * @param {number} factor
 * @param {Position} about the place on the canvas that stays where it is
 */
export function zoomBy(factor, about = { x: canvas.clientWidth / 2, y: canvas.clientHeight / 2 }) {
  const fixed = toFrame(about);
  zoom *= Math.min(factor, Math.max(1, MAX_SCALE / placement().scaleY));
  if (zoom <= 1) {
    zoomToFit();
    return;
  }
  const moved = toCanvas(fixed);
  pan(about.x - moved.x, about.y - moved.y);
}

export function zoomToFit() {
  zoom = 1;
  centre = { x: 0.5, y: 0.5 };
  changed();
}

export const zoomLabel = () => (zoom === 1 ? "Fit" : `${Math.round(100 * placement().scaleY)}%`);
