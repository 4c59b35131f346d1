// Brings the wanted frame and its masks to the screen together, and plays the video.

import { getMatte, getPicture, getShapes, NotFound } from "./api.js";
import { app, lastFrame, masksVersion, report, update } from "./app.js";

/** @import { Picture } from "./api.js" */

const CACHED_PICTURES = 8;
/** A frame that is held for longer than this, or whose time is wrong, does not stall playing. */
const MAX_FRAME_SECONDS = 1;

/** @type {Map<string, Promise<Picture>>} */
const pictures = new Map();
let loading = false;
let backward = false;
/** When the frame on the screen was due, on the page's clock. */
let due = 0;

/**
 * @param {number} frame
 * @param {boolean} draft
 */
function pictureOf(frame, draft) {
  const key = `${frame}/${draft}/${app.state.video.renumbered}`;
  const picture = pictures.get(key) ?? getPicture(frame, { draft, backward });
  pictures.delete(key);
  pictures.set(key, picture);
  picture.catch(() => pictures.delete(key));
  for (const [oldKey, old] of [...pictures].slice(0, -CACHED_PICTURES)) {
    pictures.delete(oldKey);
    old.then(release, () => {});
  }
  return picture;
}

/**
 * Frees a picture's pixels, which the garbage collector would let pile up.
 * @param {Picture} picture
 */
function release(picture) {
  if (picture !== app.shown?.picture) {
    picture.bitmap.close();
  }
}

const isPassing = () => app.playing || app.scrubbing || app.following;

function isUpToDate() {
  const { shown } = app;
  return (
    shown?.frame === app.frame &&
    shown.version === masksVersion() &&
    (isPassing() || !shown.draft) &&
    (app.view !== "cutout" || shown.matte !== null)
  );
}

/** @param {number} seconds the time of the next frame */
async function keepPace(seconds) {
  const gap = Math.min(seconds - (app.shown?.picture.seconds ?? seconds), MAX_FRAME_SECONDS);
  due = Math.max(due + 1000 * gap, performance.now());
  await new Promise((wake) => setTimeout(wake, due - performance.now()));
}

async function load() {
  const { frame, playing } = app;
  const draft = isPassing() && (frame !== app.shown?.frame || app.shown.draft);
  const version = masksVersion();
  const revision = app.state.revision;
  const [picture, shapes, matte] = await Promise.all([
    pictureOf(frame, draft),
    getShapes(frame),
    app.view === "cutout" ? getMatte(frame) : null,
  ]);
  const neighbour = frame + (backward ? -1 : 1);
  if (!app.scrubbing && !app.following && frame === app.frame && neighbour >= 0 && neighbour <= lastFrame()) {
    pictureOf(neighbour, draft);
  }
  if (playing) {
    await keepPace(picture.seconds);
  }
  // A mark goes on the frame that is on the screen, and its answer may have overtaken these masks.
  const isOvertaken = app.shown?.frame === app.frame && (frame !== app.frame || revision !== app.state.revision);
  if (!isOvertaken) {
    app.shown?.matte?.close();
    update({ shown: { frame, picture, draft, shapes, matte, version } });
  }
}

/** Loads until the screen shows what is wanted. Frames that were wanted only meanwhile are passed over. */
export async function refresh() {
  if (loading) {
    return;
  }
  loading = true;
  try {
    while (!isUpToDate()) {
      await load();
      if (app.playing && app.shown?.frame === app.frame) {
        update(app.frame < lastFrame() ? { frame: app.frame + 1 } : { playing: false });
      }
    }
  } catch (error) {
    update({ playing: false, following: false, frame: app.shown?.frame ?? 0 });
    if (!(error instanceof NotFound)) {
      report(error);
    }
  } finally {
    loading = false;
  }
}

/** @param {number} frame */
export function show(frame) {
  const wanted = Math.max(0, Math.min(frame, lastFrame()));
  if (wanted !== app.frame) {
    backward = !app.scrubbing && !app.following && wanted === app.frame - 1;
  }
  update({ frame: wanted });
  refresh();
}

/**
 * Goes where the user asks, which ends playing and following.
 * @param {number} frame
 */
export function goTo(frame) {
  update({ playing: false, following: false });
  show(frame);
}

/** Stays on the frame that the user sees. */
export const hold = () => goTo(app.shown?.frame ?? app.frame);

export function togglePlay() {
  if (app.playing) {
    hold();
    return;
  }
  due = performance.now();
  update({ playing: lastFrame() > 0, following: false });
  show(app.frame < lastFrame() ? app.frame + 1 : 0);
}
