// The export panel, and the player for exported videos.

import { startExport } from "./actions.js";
import { app, lastFrame, onChange, report } from "./app.js";
import { element, find, make, setText, whenChanged } from "./dom.js";
import { hold } from "./player.js";
import { typedStyle } from "./style.js";

/** @import { Export } from "./api.js" */

const first = find("export-first", HTMLInputElement);
const last = find("export-last", HTMLInputElement);
const player = find("player", HTMLDialogElement);
const narrower = find("narrower", HTMLDialogElement);
const film = find("film", HTMLVideoElement);

/** @param {Export} kind */
const addressOf = (kind) => `results/${kind.name}`;

/** Gives the range that is typed. An end that is left open has no number. */
function typedRange() {
  /** @param {HTMLInputElement} field */
  const numberIn = (field) => (field.value === "" ? undefined : field.valueAsNumber);
  return { first: numberIn(first), last: numberIn(last) };
}

function typedText() {
  const range = typedRange();
  return `${range.first ?? 0}–${range.last ?? lastFrame()}`;
}

/**
 * Asks first if that would replace an export with fewer frames than it has.
 * @param {Export} kind
 */
function exportRange(kind) {
  const { name } = kind;
  const range = typedRange();
  const invalid = element("export-panel").querySelector("input:invalid");
  if (invalid instanceof HTMLInputElement) {
    invalid.closest("details")?.setAttribute("open", "");
    invalid.reportValidity();
    return;
  }
  if (!kind.written || ((range.first ?? 0) <= kind.first && (range.last ?? Infinity) >= kind.last)) {
    startExport({ name, ...range }, typedStyle());
    return;
  }
  const held = `${kind.first}–${kind.last}`;
  setText(element("narrower-text"), `${kind.file} holds frames ${held}, and the range above is ${typedText()}.`);
  /** @type {(id: string, label: string, frames: {first?: number, last?: number}) => void} */
  const offer = (id, label, frames) => {
    setText(element(id), label);
    element(id).onclick = () => {
      narrower.close();
      startExport({ name, ...frames }, typedStyle());
    };
  };
  offer("narrower-keep", `Export ${held} again`, { first: kind.first, last: kind.last });
  offer("narrower-replace", `Keep only ${typedText()}`, range);
  narrower.showModal();
}

/** @param {Export} kind */
function playLink(kind) {
  /** @param {Event} event */
  const onclick = (event) => {
    event.preventDefault();
    hold();
    setText(element("player-title"), kind.file);
    film.src = `${addressOf(kind)}?${Date.now()}`; // a browser keeps a video by its address, whatever the headers say
    player.showModal();
    film.play().catch(() => {}); // the error event reports it
  };
  return make("a", { href: addressOf(kind), className: "play", onclick }, "Play");
}

/** @param {Export} kind */
function outcomeOf(kind) {
  const isWhole = kind.first === 0 && kind.last === lastFrame();
  const range = isWhole ? "" : ` ${kind.first}–${kind.last}`;
  const [className, status] = kind.current ? ["done", `✓ Saved${range}`] : ["old", "Outdated"];
  return make(
    "p",
    { className: "links quiet" },
    make("span", { className }, status),
    ...(/\.(mp4|webm)$/.test(kind.file) ? [playLink(kind)] : []),
    ...(kind.isFolder ? [] : [make("a", { href: addressOf(kind), download: kind.file }, "Download")]),
  );
}

/** @param {Export} kind */
function rowOf(kind) {
  const words = make(
    "div",
    {},
    make("p", {}, kind.isFolder ? `${kind.file}/` : kind.file),
    make("p", { className: "quiet" }, kind.about),
    ...(kind.written ? [outcomeOf(kind)] : []),
  );
  const label = app.state.job?.export === kind.name ? "Working…" : kind.written ? "Replace" : "Export";
  const disabled = app.state.job !== null || app.offline || app.state.marks.length === 0;
  const onclick = () => exportRange(kind);
  const start = make("button", { disabled, ariaLabel: `${label} ${kind.file}`, onclick }, label);
  return make("li", { id: `export-${kind.name}` }, words, start);
}

const build = whenChanged(() => {
  element("exports").replaceChildren(...app.state.exports.map(rowOf));
  first.max = String(lastFrame());
  last.max = String(lastFrame());
  last.placeholder = String(lastFrame());
});

function draw() {
  const { exports, job, marks, out, forward, backward } = app.state;
  build(exports, job?.export, marks.length === 0, lastFrame(), app.offline);
  const untracked = forward + backward > 0 ? " Frames that lack masks are tracked first." : "";
  setText(element("export-place"), `Files go to ${out}.${untracked}`);
}

export function startExports() {
  onChange(draw);
  player.addEventListener("close", () => {
    film.removeAttribute("src");
    film.load();
  });
  film.addEventListener("error", () => {
    player.close();
    report("This browser cannot play that video. Download it, and open it in a video player.");
  });
}
