// Sends what the user does to the server, and keeps the page in step with it.

import { getState, getTimeline, postBackdrop, postCommand, postEdit } from "./api.js";
import { app, lastFrame, masksVersion, NEW_OBJECT, objectOf, report, styledVersion, update } from "./app.js";
import { goTo, hold, refresh, show } from "./player.js";

/** @import { Edit, State, Style } from "./api.js" */
/** @import { Gesture } from "./app.js" */

const BUSY_POLL_MS = 100;
const IDLE_POLL_MS = 1000;
const TIMELINE_GAP_MS = 250;
const RENUMBERED =
  "This video's index was wrong, so frames that you jumped to may have had other numbers. Check your marks.";

/** Requests that change the state go one at a time, so that each edit builds on the one before. */
let queue = Promise.resolve();
let requests = 0;
let timer = 0;
let timelineVersion = "";
let isLoadingTimeline = false;
/** Where the picture returns to when tracking is over. */
let trackedFrom = 0;

/** @param {() => Promise<void>} request */
function enqueue(request) {
  requests++;
  queue = queue.then(request).catch((error) => {
    report(error);
    return getState().then(adopt, report);
  });
  return queue.then(() => {
    requests++;
    schedulePoll();
  });
}

/** @param {State} state */
function adopt(state) {
  const before = app.state;
  update({ state, offline: false });
  if (app.selected !== NEW_OBJECT && !objectOf(app.selected)) {
    update({ selected: state.objects.at(-1)?.id ?? NEW_OBJECT });
  }
  if (state.video.renumbered !== before.video.renumbered && before.marks.length > 0) {
    report(RENUMBERED);
  }
  showNotes();
  if (app.following && !state.job) {
    goTo(trackedFrom);
  } else if (app.following && state.job && state.job.frame >= 0) {
    show(state.job.frame);
  } else if (app.frame > lastFrame()) {
    goTo(lastFrame());
  }
  queueMicrotask(refresh); // after an edit has put its own masks on the screen
  refreshTimeline();
}

function showNotes() {
  const key = `${location.pathname}notes`;
  for (const note of app.state.notes.filter(({ id }) => id > Number(sessionStorage.getItem(key)))) {
    report(note.text, note.failure);
    sessionStorage.setItem(key, String(note.id));
  }
}

async function refreshTimeline() {
  const version = `${masksVersion()}/${lastFrame()}`;
  if (isLoadingTimeline || version === timelineVersion) {
    return;
  }
  isLoadingTimeline = true;
  try {
    update({ timeline: await getTimeline() });
    timelineVersion = version;
  } catch (error) {
    report(error);
  }
  setTimeout(() => {
    isLoadingTimeline = false;
    if (timelineVersion === version) {
      refreshTimeline();
    }
  }, TIMELINE_GAP_MS);
}

function schedulePoll() {
  clearTimeout(timer);
  timer = setTimeout(poll, app.state.job ? BUSY_POLL_MS : IDLE_POLL_MS);
}

async function poll() {
  const before = requests;
  try {
    const state = await getState();
    if (requests === before && app.unsavedEdits === 0) { // or else it may be older than that request's answer
      adopt(state);
    }
  } catch (error) {
    report(error);
  }
  schedulePoll();
}

export function startPolling() {
  adopt(app.state);
  schedulePoll();
}

/**
 * Edits the frame on the screen, and the selected object unless the edit names another.
 * @param {Edit} details
 * @param {Gesture} [gesture] stays on the screen until the answer comes
 */
export async function edit(details, gesture) {
  hold();
  const { frame, selected } = app;
  const isFirstInLine = app.unsavedEdits === 0;
  update({ unsavedEdits: app.unsavedEdits + 1, problems: [] });
  await enqueue(async () => {
    // A second quick click belongs to the object that the first one starts.
    const id = selected === NEW_OBJECT && !isFirstInLine ? app.selected : selected;
    const { place, state, masks } = await postEdit({ revision: app.state.revision, frame, id, ...details });
    adopt(state);
    if (app.shown?.frame === place.frame && styledVersion() === "") {
      update({ shown: { ...app.shown, shapes: masks, layer: null, styled: "", version: masksVersion(state) } });
    }
    const isHistory = details.action === "undo" || details.action === "redo";
    if (objectOf(place.id) && (isHistory || (gesture && app.selected === selected))) {
      update({ selected: place.id });
    }
    if (isHistory) {
      goTo(place.frame);
    }
  });
  if (gesture) {
    app.gestures.delete(gesture);
  }
  update({ unsavedEdits: app.unsavedEdits - 1 });
}

/** @param {{forward: boolean, backward: boolean}} directions */
export function track(directions) {
  hold();
  update({ problems: [] });
  enqueue(async () => {
    const state = await postCommand("track", directions);
    trackedFrom = app.frame;
    update({ following: true });
    adopt(state);
  });
}

export function stop() {
  if (app.following) {
    hold();
  }
  enqueue(async () => adopt(await postCommand("stop", {})));
}

/** @param {{name: string, first?: number, last?: number}} details */
export function startExport(details) {
  update({ problems: [] });
  enqueue(async () => adopt(await postCommand("export", details)));
}

/** @param {Style} style */
export function setStyle(style) {
  update({ problems: [] });
  return enqueue(async () => adopt(await postCommand("style", style)));
}

/** @param {File} file */
export function sendBackdrop(file) {
  update({ problems: [] });
  return enqueue(async () => adopt(await postBackdrop(file)));
}
