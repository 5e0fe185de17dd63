// Fetches a job's drawing again whenever it has changed, at a pace that leaves the solver its cores.

/** @import { Drawing } from "../types.d.ts" */
import { byId, pause, setText, showError } from "../dom.js";
import { Problem, isPassing, jobPath, request } from "./api.js";

const SHORTEST_PAUSE = 250;
const PAUSE_PER_FETCH = 6;
const NO_RESULT = 409;

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(drawing: Drawing) => void} onDrawing
 * @returns {(final: boolean) => void} Says that the drawing has changed. A final one does not wait.
 */
export function drawingFeed(id, signal, onDrawing) {
  const error = byId("drawing-error");
  let [stale, busy] = [false, false];
  let hurry = () => {};
  /** @type {Promise<void>} */
  const ended = new Promise((resolve) => (hurry = resolve));
  setText(error, "");

  async function catchUp() {
    for (busy = true; stale && !signal.aborted; ) {
      stale = false;
      const began = performance.now();
      try {
        onDrawing(await (await request(jobPath(id, "/result?format=drawing"), { signal })).json());
        setText(error, "");
      } catch (problem) {
        if (!(problem instanceof Problem && problem.status === NO_RESULT)) showError(error, problem);
        if (isPassing(problem)) stale = await pause(2000).then(() => true);
      }
      await Promise.race([ended, pause(SHORTEST_PAUSE + PAUSE_PER_FETCH * (performance.now() - began))]);
    }
    busy = false;
  }

  return (final) => {
    stale = true;
    if (final) hurry();
    if (!busy) catchUp();
  };
}
