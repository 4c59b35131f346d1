// The list of objects.

import { edit } from "./actions.js";
import { app, changed, nameOf, NEW_OBJECT, objectOf, onChange, update } from "./app.js";
import { button, element, iconButton, make, setText, swatch, whenChanged } from "./dom.js";

/** @import { TrackedObject } from "./api.js" */

const MAX_NAME_LENGTH = 100;

const list = element("objects");
/** @type {Map<number, {row: HTMLElement, status: HTMLElement}>} */
const rows = new Map();
const newRow = make("li", { className: "new", ariaCurrent: "true" }, "New object: click on it");
let renaming = NEW_OBJECT;

export function startRenaming(id = app.selected) {
  renaming = id;
  update({ panel: "objects" });
}

/** @param {TrackedObject} object */
function nameField(object) {
  const field = make("input", {
    type: "text",
    value: object.name ?? "",
    placeholder: `Object ${object.id}`,
    maxLength: MAX_NAME_LENGTH,
    ariaLabel: "Name",
  });
  field.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      field.value = object.name ?? "";
    }
    if ((event.key === "Enter" && !event.isComposing) || event.key === "Escape") {
      field.blur();
    }
  });
  field.addEventListener("blur", () => {
    if (field.value !== (object.name ?? "")) {
      edit({ action: "rename", id: object.id, name: field.value });
    }
    renaming = NEW_OBJECT;
    changed();
  });
  return field;
}

/** @param {TrackedObject} object */
function rowOf(object) {
  const { id } = object;
  if (id === renaming) {
    return make("li", {}, nameField(object));
  }
  const status = make("span", { className: "status" });
  const pick = make(
    "button",
    { className: "flat pick", onclick: () => update({ selected: id }), ondblclick: () => startRenaming(id) },
    swatch(object),
    make("span", { className: "name", title: nameOf(object) }, nameOf(object)),
    status,
  );
  const rename = iconButton("rename", "Rename (F2)", () => startRenaming(id));
  const remove = iconButton("delete", "Delete this object", () => edit({ action: "delete", id }));
  const row = make("li", {}, pick, rename, remove);
  rows.set(id, { row, status });
  return row;
}

const build = whenChanged(() => {
  rows.clear();
  list.replaceChildren(...app.state.objects.map(rowOf), newRow);
  list.querySelector("input")?.select();
  list.querySelector("input")?.focus();
});

const revealSelected = whenChanged(() => (rows.get(app.selected)?.row ?? newRow).scrollIntoView({ block: "nearest" }));

/** @param {number} id */
export const markOf = (id) => app.state.marks.find((mark) => mark.id === id && mark.frame === app.shown?.frame);

/** @param {number} id */
export const shapeOf = (id) => app.shown?.shapes.find((shape) => shape.id === id);

/** @param {number} id */
const stateOf = (id) => app.timeline.lanes.find((lane) => lane.id === id)?.states[app.shown?.frame ?? 0];

/**
 * Says how an object stands on the frame on the screen.
 * @param {number} id
 */
function statusOf(id) {
  const shape = shapeOf(id);
  const state = stateOf(id);
  if (!app.state.marks.some((mark) => mark.id === id && !mark.absent)) {
    return "no marks";
  }
  if (!shape) {
    return state === "a" ? "absent" : state === "h" ? "not in view" : "";
  }
  return shape.outdated ? "outdated" : markOf(id) ? "marked" : `${Math.round(100 * shape.confidence)}% sure`;
}

function draw() {
  build(app.state.objects, renaming);
  for (const [id, { row, status }] of rows) {
    row.ariaCurrent = String(id === app.selected);
    status.className = `status quiet ${shapeOf(id)?.inDoubt ? "doubt" : ""}`;
    setText(status, statusOf(id));
  }
  const selected = objectOf(app.selected);
  newRow.hidden = selected !== undefined;
  button("new-object").hidden = !selected;
  element("frame-actions").hidden = !selected;
  if (selected) {
    setText(element("frame-actions-title"), `On this frame: ${nameOf(selected)}`);
    button("hide").disabled = [undefined, "h"].includes(stateOf(selected.id));
    button("unmark").disabled = !markOf(selected.id);
  }
  revealSelected(app.selected);
}

export function startObjects() {
  onChange(draw);
}
