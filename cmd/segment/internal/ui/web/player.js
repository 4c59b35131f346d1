// Brings the wanted frame and its masks to the screen together, and plays the video.

import { getLayer, getShapes, NotFound } from "./api.js";
import { app, lastFrame, masksVersion, report, styledVersion, update } from "./app.js";
import { dropSpares, pictureOf, readyPicture, sparePicture } from "./pictures.js";

/** @import { Picture } from "./api.js" */

/** A frame that is held for longer than this, or whose time is wrong, does not stall playing. */
const MAX_FRAME_SECONDS = 1;
/** A reduced picture is replaced after this long, so that quick steps do not each pay for a full one. */
const LINGER_MS = 80;
const SEEKING_MS = 300;

let loading = false;
let backward = false;
/** When the frame on the screen was due, on the page's clock. */
let due = 0;

export const isPassing = () => app.playing || app.scrubbing || app.following;

function isUpToDate() {
  const { shown } = app;
  return (
    shown?.frame === app.frame &&
    shown.version === masksVersion() &&
    (isPassing() || !shown.picture.reduced) &&
    shown.styled === styledVersion()
  );
}

/** @param {number} milliseconds */
const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/**
 * Gives the quickest picture of a new frame, and the full one of the frame that is on the screen.
 * @param {number} frame
 */
function nextPicture(frame) {
  const { shown } = app;
  if (shown?.frame !== frame) {
    const isJump = !shown || app.scrubbing || (Math.abs(frame - shown.frame) > 1 && !isPassing());
    return readyPicture(frame) ?? pictureOf(frame, { draft: true, proxy: isJump, backward });
  }
  return isPassing() || !shown.picture.reduced ? shown.picture : sparePicture(frame, { backward });
}

/**
 * Fetches the picture that a step or playing will want next.
 * @param {number} frame
 * @param {Picture} picture
 */
function lookAhead(frame, { reduced }) {
  const neighbour = frame + (backward ? -1 : 1);
  const isWorthIt = app.playing || (!isPassing() && !reduced);
  if (isWorthIt && frame === app.frame && neighbour >= 0 && neighbour <= lastFrame()) {
    sparePicture(neighbour, { draft: reduced, backward });
  }
}

/** @param {number} seconds the time of the next frame */
async function keepPace(seconds) {
  const gap = Math.min(seconds - (app.shown?.picture.seconds ?? seconds), MAX_FRAME_SECONDS);
  due = Math.max(due + 1000 * gap, performance.now());
  await sleep(due - performance.now());
}

async function load() {
  const { frame, playing } = app;
  const version = masksVersion();
  const revision = app.state.revision;
  const styled = styledVersion();
  const [picture, shapes, layer] = await Promise.all([
    nextPicture(frame),
    getShapes(frame, styled !== "" && app.view === "masks"),
    app.view === "cutout" ? getLayer("mattes", frame) : app.view === "result" ? getLayer("previews", frame) : null,
  ]);
  lookAhead(frame, picture);
  if (playing) {
    await keepPace(picture.seconds);
  }
  // A mark goes on the frame that is on the screen, and its answer may have overtaken these masks.
  const isOvertaken = app.shown?.frame === app.frame && (frame !== app.frame || revision !== app.state.revision);
  if (!isOvertaken) {
    app.shown?.layer?.close();
    update({ shown: { frame, picture, shapes, layer, version, styled } });
  }
}

/** Loads once, and says so on the page if that is slow. */
async function loadWithNotice() {
  const timer = setTimeout(() => update({ seeking: app.shown?.frame !== app.frame }), SEEKING_MS);
  try {
    await load();
  } catch (error) {
    if (!(error instanceof DOMException && error.name === "AbortError")) {
      throw error;
    }
  } finally {
    clearTimeout(timer);
    update({ seeking: false });
  }
}

/** Lets the user move on from a reduced picture before the full one is fetched. */
async function linger() {
  const slices = 8;
  for (let i = 0; i < slices && app.shown?.frame === app.frame && app.shown.picture.reduced && !isPassing(); i++) {
    await sleep(LINGER_MS / slices);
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
      await loadWithNotice();
      await linger();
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
    dropSpares(wanted);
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
