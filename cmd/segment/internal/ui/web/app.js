// What the page knows. Whoever changes it calls changed(), and each part of the page then draws itself from it.

import { getState, Offline } from "./api.js";

/** @import { Picture, Shape, Stroke, Timeline, TrackedObject } from "./api.js" */

/**
 * @typedef {"add" | "remove" | "box" | "brush" | "eraser" | "pan"} Tool
 * @typedef {"masks" | "cutout" | "result" | "video"} View
 * @typedef {{x: number, y: number}} Position
 */

/**
 * A frame on the screen, with the masks that belong to it.
 * @typedef {object} Shown
 * @property {number} frame
 * @property {Picture} picture
 * @property {Shape[]} shapes
 * @property {ImageBitmap | null} layer the matte or the finished frame, if the view has one
 * @property {string} styled what of the style it shows, from styledVersion()
 * @property {string} version that of the masks, from masksVersion()
 */

/**
 * A click, box or stroke that is being made, or that the server has yet to answer.
 * @typedef {{point?: Position & {background: boolean}, box?: number[], stroke?: Stroke}} Gesture
 */

/**
 * The object that an edit is for. The id of a new one is known only when its first mark has been answered.
 * @typedef {{id: number}} Target
 */

/** As the selected id, it means that the next mark starts an object. */
export const NEW_OBJECT = 0;

export const app = {
  state: await getState(),
  /** @type {Timeline} */
  timeline: { lanes: [], cuts: [] },
  /** @type {Shown | null} */
  shown: null,
  /** The frame that is wanted. The screen may still show another. */
  frame: 0,
  playing: false,
  scrubbing: false,
  /** Whether the wanted frame has been long in coming. */
  seeking: false,
  /** Whether the picture keeps up with the tracker. */
  following: false,
  selected: NEW_OBJECT,
  /**
   * The object that is selected while its first mark is on its way.
   * @type {Target | null}
   */
  newcomer: null,
  /** @type {Tool} */
  tool: "add",
  /** The brush's radius on the screen. */
  brush: 14,
  /** @type {View} */
  view: "masks",
  /** @type {"objects" | "export"} */
  panel: "objects",
  /** @type {Set<Gesture>} */
  gestures: new Set(),
  /**
   * What stands in for an object's mask while its edit is being answered.
   * @type {{frame: number, shape: Shape, color: string} | null}
   */
  draft: null,
  /** @type {Position | null} */
  pointer: null,
  unsavedEdits: 0,
  /** Why the first of those has failed, while it is being tried again. */
  stuck: "",
  /** Whether Space is down, which makes a drag pan, and whether it has done so. */
  space: { down: false, used: false },
  offline: false,
  /** @type {{text: string, failure: boolean}[]} */
  problems: [],
};

const MAX_PROBLEMS = 3;

/** @type {(() => void)[]} */
const listeners = [];
let scheduled = false;

/** @param {() => void} draw */
export function onChange(draw) {
  listeners.push(draw);
}

/** It waits while a button is down, whose click would be lost if the button were moved or made again. */
function drawAll() {
  if (document.querySelector("button:active")) {
    requestAnimationFrame(drawAll);
    return;
  }
  scheduled = false;
  listeners.forEach((draw) => draw());
}

export function changed() {
  if (!scheduled) {
    scheduled = true;
    requestAnimationFrame(drawAll);
  }
}

/** Lets tests wait until the page shows what it knows. */
export const drawn = () => scheduled && new Promise(requestAnimationFrame);

/** @param {Partial<typeof app>} changes */
export function update(changes) {
  Object.assign(app, changes);
  changed();
}

/**
 * @param {unknown} error
 * @param {boolean} failure is false for a mere remark
 */
export function report(error, failure = true) {
  if (error instanceof Offline) {
    update({ offline: true, playing: false, following: false, state: { ...app.state, job: null } });
    return;
  }
  const text = error instanceof Error ? error.message : String(error);
  const others = app.problems.filter((other) => other.text !== text);
  update({ problems: [...others, { text, failure }].slice(-MAX_PROBLEMS) });
}

/** @param {number} selected */
export const select = (selected) => update({ selected, newcomer: null });

/** @returns {Target} */
export const selectedTarget = () => app.newcomer ?? { id: app.selected };

/** Gives a first click's readings while it is on the screen. */
export const offeredReadings = ({ readings } = app.state) =>
  readings?.frame === app.frame && readings.id === app.selected ? readings : null;

export const isPainting = () => app.tool === "brush" || app.tool === "eraser";

export const lastFrame = () => app.state.video.frames - 1;

/** Changes whenever a frame's masks may have. */
export const masksVersion = (state = app.state) => `${state.revision}/${state.tracked}/${state.video.renumbered}`;

/** Names the view and the style where that is previewed, and is empty elsewhere. */
export function styledVersion() {
  const isPreview = app.view === "cutout" || app.view === "result" || (app.view === "masks" && app.panel === "export");
  return isPreview ? `${app.view} ${JSON.stringify(app.state.styling)}` : "";
}

/** @param {number} id */
export const objectOf = (id) => app.state.objects.find((object) => object.id === id);

/**
 * Adds the id to a name that others share, as found objects do.
 * @param {TrackedObject} object
 */
export function nameOf({ id, name }) {
  const isShared = app.state.objects.some((other) => other.id !== id && other.name === name);
  return name && !isShared ? name : `${name || "Object"} ${id}`;
}

/**
 * @param {number} count
 * @param {string} thing
 */
export const plural = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;
