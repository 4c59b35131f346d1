// The list of objects.

import { edit } from "./actions.js";
import { app, changed, nameOf, NEW_OBJECT, objectOf, onChange, select, selectedTarget, update } from "./app.js";
import { button, element, iconButton, make, setText, swatch, whenChanged } from "./dom.js";

/** @import { TrackedObject } from "./api.js" */
/** @import { Target } from "./app.js" */

const MAX_NAME_LENGTH = 100;

const list = element("objects");
/** @type {Map<number, {row: HTMLElement, status: HTMLElement}>} */
const rows = new Map();
const newRow = make("li", { className: "new", ariaCurrent: "true" }, "New object: click on it");
/** @type {{target: Target, field: HTMLInputElement} | null} */
let renaming = null;
/** The list is being rebuilt, which takes the focus from the name for a moment. */
let isBuilding = false;

/** @param {Target} target may be an object whose first mark is still on its way */
export function startRenaming(target = selectedTarget()) {
  if (target.id === NEW_OBJECT && target !== app.newcomer) {
    return;
  }
  renaming = { target, field: nameField(target) };
  update({ panel: "objects" });
  element("objects-panel").hidden = false;
  draw(); // at once, or the name's first letters would be taken for keys
  renaming.field.select();
}

/** @param {Target} target */
function nameField(target) {
  const name = objectOf(target.id)?.name ?? "";
  const placeholder = target.id === NEW_OBJECT ? "Name" : `Object ${target.id}`;
  const field = make("input", { type: "text", placeholder, maxLength: MAX_NAME_LENGTH, ariaLabel: "Name" });
  field.value = name;
  field.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      field.value = name;
    }
    if ((event.key === "Enter" && !event.isComposing) || event.key === "Escape") {
      field.blur();
    }
  });
  field.addEventListener("blur", () => {
    if (isBuilding || renaming?.field !== field) {
      return;
    }
    if (field.value !== name) {
      edit({ action: "rename", name: field.value }, { target });
    }
    renaming = null;
    changed();
  });
  return field;
}

/** @param {TrackedObject} object */
function rowOf(object) {
  const { id } = object;
  if (id === renaming?.target.id) {
    return make("li", {}, renaming.field);
  }
  const status = make("span", { className: "status" });
  const pick = make(
    "button",
    { className: "flat pick", onclick: () => select(id), ondblclick: () => startRenaming({ id }) },
    swatch(object),
    make("span", { className: "name", title: nameOf(object) }, nameOf(object)),
    status,
  );
  const rename = iconButton("rename", "Rename (F2)", () => startRenaming({ id }));
  const remove = iconButton("delete", "Delete this object", () => edit({ action: "delete", id }));
  const row = make("li", {}, pick, rename, remove);
  rows.set(id, { row, status });
  return row;
}

const build = whenChanged(() => {
  rows.clear();
  isBuilding = true;
  const unborn = renaming?.target.id === NEW_OBJECT ? [make("li", {}, renaming.field)] : [];
  list.replaceChildren(...app.state.objects.map(rowOf), ...unborn, newRow);
  if (renaming?.field.isConnected) {
    renaming.field.focus();
  } else {
    renaming = null;
  }
  isBuilding = false;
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

/**
 * Says which frames the button would hide. That follows the way in which the object is tracked.
 * @param {number} id
 */
function drawHide(id) {
  const isAfterAMark = app.state.marks.some((mark) => mark.id === id && !mark.absent && mark.frame < app.frame);
  const span = isAfterAMark ? "from here until it is marked again" : "from the start up to this frame";
  setText(button("hide"), isAfterAMark ? "Gone from here" : "Not there yet");
  button("hide").title = `Not in view: give it no mask ${span} (Delete)`;
  button("hide").disabled = [undefined, "h"].includes(stateOf(id));
}

function draw() {
  build(app.state.objects, renaming?.target.id);
  for (const [id, { row, status }] of rows) {
    row.ariaCurrent = String(id === app.selected);
    status.className = `status quiet ${shapeOf(id)?.inDoubt ? "doubt" : ""}`;
    setText(status, statusOf(id));
  }
  const selected = objectOf(app.selected);
  newRow.hidden = selected !== undefined || app.newcomer !== null;
  button("new-object").hidden = !newRow.hidden;
  element("frame-actions").hidden = !selected;
  if (selected) {
    setText(element("frame-actions-title"), `On this frame: ${nameOf(selected)}`);
    drawHide(selected.id);
    button("unmark").disabled = !markOf(selected.id);
  }
  revealSelected(app.selected, rows.size, list.clientHeight);
}

export function startObjects() {
  onChange(draw);
}
