// The tiles with a job's figures.

/** @import { Figure, Job, Standing } from "../types.d.ts" */
import { byId, make, setText } from "../dom.js";
import { count, duration, gap, number } from "../wording.js";

/** @type {Record<string, string>} */
const STOPS = {
  proved: "until it was proven",
  gap: "until the gap was small enough",
  time_limit: "stopped by the time limit",
  work_limit: "stopped by the work limit",
  memory_limit: "stopped by the memory limit",
  method: "until the method ended",
  cancelled: "until it was cancelled",
};

const tiles = ["Wirelength", "Congestion", "Gap", "Time"].map((name) => {
  const cells = [make("dd"), make("dd")];
  const title = make("dt", {}, name);
  byId("figures").append(make("div", {}, title, ...cells));
  return { title, cells };
});

/**
 * @param {Job} job
 * @param {Standing} standing
 * @param {number} seconds The time spent so far, which runs on between events.
 * @param {number | undefined} provenAfter The time of the first event with a proof.
 */
export function showFigures({ options }, standing, seconds, provenAfter) {
  const { wirelength, congestion, overflow, stop_reason } = standing;
  const fit = overflow ? `overflow ${number(overflow)}` : "";
  const score = options.objective === "score" ? (standing.score ?? { value: null, bound: null, constant: 0 }) : null;
  const texts = [
    score ? [number(score.value), boundOf(score) || "wires, vias and overflow"] : options.format === "def"
      ? [wirelength.value === null ? "–" : `${number(wirelength.value)} µm`, ["with vias", boundOf(wirelength)].filter(Boolean).join(" · ")]
      : [number(wirelength.value), boundOf(wirelength) || "all trees together"],
    [number(congestion.value), [boundOf(congestion), fit].filter(Boolean).join(" · ") || "worst load above capacity"],
    options.room ? roomOf(standing) : score ? scoreGap(score) : distance(options.objective, standing),
    stop_reason === "proved" && !options.room
      ? timeOfProof(provenAfter ?? seconds, seconds)
      : [duration(seconds), STOPS[stop_reason ?? ""] ?? `of at most ${duration(options.time_limit)}`],
  ];
  setText(tiles[0].title, score ? "Score" : "Wirelength");
  setText(tiles[2].title, options.room ? "Routes at" : "Gap");
  tiles.forEach(({ cells }, tile) => cells.forEach((cell, line) => setText(cell, texts[tile][line])));
}

/**
 * After the proof that nothing fits, the solver goes on to lower the overflow.
 * @param {number} proven
 * @param {number} all
 */
function timeOfProof(proven, all) {
  return [duration(proven), all > 1.1 * proven + 0.01 ? `${STOPS.proved} · ${duration(all)} in all` : STOPS.proved];
}

/** @param {Standing} standing */
function roomOf({ room }) {
  const fails = room?.fails_at ?? null;
  return [number(room?.routes_at ?? null), fails === null ? "share of tracks held back" : `proven not to route at ${number(fails)}`];
}

/** @param {NonNullable<Standing["score"]>} score */
function scoreGap({ value, bound, constant }) {
  if (value === null || bound === null) return ["–", "no bound yet"];
  return [gap({ value, bound }), `${gap({ value: value - constant, bound: bound - constant })} without the constant of unused edges`];
}

/** @param {Figure} figure */
const boundOf = ({ bound }) => (bound === null ? "" : `proven at least ${number(bound)}`);

/**
 * @param {Job["options"]["objective"]} objective
 * @param {Standing} standing
 */
function distance(objective, { status, wirelength, congestion: { value, bound } }) {
  if (status === "infeasible") return ["–", "no legal routing exists"];
  if (status === null || status === "unknown") return ["–", "no legal routing found"];
  if (status === "optimal") return [objective === "congestion" ? "0" : "0%", "no better routing exists"];
  if (objective === "wirelength" || value === bound) return [gap(wirelength), "at most, above the optimum"];
  return [value === null || bound === null ? "–" : count(value - bound, "track"), "at most, above the optimum"];
}
