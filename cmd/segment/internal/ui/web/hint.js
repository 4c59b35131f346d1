// Says in one line what to do next.

import { app, nameOf, objectOf, offeredReadings, plural } from "./app.js";
import { markOf, shapeOf } from "./objects.js";

/** @type {Record<string, string>} */
const TOOL_HINTS = {
  remove: "Click on a part of the mask that is not the object.",
  box: "Drag a tight box around the object.",
  brush: "Paint over what the mask has missed. Scroll to zoom in for fine work.",
  eraser: "Paint over what does not belong to the object. Scroll to zoom in for fine work.",
  pan: "Drag to move the picture, and scroll to zoom.",
};

/** @param {number} doubts the number of spans to check */
export function hint(doubts) {
  const { job, forward, backward, objects } = app.state;
  const selected = objectOf(app.selected);
  if (job && !job.export) {
    return "Masks appear as they are made. You can look around meanwhile, or stop and correct.";
  }
  if (app.panel === "export" && objects.length > 0) {
    return "Choose what to export. The Cut-out and Result views preview it.";
  }
  if (TOOL_HINTS[app.tool]) {
    return TOOL_HINTS[app.tool];
  }
  if (!selected) {
    return `Click on ${objects.length > 0 ? "another" : "an"} object, or drag a box around it. Any frame will do.`;
  }
  if (offeredReadings()) {
    return "Too much, or too little? Press R. Or click to add, and right-click to take away.";
  }
  if (shapeOf(selected.id)?.inDoubt) {
    return `${nameOf(selected)} is in doubt here. If the mask is wrong, click or drag a box to correct it.`;
  }
  if (forward + backward > 0 && markOf(selected.id)?.absent === false) {
    return "Click to add to the mask, and right-click to take away. When it looks right, press Track.";
  }
  if (forward + backward > 0) {
    return `Press Track for the frames that are left, or click to mark ${nameOf(selected)} here.`;
  }
  if (!shapeOf(selected.id)) {
    return `${nameOf(selected)} has no mask on this frame. If it is in view, click on it.`;
  }
  const check = doubts > 0 ? `Next doubt visits ${plural(doubts, "span")} to check` : "Play to check it";
  return `All tracked. ${check}. Click on any frame to correct ${nameOf(selected)}, or go on to Export.`;
}
