// The controls that shape the exports, and choose the effect and the backdrop.

import { sendBackdrop, setStyle } from "./actions.js";
import { app, onChange, update } from "./app.js";
import { element, find, setText, whenChanged } from "./dom.js";

/** @import { Style } from "./api.js" */

/** @param {string} name */
const input = (name) => find(`style-${name}`, HTMLInputElement);
/** @param {string} name */
const select = (name) => find(`style-${name}`, HTMLSelectElement);

/** @returns {Style} */
function chosen() {
  const [effect, backdrop] = [select("effect").value, select("backdrop").value];
  /** @param {string} name */
  const number = (name) => input(name).valueAsNumber || 0;
  return {
    effect: effect === "fill" ? `fill:${input("fill").value}` : effect,
    backdrop: backdrop === "colour" ? input("colour").value : backdrop,
    grow: number("grow"),
    feather: number("feather"),
    minArea: number("min-area"),
    fillHoles: input("fill-holes").checked,
    scale: input("scale").value.trim(),
    dataset: { format: select("format").value, every: number("every"), skipDoubtful: input("skip-doubtful").checked },
  };
}

function show() {
  const { style, backdropName } = app.state.styling;
  const [effect, fill] = style.effect.split(":");
  const isColour = style.backdrop.startsWith("#");
  select("effect").value = effect;
  select("backdrop").value = isColour ? "colour" : style.backdrop;
  select("format").value = style.dataset.format || "yolo";
  Object.assign(input("fill"), { hidden: effect !== "fill" }, fill ? { value: fill } : {});
  Object.assign(input("colour"), { hidden: !isColour }, isColour ? { value: style.backdrop } : {});
  element("style-file-name").hidden = style.backdrop !== "file";
  setText(element("style-file-name"), backdropName);
  const { grow, feather, minArea, scale, dataset } = style;
  for (const [name, value] of Object.entries({ grow, feather, "min-area": minArea, scale, every: dataset.every })) {
    input(name).value = String(value || "");
  }
  input("fill-holes").checked = style.fillHoles;
  input("skip-doubtful").checked = dataset.skipDoubtful;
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
  if (target === input("file") && file) {
    await sendBackdrop(file);
    input("file").value = "";
  } else if (target === select("backdrop") && chosen().backdrop === "file" && !app.state.styling.backdropName) {
    input("file").click();
  } else {
    await setStyle(chosen());
  }
  if (target instanceof HTMLSelectElement || target === input("file")) {
    show(); // also where the choice was refused
  }
}

export function startStyle() {
  const draw = whenChanged(show);
  onChange(() => draw(app.state.styling));
  element("style").addEventListener("change", change);
  element("style-file-name").addEventListener("click", () => input("file").click());
}
