// Sends what the user does to the server, and keeps the page in step with it.

import { getState, getTimeline, NotSaved, Offline, postBackdrop, postCommand, postEdit } from "./api.js";
import {
  app, lastFrame, masksVersion, NEW_OBJECT, objectOf, report, select, selectedTarget, styledVersion, update,
} from "./app.js";
import { showDraft } from "./drafts.js";
import { goTo, hold, refresh, show } from "./player.js";

/** @import { Edit, State, Style } from "./api.js" */
/** @import { Gesture, Target } from "./app.js" */

const BUSY_POLL_MS = 100;
const IDLE_POLL_MS = 1000;
const RETRY_MS = 1000;
const TIMELINE_GAP_MS = 250;
const RENUMBERED =
  "This video's index was wrong, so frames that you jumped to may have had other numbers. Check your marks.";

/** Requests that change the state go one at a time, so that each edit builds on the one before. */
let queue = Promise.resolve();
let asked = 0;
let answered = 0;
let timer = 0;
let timelineVersion = "";
let isLoadingTimeline = false;
/** Where the picture returns to when tracking is over. */
let trackedFrom = 0;

/** @param {() => Promise<void>} request */
function enqueue(request) {
  asked++;
  queue = queue.then(request).catch((error) => {
    report(error);
    return getState().then(adopt, report);
  });
  return queue.then(() => {
    answered++;
    schedulePoll();
  });
}

/** @param {State} state */
function adopt(state) {
  const before = app.state;
  update({ state, offline: false });
  if (app.selected !== NEW_OBJECT && !objectOf(app.selected)) {
    select(state.objects.at(-1)?.id ?? NEW_OBJECT);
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
  const before = answered;
  try {
    const state = await getState();
    if (asked === before) { // or else it may be older or newer than a request's answer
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

/** How many of the edits that are waiting the user has given up. */
let discarded = 0;

export function discardUnsaved() {
  discarded = app.unsavedEdits;
}

/**
 * Sends an edit until it is saved or refused, so that no mark is lost to a full disk or a tunnel that dropped.
 * @param {Edit & {frame: number}} details
 */
async function send(details) {
  try {
    for (; discarded === 0; await new Promise((wake) => setTimeout(wake, RETRY_MS))) {
      try {
        return await postEdit({ revision: app.state.revision, ...details });
      } catch (error) {
        if (!(error instanceof Offline || error instanceof NotSaved)) {
          throw error;
        }
        update({ stuck: error.message || "segment ui cannot be reached" });
      }
    }
    discarded--;
    return null;
  } finally {
    update({ stuck: "", draft: null });
  }
}

/**
 * Edits the frame on the screen and the selected object, unless it is given others.
 * @param {Edit} details
 * @param {{gesture?: Gesture, frame?: number, target?: Target}} where a gesture stays on the screen until it is saved
 */
export async function edit(details, where = {}) {
  const { gesture, frame = app.shown?.frame ?? app.frame, target = selectedTarget() } = where;
  hold();
  if (gesture && target.id === NEW_OBJECT) {
    update({ newcomer: target }); // a second quick click belongs to the object that the first one starts
  }
  update({ unsavedEdits: app.unsavedEdits + 1, problems: [] });
  await enqueue(async () => {
    await showDraft({ frame, id: target.id, ...details });
    const answer = await send({ frame, id: target.id, ...details });
    if (!answer) {
      return;
    }
    const { place, state, masks } = answer;
    adopt(state);
    if (app.shown?.frame === place.frame && styledVersion() === "") {
      update({ shown: { ...app.shown, shapes: masks, layer: null, styled: "", version: masksVersion(state) } });
    }
    const isHistory = details.action === "undo" || details.action === "redo";
    target.id = gesture ? place.id : target.id;
    if (objectOf(place.id) && (isHistory || details.action === "merge" || app.newcomer === target)) {
      select(place.id);
    }
    if (isHistory) {
      goTo(place.frame);
    }
  });
  if (gesture) {
    app.gestures.delete(gesture);
  }
  update({ unsavedEdits: app.unsavedEdits - 1, newcomer: app.unsavedEdits > 1 ? app.newcomer : null });
}

export function startObject() {
  select(NEW_OBJECT);
  update({ tool: app.tool === "box" ? "box" : "add", panel: "objects" });
  refresh();
}

/** @param {{forward: boolean, backward: boolean}} directions */
export const track = (directions) => follow("track", directions);

/** @param {string} query as --find takes it */
export const findAll = (query) => follow("find", { query });

/**
 * Starts a job that the picture keeps up with.
 * @param {"track" | "find"} command
 * @param {object} details
 */
function follow(command, details) {
  hold();
  update({ problems: [] });
  enqueue(async () => {
    const state = await postCommand(command, details);
    trackedFrom = app.frame;
    update({ following: app.gestures.size === 0 });
    adopt(state);
  });
}

export function stop() {
  if (app.following) {
    hold();
  }
  enqueue(async () => adopt(await postCommand("stop", {})));
}

/** @param {Partial<Style>} changes */
const postStyle = (changes) => postCommand("style", { ...app.state.styling.style, ...changes });

/**
 * @param {{name: string, first?: number, last?: number}} details
 * @param {Partial<Style>} typed what the fields show. If that is refused, nothing is exported.
 */
export function startExport(details, typed) {
  update({ problems: [] });
  enqueue(async () => {
    await postStyle(typed);
    adopt(await postCommand("export", details));
  });
}

/** @param {Partial<Style>} changes */
export function setStyle(changes) {
  update({ problems: [] });
  return enqueue(async () => adopt(await postStyle(changes)));
}

/** @param {File} file */
export function sendBackdrop(file) {
  update({ problems: [] });
  return enqueue(async () => adopt(await postBackdrop(file)));
}
