// The buttons around the picture, and their state.

import { discardUnsaved, edit, startObject, stop, track } from "./actions.js";
import { app, isPainting, lastFrame, offeredReadings, onChange, plural, update } from "./app.js";
import { zoomBy, zoomLabel, zoomToFit } from "./camera.js";
import { button, element, find, iconButton, make, setText, whenChanged } from "./dom.js";
import { hint } from "./hint.js";
import { goTo, refresh, togglePlay } from "./player.js";
import { doubts, visit } from "./timeline.js";

const ZOOM_STEP = 1.5;
/** The time left is not guessed from fewer frames than this. */
const MIN_FRAMES_FOR_PACE = 5;
const RESTART = "run the same command again, and open the address that it prints";
/** Only these buttons act again on the second click of a double click. */
const REPEATING = "#previous, #next, #next-doubt, #zoom-in, #zoom-out, #undo, #redo, #reading";

const frameField = find("frame", HTMLInputElement);
const brushField = find("brush", HTMLInputElement);
const progress = find("job-progress", HTMLProgressElement);

/** @type {Record<string, () => void>} */
const BUTTONS = {
  "undo": () => edit({ action: "undo" }),
  "redo": () => edit({ action: "redo" }),
  "reading": () => edit({ action: "reading" }),
  "hide": () => edit({ action: "hide" }),
  "unmark": () => edit({ action: "unmark" }),
  "new-object": startObject,
  "track": () => track({ forward: true, backward: true }),
  "track-forward": () => track({ forward: true, backward: false }),
  "track-backward": () => track({ forward: false, backward: true }),
  "stop": stop,
  "play": togglePlay,
  "previous": () => goTo(app.frame - 1),
  "next": () => goTo(app.frame + 1),
  "next-doubt": () => visit(doubts(), true),
  "zoom-in": () => zoomBy(ZOOM_STEP),
  "zoom-out": () => zoomBy(1 / ZOOM_STEP),
  "zoom-fit": zoomToFit,
  "show-keys": () => find("keys", HTMLDialogElement).showModal(),
};

/** Each of these is chosen by the buttons with a data attribute of its name. */
const CHOICES = /** @type {const} */ (["tool", "view", "panel"]);

/** @param {string} choice */
const buttonsFor = (choice) => /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(`[data-${choice}]`));

/** Where the page first saw the job's stage, to tell its pace. */
let start = { stage: "", done: 0, time: 0 };

function timeLeft() {
  const { job } = app.state;
  if (!job || job.stage !== start.stage || job.done < start.done) {
    start = { stage: job?.stage ?? "", done: job?.done ?? 0, time: performance.now() };
  }
  if (!job || job.done - start.done < MIN_FRAMES_FOR_PACE) {
    return "";
  }
  const secondsPerFrame = (performance.now() - start.time) / 1000 / (job.done - start.done);
  const seconds = Math.max(1, Math.round((job.total - job.done) * secondsPerFrame));
  return seconds < 100 ? `, ${seconds} s left` : `, ${Math.round(seconds / 60)} min left`;
}

/**
 * Leaves a path at the start as it is.
 * @param {string} text
 */
const capitalized = (text) => text.replace(/^[a-z](?=[a-z]*( |$))/, (letter) => letter.toUpperCase());

function drawTracking() {
  const { job, forward, backward, marks, video } = app.state;
  const left = Math.min(forward + backward, video.frames);
  element("tracking").hidden = job !== null || app.panel !== "objects";
  element("job").hidden = job === null;
  button("track").disabled = left === 0 && app.unsavedEdits === 0;
  button("track-forward").disabled = forward === 0;
  button("track-backward").disabled = backward === 0;
  setText(button("track"), left > 0 ? `Track ${plural(left, "frame")}` : marks.length > 0 ? "✓ All tracked" : "Track");
  const pace = timeLeft();
  if (job) {
    const count = job.done > 0 ? `: ${Math.min(100, Math.floor((100 * job.done) / job.total))}%${pace}` : "…";
    setText(element("job-text"), capitalized(job.stage) + count);
    Object.assign(progress, { max: Math.max(1, job.total), value: job.done });
  }
}

/** @param {number} seconds */
const clock = (seconds) => `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`;

let counted = { timeline: app.timeline, doubts: 0 };

