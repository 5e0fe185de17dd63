// The newest jobs, kept current while the page is in view.

/** @import { Job } from "../types.d.ts" */
import { attempt, byId, make, pause, setText } from "../dom.js";
import { jobName, number, showState } from "../wording.js";
import { request } from "./api.js";

const POLL_MILLISECONDS = 2000;
const PAGE = 30;
const MOST = 1000;

const list = byId("jobs");
const clock = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
/** @type {Map<string, Row>} */
const rows = new Map();
let limit = PAGE;
let latestRequest = 0;

class Row {
  /** @param {Job} job */
  constructor(job) {
    this.pill = make("span");
    this.note = make("small", { className: "muted" });
    this.link = make("a", { href: `#${job.id}` }, make("strong", {}, jobName(job)), this.pill, this.note);
    this.item = make("li", {}, this.link);
  }

  /** @param {Job} job */
  show({ state, result, options, created_at, queue_position }) {
    const figure = options.objective === "congestion-wirelength" ? "congestion" : options.objective;
    const routed = result?.status === "optimal" || result?.status === "feasible";
    const outcome = routed ? ` · ${figure} ${number(result[figure]?.value ?? null)}` : "";
    const place = queue_position === null ? "" : ` · number ${number(queue_position)} in the queue`;
    showState(this.pill, state, result?.status);
    setText(this.note, clock.format(new Date(created_at)) + outcome + place);
  }
}

export async function startJobList() {
  byId("more-jobs").addEventListener("click", () => {
    limit = Math.min(MOST, 2 * limit);
    refreshJobList();
  });
  addEventListener("hashchange", markCurrent);
  for (await refreshJobList(); ; await pause(POLL_MILLISECONDS)) {
    if (!document.hidden) await refreshJobList();
  }
}

export function refreshJobList() {
  const thisRequest = ++latestRequest;
  return attempt(byId("jobs-error"), async () => {
    /** @type {{jobs: Job[], next_cursor: string | null}} */
    const page = await (await request(`v1/jobs?limit=${limit}`)).json();
    if (thisRequest !== latestRequest) return;
    show(page.jobs);
    byId("no-jobs").hidden = page.jobs.length > 0;
    byId("more-jobs").hidden = page.next_cursor === null || limit === MOST;
  });
}

/**
 * Rows stay where they are, so that the keyboard's focus does too.
 * @param {Job[]} jobs
 */
function show(jobs) {
  const listed = new Set(jobs.map((job) => job.id));
  for (const [id, row] of rows) {
    if (!listed.has(id) && rows.delete(id)) row.item.remove();
  }
  jobs.forEach((job, position) => {
    const row = rows.get(job.id) ?? new Row(job);
    rows.set(job.id, row);
    row.show(job);
    if (list.children[position] !== row.item) list.insertBefore(row.item, list.children[position] ?? null);
  });
  markCurrent();
}

function markCurrent() {
  for (const { link } of rows.values()) link.ariaCurrent = link.hash === location.hash ? "page" : null;
}
