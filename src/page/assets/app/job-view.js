// One job, live.

/** @import { Drawing, Job, Standing } from "../types.d.ts" */
import { byId, setText, showError } from "../dom.js";
import { Viewer } from "../viewer/viewer.js";
import { count, isOver, jobName, number, showState } from "../wording.js";
import { offerActions } from "./actions.js";
import { jobPath, request } from "./api.js";
import { Chart } from "./chart.js";
import { drawingFeed } from "./drawing-feed.js";
import { follow } from "./events.js";
import { showFigures } from "./figures.js";
import { refreshJobList } from "./job-list.js";
import { showLayerTable } from "./layer-table.js";

const TICK_MILLISECONDS = 200;
const NO_FIGURE = { value: null, bound: null };

const [viewer, chart] = [new Viewer(), new Chart()];
const error = byId("job-error");

/**
 * Shows a job until it ends or `signal` calls that off.
 * @param {string} id
 * @param {AbortSignal} signal
 */
export async function watchJob(id, signal) {
  try {
    /** @type {Job} */
    const job = await (await request(jobPath(id), { signal })).json();
    await new JobView(job).watch(signal);
  } catch (problem) {
    if (!signal.aborted) byId("job").hidden = true;
    showError(error, problem);
  }
}

class JobView {
  /** @type {Standing[]} */
  #history = [];
  /** @type {Drawing | null} */
  #drawing = null;
  #heardAt = 0;
  #job;

  /** @param {Job} job */
  constructor(job) {
    this.#job = job;
    document.title = `${jobName(job)} · steinerpack`;
    setText(byId("job-name"), jobName(job));
    offerActions(job);
    byId("job").hidden = false;
    viewer.clear("Waiting for a routing…");
    showLayerTable(undefined);
    this.#show();
    byId("job-name").focus();
  }

  /** @param {AbortSignal} signal */
  async watch(signal) {
    const { id, state } = this.#job;
    const redraw = drawingFeed(id, signal, (drawing) => {
      viewer.show((this.#drawing = drawing));
      showLayerTable(drawing.design);
      this.#show();
    });
    const live = !isOver(state);
    if (!live) redraw(true);
    const onConnection = (/** @type {boolean} */ connected) =>
      setText(error, connected ? "" : "The connection to the server is lost. Trying again…");
    const ticker = setInterval(() => live && !signal.aborted && this.#show(), TICK_MILLISECONDS);
    try {
      for await (const { kind, standing } of follow(id, signal, onConnection)) {
        this.#history.push(standing);
        this.#heardAt = performance.now();
        if (live && (kind === "incumbent" || kind === "done")) redraw(kind === "done");
      }
    } finally {
      clearInterval(ticker);
    }
    this.#show();
    if (live) await refreshJobList();
  }

  #show() {
    const [job, drawing] = [this.#job, this.#drawing];
    const standing = this.#history.at(-1) ?? {
      ...{ state: job.state, seconds: 0, status: null, stop_reason: null, overflow: null },
      ...{ congestion: NO_FIGURE, wirelength: NO_FIGURE, message: null, error: null, ...job.result },
    };
    const ticking = standing.state === "running" && this.#history.length > 0;
    const seconds = standing.seconds + (ticking ? (performance.now() - this.#heardAt) / 1000 : 0);
    showState(byId("job-state"), standing.state, standing.status);
    if (isOver(standing.state) && standing.status === null) viewer.clear("This job has no result.");
    // The server takes some seconds to draw a chip.
    else if (drawing === null && standing.overflow !== null) viewer.clear("Drawing the routing…");
    byId("cancel").hidden = isOver(standing.state);
    const proof = this.#history.find(({ status }) => status === "optimal" || status === "infeasible");
    showFigures(job, standing, seconds, proof?.seconds);
    chart.show(job.options.objective, this.#history, seconds);

    const objective = `minimising ${job.options.objective.replace("-", ", then ")}`;
    const die = drawing?.design?.die;
    const size = die
      ? `${[0, 1].map((axis) => number(die[1][axis] - die[0][axis])).join(" × ")} µm`
      : drawing?.grid?.filter((extent, axis) => axis < 2 || extent > 1).join(" × ");
    const facts = [drawing?.name, size, drawing && count(drawing.net_count, "net"), objective];
    setText(byId("job-facts"), facts.filter(Boolean).join(" · "));
    const notes = drawing?.notes.map((note) => `Note: ${note}.`) ?? [];
    const verdict = drawing?.bottleneck?.sentence ?? standing.message;
    const sentences = [standing.error, verdict, drawing?.certified, ...notes];
    byId("sentence").classList.toggle("grave", standing.status === "infeasible" || standing.state === "failed");
    setText(byId("sentence"), sentences.filter(Boolean).join(" "));
  }
}
