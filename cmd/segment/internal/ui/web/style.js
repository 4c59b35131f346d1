// The controls that shape the exports, and choose the effect and the backdrop.

import { sendBackdrop, setStyle } from "./actions.js";
import { app, onChange, update } from "./app.js";
import { element, find, setText, whenChanged } from "./dom.js";

/** @import { Style } from "./api.js" */

/** @param {string} name */
const input = (name) => find(`style-${name}`, HTMLInputElement);
/** @param {string} name */
const select = (name) => find(`style-${name}`, HTMLSelectElement);

/** Counts the changes that are on their way. The answer to one must not undo the next on the screen. */
let unanswered = 0;

/** Gives all but the effect and the backdrop. */
export function typedStyle() {
  /** @param {string} name */
  const number = (name) => input(name).valueAsNumber || 0;
  return {
    grow: number("grow"),
    feather: number("feather"),
    minArea: number("min-area"),
    fillHoles: input("fill-holes").checked,
    scale: input("scale").value.trim(),
    dataset: { format: select("format").value, every: number("every"), skipDoubtful: input("skip-doubtful").checked },
  };
}

/**
 * Gives what a control stands for. The rest stays as it is, since the command's colours may be spelled in other ways.
 * @param {EventTarget | null} control
 * @returns {Partial<Style>}
 */
function chosenBy(control) {
  const [effect, backdrop] = [select("effect").value, select("backdrop").value];
  if (control === select("effect") || control === input("fill")) {
    return { effect: effect === "fill" ? `fill:${input("fill").value}` : effect };
  }
  if (control === select("backdrop") || control === input("colour")) {
    return { backdrop: backdrop === "colour" ? input("colour").value : backdrop };
  }
  return typedStyle();
}

/** @param {string} colour a name, or one of the other forms that --backdrop takes */
function asHex(colour) {
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(1, 1).getContext("2d"));
  // A canvas passes over those that are no colour.
  for (const form of [`#${colour.replace(/^0x/, "")}`, `rgb(${colour})`, colour]) {
    context.fillStyle = form;
  }
  return String(context.fillStyle);
}

function show() {
  const { style, backdropName } = app.state.styling;
  const [effect, fill = "black"] = style.effect.split(":");
  const isColour = !["", "blur", "dim", "file"].includes(style.backdrop);
  select("effect").value = effect;
  select("backdrop").value = isColour ? "colour" : style.backdrop;
  select("format").value = style.dataset.format || "yolo";
  Object.assign(input("fill"), { hidden: effect !== "fill" }, effect === "fill" ? { value: asHex(fill) } : {});
  Object.assign(input("colour"), { hidden: !isColour }, isColour ? { value: asHex(style.backdrop) } : {});
  element("style-file-name").hidden = style.backdrop !== "file";
  setText(element("style-file-name"), backdropName);
  input("fill-holes").checked = style.fillHoles;
  input("skip-doubtful").checked = style.dataset.skipDoubtful;
}

/**
 * Fills a field only when its own value changes, so that what is being typed or was refused stays in sight.
 * @param {string} name
 * @param {(style: Style) => string | number} valueIn
 */
function keepFilled(name, valueIn) {
  const value = () => String(valueIn(app.state.styling.style) || "");
  const fill = whenChanged(() => input(name) === document.activeElement || (input(name).value = value()));
  onChange(() => unanswered === 0 && fill(value()));
}

/** @param {Event} event */
async function change({ target }) {
  if (target instanceof HTMLInputElement && !target.reportValidity()) {
    return;
  }
  const file = input("file").files?.[0];
  if (target instanceof HTMLElement && target.closest("#style-result")) {
    update({ view: "result" });
  }
  unanswered++;
  if (target === input("file") && file) {
    input("file").value = "";
    await sendBackdrop(file);
  } else if (chosenBy(target).backdrop === "file" && !app.state.styling.backdropName) {
    input("file").click();
  } else {
    await setStyle(chosenBy(target));
  }
  if (--unanswered === 0) {
    show(); // also where the choice was refused
  }
}

export function startStyle() {
  const draw = whenChanged(show);
  onChange(() => unanswered === 0 && draw(app.state.styling));
  keepFilled("grow", ({ grow }) => grow);
  keepFilled("feather", ({ feather }) => feather);
  keepFilled("min-area", ({ minArea }) => minArea);
  keepFilled("scale", ({ scale }) => scale);
  keepFilled("every", ({ dataset }) => dataset.every);
  element("style").addEventListener("change", change);
  element("style-file-name").addEventListener("click", () => input("file").click());
}
