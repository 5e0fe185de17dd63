// Figures and states as a person reads them.

/** @import { Figure, Job, State, Status } from "./types.d.ts" */

const exact = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });
const short = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** @param {number | null} value */
export const number = (value) => (value === null ? "–" : exact.format(value + 0).replace("-", "−"));

/** @param {number | null} value */
export const rounded = (value) => (value === null ? "–" : short.format(value));

/**
 * @param {number} amount
 * @param {string} noun
 */
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

/** @param {number} bytes */
export const size = (bytes) => (bytes < 1e6 ? `${rounded(bytes / 1e3)} kB` : `${rounded(bytes / 1e6)} MB`);

/** @param {number} seconds */
export const duration = (seconds) => (seconds < 1 ? `${rounded(seconds * 1000)} ms` : `${rounded(seconds)} s`);

/**
 * How far a value may be above the optimum. Only a closed gap reads as zero.
 * @param {Figure} figure
 */
export function gap({ value, bound }) {
  if (value === null || bound === null) return "–";
  if (value <= bound) return "0%";
  const percent = (100 * (value - bound)) / value;
  return percent < 0.01 ? "<0.01%" : `${(Math.ceil(percent * 100) / 100).toFixed(2)}%`;
}

/** @param {Job} job */
export const jobName = (job) => job.label || `Job ${job.id.slice(-8)}`;

/** @param {State} state */
export const isOver = (state) => state !== "queued" && state !== "running";

const TONES = {
  queued: "", running: "busy", cancelled: "", failed: "alarm",
  optimal: "good", feasible: "busy", infeasible: "alarm", unknown: "warn",
};

/**
 * Shows a job's state, or the status of its result once it is done.
 * @param {HTMLElement} pill
 * @param {State} state
 * @param {Status | null | undefined} status
 */
export function showState(pill, state, status) {
  const word = state === "done" ? (status ?? "unknown") : state;
  pill.className = `pill ${TONES[word]}`;
  if (pill.textContent !== word) pill.textContent = word;
}
