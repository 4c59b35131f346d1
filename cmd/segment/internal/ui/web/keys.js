// The keyboard, and the list of its keys.

import { edit, startObject } from "./actions.js";
import { app, lastFrame, objectOf, offeredReadings, select, update } from "./app.js";
import { button, element, find, make } from "./dom.js";
import { startRenaming } from "./objects.js";
import { goTo, hold, refresh, togglePlay } from "./player.js";
import { cancelDrag, isMarking } from "./pointer.js";
import { doubts, visit } from "./timeline.js";

/** @import { Tool, View } from "./app.js" */

const LONG_STEP = 10;
const BRUSH_STEP = 1.25;
/** @type {View[]} */
const VIEWS = ["masks", "cutout", "result", "video"];

/**
 * A key works only when its button would.
 * @param {string} id
 */
const press = (id) => () => button(id).offsetParent !== null && button(id).click();

/** @param {Tool} tool */
const choose = (tool) => () => update({ tool });

/** @param {number} frames */
const step = (frames) => () => goTo(app.frame + frames);

/** @param {number} factor */
const resizeBrush = (factor) => () => {
  const { min, max } = find("brush", HTMLInputElement);
  update({ brush: Math.max(Number(min), Math.min(app.brush * factor, Number(max))) });
};

function nextView() {
  update({ view: VIEWS[(VIEWS.indexOf(app.view) + 1) % VIEWS.length] });
  refresh();
}

/** @param {number} id */
const pick = (id) => () => objectOf(id) && select(id);

/** The first click may still be on its way. */
function nextReading() {
  if (offeredReadings() || app.gestures.size > 0) {
    edit({ action: "reading" });
  }
}

function stopSomething() {
  if (cancelDrag()) {
    return;
  }
  if (app.playing) {
    hold();
  } else {
    press("stop")();
  }
}

/**
 * Each row is the keys as they are listed, what they do, and the action of each key.
 * @type {[string, string, Record<string, () => unknown>][]}
 */
const KEYS = [
  ["Space", "play or pause", { " ": () => update({ space: { down: true, used: false } }) }],
  ["C, X", "click, exclude", { c: choose("add"), x: choose("remove") }],
  ["← →", "one frame", { ArrowLeft: step(-1), ArrowRight: step(1) }],
  ["B", "box", { b: choose("box") }],
  ["Shift ← →", "ten frames", { "Shift+ArrowLeft": step(-LONG_STEP), "Shift+ArrowRight": step(LONG_STEP) }],
  ["P, E", "brush, eraser", { p: choose("brush"), e: choose("eraser") }],
  ["Home, End", "first and last frame", { Home: () => goTo(0), End: () => goTo(lastFrame()) }],
  ["[ ]", "brush size", { "[": resizeBrush(1 / BRUSH_STEP), "]": resizeBrush(BRUSH_STEP) }],
  ["N, Shift N", "next and previous doubt", { "n": press("next-doubt"), "Shift+n": () => visit(doubts(), false) }],
  ["Right-, Alt- or Ctrl-click", "exclude, or erase", {}],
  ["M, Shift M", "next and previous mark", {
    "m": () => visit(app.state.marks, true),
    "Shift+m": () => visit(app.state.marks, false),
  }],
  ["H, Space-drag", "pan", { h: choose("pan") }],
  ["T", "track both ways", { t: press("track") }],
  ["+ − 0, scroll", "zoom, and fit", {
    "+": press("zoom-in"),
    "=": press("zoom-in"),
    "-": press("zoom-out"),
    "0": press("zoom-fit"),
  }],
  ["F, Shift T", "track forward, backward", { "f": press("track-forward"), "Shift+t": press("track-backward") }],
  ["A", "new object", { a: startObject }],
  ["Esc", "stop", { Escape: stopSomething }],
  ["1 to 9", "choose an object", Object.fromEntries([..."123456789"].map((digit) => [digit, pick(Number(digit))]))],
  ["V", "masks, cut-out, result or video", { v: nextView }],
  ["F2", "rename it", { F2: () => startRenaming() }],
  ["Ctrl Z, Ctrl Shift Z", "undo, redo", {
    "Ctrl+z": press("undo"),
    "Ctrl+Shift+z": press("redo"),
    "Ctrl+y": press("redo"),
  }],
  ["Delete", "it is not in view here", { Delete: press("hide") }],
  ["?", "this list", { "?": press("show-keys") }],
  ["R", "part or whole, after a first click", { r: nextReading }],
  ["Backspace", "clear its marks here", { Backspace: press("unmark") }],
];

const ACTIONS = new Map(KEYS.flatMap(([, , actions]) => Object.entries(actions)));

/** @param {KeyboardEvent} event */
function keyName({ key, ctrlKey, metaKey, shiftKey, altKey }) {
  // Which symbols need Shift or AltGr depends on the keyboard, so those do not count for them.
  if (/^[^\p{L} ]$/u.test(key) && !metaKey && (!ctrlKey || altKey)) {
    return key;
  }
  const modifiers = `${ctrlKey || metaKey ? "Ctrl+" : ""}${altKey ? "Alt+" : ""}${shiftKey ? "Shift+" : ""}`;
  return modifiers + (key.length === 1 ? key.toLowerCase() : key);
}

/** Only these keys act again while they are held. */
const REPEATING = /^((Shift\+)?Arrow.*|[[\]+=-]|Ctrl\+(Shift\+)?[yz])$/;
const CARET_KEYS = /^(Arrow.*|Home|End)$/;

/**
 * A control keeps only the keys that it has a use for.
 * @param {KeyboardEvent} event
 */
function belongsToAControl({ target, key }) {
  if (document.querySelector("dialog[open]")) {
    return true;
  }
  if (!(target instanceof HTMLInputElement) || ["checkbox", "color"].includes(target.type)) {
    return key === " " && target instanceof Element && target.matches("button, summary, input");
  }
  if (target.type !== "number") {
    return target.type !== "range" || CARET_KEYS.test(key);
  }
  const isUntouched = target.id === "frame" && target.value === String(app.frame);
  return /^([\d.-]|Backspace|Delete)$/.test(key) || (CARET_KEYS.test(key) && !isUntouched);
}

/** @param {KeyboardEvent} event */
function keyDown(event) {
  const name = keyName(event);
  const action = ACTIONS.get(name);
  if (!action || belongsToAControl(event)) {
    return;
  }
  event.preventDefault();
  if (event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement) {
    if (name === "Escape" && event.target.id === "frame") {
      event.target.value = String(app.frame);
    }
    event.target.blur();
  }
  // A key must not change the frame, the object or the tool under a mark that is being made.
  if ((!isMarking() || name === "Escape") && (!event.repeat || REPEATING.test(name))) {
    action();
  }
}

export function startKeys() {
  element("key-list").append(...KEYS.flatMap(([keys, effect]) => [make("dt", {}, keys), make("dd", {}, effect)]));
  addEventListener("keydown", keyDown);
  // Space plays when it is let go, unless it was held to pan.
  addEventListener("keyup", ({ key }) => {
    if (key === " " && app.space.down && !app.space.used) {
      togglePlay();
    }
    update({ space: { ...app.space, down: app.space.down && key !== " " } });
  });
  addEventListener("blur", () => update({ space: { down: false, used: false } }));
  // A control that was clicked gives up the focus, or Space would press it again instead of playing.
  addEventListener("click", ({ detail, target }) => {
    const control = target instanceof Element && target.closest("button, summary, [type=range], [type=checkbox]");
    if (detail > 0 && control instanceof HTMLElement) {
      control.blur();
    }
  }, { capture: true });
}