function drawTransport() {
  if (counted.timeline !== app.timeline) {
    counted = { timeline: app.timeline, doubts: doubts().length };
  }
  if (document.activeElement !== frameField) {
    frameField.value = String(app.frame);
  }
  const time = app.seeking ? "seeking…" : clock(app.shown?.picture.seconds ?? 0);
  setText(element("length"), `of 0–${lastFrame()} · ${time}`);
  setText(button("next-doubt"), counted.doubts > 0 ? `Next doubt (${counted.doubts})` : "Next doubt");
  button("next-doubt").disabled = counted.doubts === 0;
  button("play").dataset.playing = String(app.playing);
}

const drawProblems = whenChanged(() => {
  /** @param {string} text */
  const dismiss = (text) => update({ problems: app.problems.filter((other) => other.text !== text) });
  const lines = app.problems.map(({ text, failure }) => {
    const close = iconButton("close", "Dismiss", () => dismiss(text));
    return make("p", { className: failure ? "" : "remark" }, capitalized(text), close);
  });
  if (app.stuck) {
    const text = `${plural(app.unsavedEdits, "change")} not saved yet, and being tried again: ${app.stuck}.`;
    const discard = make("button", { id: "discard", onclick: discardUnsaved }, "Discard");
    lines.push(make("p", {}, app.offline ? `${text} If it has stopped, ${RESTART}.` : text, discard));
  } else if (app.offline) {
    lines.push(make("p", {}, `segment ui has stopped. Your work is saved: ${RESTART}.`));
  } else if (app.state.unsaved) {
    lines.push(make("p", {}, `Your marks are not saved: ${app.state.unsaved}.`));
  }
  element("problems").replaceChildren(...lines);
});

function drawSaved() {
  const { marks, out, unsaved } = app.state;
  const hasFailed = app.stuck !== "" || unsaved !== "";
  const saved = marks.length > 0 ? `Saved in ${out}` : "";
  setText(element("saved"), hasFailed ? "Not saved" : app.unsavedEdits > 0 ? "Saving…" : saved);
  element("saved").classList.toggle("failed", hasFailed);
}

/**
 * The second click would land on whatever has taken the first one's place, such as the next object's Delete.
 * @param {MouseEvent} event
 */
function dropSecondClick(event) {
  if (event.detail > 1 && event.target instanceof Element && event.target.closest(`button:not(${REPEATING})`)) {
    event.stopPropagation();
  }
}

function draw() {
  const { video, canUndo, canRedo } = app.state;
  for (const choice of CHOICES) {
    buttonsFor(choice).forEach((option) => (option.ariaPressed = String(option.dataset[choice] === app[choice])));
  }
  document.title = `${video.name} · physeg`;
  setText(element("title"), video.name);
  drawSaved();
  const readings = offeredReadings();
  button("reading").hidden = !readings;
  setText(button("reading"), readings ? `Part or whole: ${readings.chosen} of ${readings.count}` : "");
  button("undo").disabled = !canUndo && app.unsavedEdits === 0;
  button("redo").disabled = !canRedo;
  element("objects-panel").hidden = app.panel !== "objects";
  element("export-panel").hidden = app.panel !== "export";
  element("brush-size").hidden = !isPainting();
  brushField.value = String(app.brush);
  setText(button("zoom-fit"), zoomLabel());
  drawTracking();
  drawTransport();
  drawProblems(app.problems, app.offline, app.stuck, app.stuck && app.unsavedEdits, app.state.unsaved);
  setText(element("hint"), hint(counted.doubts));
}

export function startControls() {
  onChange(draw);
  addEventListener("click", dropSecondClick, { capture: true });
  for (const [id, action] of Object.entries(BUTTONS)) {
    button(id).addEventListener("click", action);
  }
  for (const choice of CHOICES) {
    for (const option of buttonsFor(choice)) {
      option.addEventListener("click", () => {
        update({ [choice]: option.dataset[choice] });
        refresh();
      });
    }
  }
  for (const dialog of document.querySelectorAll("dialog")) {
    dialog.querySelector(".close")?.addEventListener("click", () => dialog.close());
  }
  brushField.addEventListener("input", () => update({ brush: brushField.valueAsNumber }));
  frameField.addEventListener("focus", () => frameField.select());
  frameField.addEventListener("change", () => frameField.value !== "" && goTo(Math.round(frameField.valueAsNumber)));
  frameField.addEventListener("keydown", (event) => event.key === "Enter" && frameField.blur());
}
