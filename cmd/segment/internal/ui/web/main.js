// Starts the page.

import { startPolling } from "./actions.js";
import { app, NEW_OBJECT, objectOf, onChange, report, update } from "./app.js";
import { startControls } from "./controls.js";
import { whenChanged } from "./dom.js";
import { startDrafts } from "./drafts.js";
import { startExports } from "./exports.js";
import { startFinder } from "./finder.js";
import { startKeys } from "./keys.js";
import { startObjects } from "./objects.js";
import { show } from "./player.js";
import { startPointer } from "./pointer.js";
import { startStage } from "./stage.js";
import { startStyle } from "./style.js";
import { startTimeline } from "./timeline.js";

/** Opens where this tab was before a reload, or else at the first mark. */
function restorePlace() {
  const key = `${location.pathname}place`;
  /** @type {import("./api.js").Place | undefined} */
  const place = JSON.parse(sessionStorage.getItem(key) ?? "null") ?? app.state.marks[0];
  update({ selected: objectOf(place?.id ?? NEW_OBJECT)?.id ?? app.state.objects[0]?.id ?? NEW_OBJECT });
  show(place?.frame ?? 0);
  const save = whenChanged(() => sessionStorage.setItem(key, JSON.stringify({ frame: app.frame, id: app.selected })));
  onChange(() => save(app.frame, app.selected));
}

addEventListener("error", (event) => event.error && report(`${event.message}. Reload the page: your work is saved.`));
addEventListener("beforeunload", (event) => app.unsavedEdits > 0 && event.preventDefault());

restorePlace();
startControls();
startFinder();
startObjects();
startExports();
startStyle();
startTimeline();
startStage();
startPointer();
startDrafts();
startKeys();
startPolling();
