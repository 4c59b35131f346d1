// The server's calls and shapes. Package session describes each field.

/**
 * @typedef {{x: number, y: number, background?: boolean}} Point
 * @typedef {{id: number, name?: string, color: string, textColor: string}} TrackedObject
 * @typedef {{frame: number, id: number, absent: boolean, box?: number[], points?: Point[]}} Mark
 * @typedef {{export: string, stage: string, done: number, total: number, frame: number}} Job
 * @typedef {{id: number, states: string, confidence: Uint8Array}} Lane
 * @typedef {{lanes: Lane[], cuts: number[]}} Timeline
 * @typedef {{erase: boolean, radius: number, path: number[][]}} Stroke
 * @typedef {{frame: number, id: number}} Place
 * @typedef {{bitmap: ImageBitmap, seconds: number, reduced: boolean}} Picture
 * @typedef {{draft?: boolean, proxy?: boolean, backward?: boolean}} Want
 */

/**
 * @typedef {object} Shape
 * @property {number} id
 * @property {number} confidence
 * @property {boolean} inDoubt
 * @property {boolean} outdated
 * @property {number} top
 * @property {number[][]} rows
 */

/**
 * @typedef {object} Export
 * @property {string} name
 * @property {string} about
 * @property {string} file
 * @property {boolean} isFolder
 * @property {boolean} written
 * @property {boolean} current
 * @property {number} first
 * @property {number} last
 */

/**
 * @typedef {object} Style
 * @property {string} effect
 * @property {string} backdrop
 * @property {number} grow
 * @property {number} feather
 * @property {number} minArea
 * @property {boolean} fillHoles
 * @property {string} scale
 * @property {{format: string, every: number, skipDoubtful: boolean}} dataset
 */

/**
 * @typedef {object} Video
 * @property {string} name
 * @property {number} width
 * @property {number} height
 * @property {number} pixelAspect
 * @property {number} frames
 * @property {number} proxies
 * @property {number} renumbered
 */

/**
 * @typedef {object} State
 * @property {Video} video
 * @property {number} revision
 * @property {number} tracked
 * @property {boolean} canUndo
 * @property {boolean} canRedo
 * @property {TrackedObject[]} objects
 * @property {Mark[]} marks
 * @property {string[] | null} classes
 * @property {{query: string, first: number, last: number} | null} partSearch
 * @property {Place & {chosen: number, count: number} | null} readings
 * @property {number} forward
 * @property {number} backward
 * @property {Job | null} job
 * @property {string} unsaved
 * @property {string} out
 * @property {Export[]} exports
 * @property {{style: Style, backdropName: string, uploads: number}} styling
 * @property {{id: number, text: string, failure: boolean}[]} notes
 */

/**
 * @typedef {object} Edit
 * @property {"click" | "box" | "paint" | "reading" | "hide" | "unmark" | "rename" | "delete" | "merge" | "undo"
 *   | "redo"} action
 * @property {number} [id]
 * @property {number} [into]
 * @property {Point} [point]
 * @property {number[]} [box]
 * @property {Stroke} [stroke]
 * @property {string} [name]
 */

/** The server cannot be reached, or is no longer the one that gave this page. */
export class Offline extends Error {}

/** The server could not write an edit, and may yet. */
export class NotSaved extends Error {}

/** The video has no such frame. */
export class NotFound extends Error {}

/**
 * @param {string} path
 * @param {object} [body] makes it a POST, of JSON unless it is a Blob
 * @param {AbortSignal} [signal]
 */
async function call(path, body, signal) {
  const json = { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const post = { method: "POST", ...(body instanceof Blob ? { body } : json) };
  const response = await fetch(`api/${path}`, body ? post : { signal }).catch(() => null);
  signal?.throwIfAborted();
  if (!response || response.status === 403) {
    throw new Offline();
  }
  if (!response.ok) {
    const message = (await response.text()).trim();
    throw new (response.status === 404 ? NotFound : response.status >= 500 ? NotSaved : Error)(message);
  }
  return response;
}

/** @returns {Promise<State>} */
export const getState = async () => (await call("state")).json();

/**
 * @param {number} frame
 * @param {boolean} shaped asks for them as the exports would have them
 * @returns {Promise<Shape[]>}
 */
export const getShapes = async (frame, shaped) => (await call(`masks/${frame}${shaped ? "?shaped" : ""}`)).json();

/**
 * @param {"mattes" | "previews"} kind
 * @param {number} frame
 */
export const getLayer = async (kind, frame) => createImageBitmap(await (await call(`${kind}/${frame}`)).blob());

/**
 * @param {number} frame
 * @param {Want} want
 * @param {AbortSignal} [signal]
 * @returns {Promise<Picture>}
 */
export async function getPicture(frame, want, signal) {
  const query = Object.entries(want).flatMap(([name, isSet]) => (isSet ? [name] : []));
  const response = await call(`frames/${frame}?${query.join("&")}`, undefined, signal);
  return {
    bitmap: await createImageBitmap(await response.blob()),
    seconds: Number(response.headers.get("Frame-Seconds")),
    reduced: response.headers.get("Frame-Reduced") === "true",
  };
}

/** @returns {Promise<Timeline>} */
export async function getTimeline() {
  /** @type {{lanes: {id: number, states: string, confidence: string}[], cuts: number[]}} */
  const { lanes, cuts } = await (await call("timeline")).json();
  /** @param {string} base64 */
  const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return { lanes: lanes.map((lane) => ({ ...lane, confidence: bytes(lane.confidence) })), cuts };
}

/**
 * @param {Edit & {revision: number, frame: number}} edit
 * @returns {Promise<{place: Place, state: State, masks: Shape[]}>}
 */
export const postEdit = async (edit) => (await call("edit", edit)).json();

/**
 * @param {Edit & {frame: number}} edit
 * @returns {Promise<{shape: Shape, color: string}>}
 */
export const postDraft = async (edit) => (await call("draft", edit)).json();

/** @param {number} frame */
export const postPrepare = (frame) => call("prepare", { frame });

/**
 * @param {"track" | "find" | "export" | "stop" | "style"} command
 * @param {object} details
 * @returns {Promise<State>}
 */
export const postCommand = async (command, details) => (await call(command, details)).json();

/**
 * @param {File} file
 * @returns {Promise<State>}
 */
export async function postBackdrop(file) {
  const partBytes = 200_000; // under the server's limit for a request
  for (let offset = 0; ; offset += partBytes) {
    const isLast = offset + partBytes >= file.size;
    const query = `name=${encodeURIComponent(file.name)}&offset=${offset}${isLast ? "&last" : ""}`;
    const state = await (await call(`backdrop?${query}`, file.slice(offset, offset + partBytes))).json();
    if (isLast) {
      return state;
    }
  }
}
