// Keeps the latest pictures, and those that are on their way.

import { getPicture } from "./api.js";
import { app } from "./app.js";

/** @import { Picture, Want } from "./api.js" */
/** @typedef {{frame: number, promise: Promise<Picture>, ready?: Picture, spare?: AbortController}} Entry */

const CACHED_PICTURES = 8;
/** The server reduces no draft of a frame that is smaller than this. */
const SMALL_PIXELS = 1024 * 576;

/** @type {Map<string, Entry>} */
const entries = new Map();

/**
 * @param {number} frame
 * @param {Want} want
 */
const keyOf = (frame, { draft, proxy }) => `${frame}/${Boolean(draft)}/${Boolean(proxy)}/${app.state.video.renumbered}`;

/**
 * Frees a picture's pixels, which the garbage collector would let pile up.
 * @param {Picture} picture
 */
function release(picture) {
  if (picture !== app.shown?.picture) {
    picture.bitmap.close();
  }
}

/**
 * @param {number} frame
 * @param {Want} want
 * @param {AbortController} [spare]
 */
export function pictureOf(frame, want, spare) {
  const key = keyOf(frame, want);
  const entry = entries.get(key) ?? { frame, promise: getPicture(frame, want, spare?.signal), spare };
  entries.delete(key);
  entries.set(key, entry);
  entry.promise.then(
    (picture) => (entry.ready = picture),
    () => entries.get(key) === entry && entries.delete(key),
  );
  for (const [oldKey, old] of [...entries].slice(0, -CACHED_PICTURES)) {
    entries.delete(oldKey);
    old.promise.then(release, () => {});
  }
  return entry.promise;
}

/**
 * Fetches a picture that nobody is waiting for yet, so that it may be given up.
 * @param {number} frame
 * @param {Want} want
 */
export const sparePicture = (frame, want) => pictureOf(frame, want, new AbortController());

/** @param {number} wanted the one frame whose spare pictures are still of use */
export function dropSpares(wanted) {
  for (const [key, { frame, ready, spare }] of entries) {
    if (spare && !ready && frame !== wanted) {
      entries.delete(key);
      spare.abort();
    }
  }
}

/**
 * Gives a frame's full picture if that has arrived, or if it is on its way and no smaller one would be quicker.
 * @param {number} frame
 */
export function readyPicture(frame) {
  const entry = entries.get(keyOf(frame, {}));
  const isSmall = app.state.video.width * app.state.video.height < SMALL_PIXELS;
  return entry && (entry.ready || isSmall) ? pictureOf(frame, {}) : undefined;
}
