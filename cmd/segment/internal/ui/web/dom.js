// Helpers for the document. Text always goes in as text, never as markup.

/** @import { TrackedObject } from "./api.js" */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) {
    throw new Error(`the page has no ${type.name} #${id}`);
  }
  return element;
}

/** @param {string} id */
export const element = (id) => find(id, HTMLElement);

/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {string} icon its id in icons.svg
 * @param {string} label
 * @param {() => void} onclick
 */
export function iconButton(icon, label, onclick) {
  const namespace = "http://www.w3.org/2000/svg";
  const picture = document.createElementNS(namespace, "svg");
  picture.appendChild(document.createElementNS(namespace, "use")).setAttribute("href", `icons.svg#${icon}`);
  return make("button", { className: `flat action ${icon}`, title: label, ariaLabel: label, onclick }, picture);
}

/** @param {TrackedObject} object */
export function swatch(object) {
  const made = make("span", { className: "swatch" }, String(object.id));
  made.style.background = object.color;
  made.style.color = object.textColor;
  return made;
}

/**
 * Leaves text that is the same alone, so that a screen reader does not repeat it.
 * @param {Element} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

/**
 * Gives a function that calls build only when its arguments have changed. Rebuilding would lose the focus, and a click
 * that is under way.
 * @param {() => void} build
 */
export function whenChanged(build) {
  let last = "";
  return (/** @type {unknown[]} */ ...inputs) => {
    const now = JSON.stringify(inputs);
    if (now !== last) {
      last = now;
      build();
    }
  };
}

/**
 * Gives a canvas as many pixels as it has on the screen, and clears it.
 * @param {HTMLCanvasElement} canvas
 */
export function freshContext(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) {
    Object.assign(canvas, { width, height });
  }
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.resetTransform();
  context.clearRect(0, 0, width, height);
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}
