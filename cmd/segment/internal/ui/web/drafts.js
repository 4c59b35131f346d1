// Shows a rough mask for a click or a box at once, while the finished one is being made.

import { postDraft, postPrepare } from "./api.js";
import { app, onChange, update } from "./app.js";
import { whenChanged } from "./dom.js";
import { isPassing } from "./player.js";

/** @import { Edit } from "./api.js" */

/** A frame that has been on the screen this long may well be clicked on. */
const REST_MS = 250;

/**
 * A failure is left for the edit itself to report.
 * @param {Edit & {frame: number, id: number}} edit
 */
export async function showDraft(edit) {
  if (edit.action === "click" || edit.action === "box") {
    update({ draft: await postDraft(edit).then((draft) => ({ ...draft, frame: edit.frame }), () => null) });
  }
}

export function startDrafts() {
  let timer = 0;
  const restingFrame = () => (isPassing() || app.shown?.frame !== app.frame ? -1 : app.frame);
  const prepareSoon = whenChanged(() => {
    const frame = restingFrame();
    clearTimeout(timer);
    if (frame >= 0) {
      timer = setTimeout(() => postPrepare(frame).catch(() => {}), REST_MS);
    }
  });
  onChange(() => prepareSoon(restingFrame()));
}
