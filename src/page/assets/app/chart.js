// The best routing and the proven bound over time.

/** @import { Figure, Objective, Standing } from "../types.d.ts" */
import { byId, fillSwitch, find, onSwitch } from "../dom.js";
import { duration, number } from "../wording.js";

/** @typedef {[seconds: number, value: number][]} Series */

/** @type {[string, string][]} */
const METRICS = [["wirelength", "Wirelength"], ["congestion", "Congestion"], ["overflow", "Overflow"]];
/** @type {[string, string][]} */
const SCORE_METRICS = [["score", "Score"], ...METRICS];
const EARLIEST = 1e-4;
/** Figures further than this many gaps from the latest are cut off, or they would flatten the rest. */
const REACH_IN_GAPS = 12;
const MARGIN = { top: 10, right: 20, bottom: 26 };

const svg = find("chart", SVGSVGElement);

export class Chart {
  /** @type {Standing[]} */
  #history = [];
  /** @type {Objective} */
  #objective = "wirelength";
  #metric = "";
  #chosenByUser = false;
  #now = 0;

  constructor() {
    onSwitch(byId("metrics"), (metric) => {
      [this.#metric, this.#chosenByUser] = [metric, true];
      this.#draw();
    });
    new ResizeObserver(() => this.#draw()).observe(svg);
  }

  /**
   * @param {Objective} objective
   * @param {Standing[]} history
   * @param {number} now
   */
  show(objective, history, now) {
    if (history !== this.#history) [this.#metric, this.#chosenByUser] = ["", false];
    [this.#objective, this.#history, this.#now] = [objective, history, now];
    const metric = this.#chosenByUser ? this.#metric : whatMatters(objective, history.at(-1));
    if (metric !== this.#metric) fillSwitch(byId("metrics"), objective === "score" ? SCORE_METRICS : METRICS, (this.#metric = metric));
    this.#draw();
  }

  /**
   * @param {Standing} standing
   * @returns {Figure}
   */
  #figure({ wirelength, congestion, overflow, score }) {
    if (this.#metric === "score") return score ?? { value: null, bound: null };
    if (this.#metric === "congestion") return congestion;
    if (this.#metric === "overflow") return { value: overflow, bound: null };
    // A routing that does not fit may be shorter than the bound, and is no answer.
    const legal = this.#objective !== "wirelength" || overflow === 0;
    return { value: legal ? wirelength.value : null, bound: wirelength.bound || null };
  }

  /**
   * @param {keyof Figure} part
   * @returns {Series}
   */
  #series(part) {
    return this.#history.flatMap((standing) => {
      const value = this.#figure(standing)[part];
      return value === null ? [] : [[Math.max(EARLIEST, standing.seconds), value]];
    });
  }

  #draw() {
    const [values, bounds] = [this.#series("value"), this.#series("bound")];
    const last = (/** @type {Series} */ series) => number(series.at(-1)?.[1] ?? null);
    svg.ariaLabel = `${this.#metric}: best routing ${last(values)}, proven bound ${last(bounds)}`;
    svg.replaceChildren(...plot(values, bounds, this.#now, !["wirelength", "score"].includes(this.#metric)));
  }
}

/**
 * @param {Objective} objective
 * @param {Standing | undefined} standing
 */
function whatMatters(objective, standing) {
  if (objective === "score") return "score";
  if (objective === "wirelength") return standing?.overflow ? "overflow" : "wirelength";
  const { value = null, bound = null } = standing?.congestion ?? {};
  return objective !== "congestion" && value !== null && value === bound ? "wirelength" : "congestion";
}

/**
 * Time is logarithmic, since most of the progress comes early.
 * @param {Series} values
 * @param {Series} bounds
 * @param {number} now
 * @param {boolean} whole Whether the figure is always a whole number.
 */
function plot(values, bounds, now, whole) {
  const { clientWidth: width, clientHeight: height } = svg;
  const [value, bound] = [values.at(-1)?.[1] ?? NaN, bounds.at(-1)?.[1] ?? NaN];
  const reach = value > bound && !whole ? REACH_IN_GAPS * (value - bound) : Infinity;
  const points = [...values, ...bounds].filter(([, figure]) => !(Math.abs(figure - value) > reach));
  if (points.length === 0) {
    return [shape("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "Nothing to show")];
  }
  const [first, end] = range(points.map(([seconds]) => seconds).concat(Math.max(now, EARLIEST)));
  const start = Math.min(first / 1.5, end / 12);
  const ticks = roundTicks(...range(points.map(([, value]) => value)), whole);
  const [low, high] = range(ticks);
  const left = 18 + 6.5 * Math.max(...ticks.map((tick) => number(tick).length));
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (/** @type {number} */ time) => left + ((right - left) * Math.log(time / start)) / Math.log(end / start);
  const y = (/** @type {number} */ value) => bottom - ((bottom - MARGIN.top) * (value - low)) / (high - low);

  /** @type {(series: Series, from: number) => string[]} */
  const corners = (series, from) =>
    series.flatMap(([time, value], index) =>
      [time, series[index + 1]?.[0] ?? end].map((at) => `${x(Math.max(at, from, start))} ${y(value)}`),
    );
  const shapes = ticks.flatMap((tick) => [
    shape("path", { class: "rule", d: `M${left} ${y(tick)}H${right}` }),
    shape("text", { x: left - 7, y: y(tick) + 4, "text-anchor": "end" }, number(tick)),
  ]);
  for (const time of timeTicks(start, end)) {
    shapes.push(shape("path", { class: "rule", d: `M${x(time)} ${bottom}v5` }));
    shapes.push(shape("text", { x: x(time), y: bottom + 17, "text-anchor": "middle" }, duration(time)));
  }
  const clipped = shape("svg", { height: bottom + 5 });
  if (values.length > 0 && bounds.length > 0) {
    const both = Math.max(values[0][0], bounds[0][0]);
    const outline = [...corners(values, both), ...corners(bounds, both).reverse()];
    clipped.append(shape("path", { class: "gap", d: `M${outline.join("L")}` }));
  }
  for (const [name, series] of Object.entries({ bound: bounds, value: values })) {
    const latest = series.at(-1);
    if (latest === undefined) continue;
    clipped.append(shape("path", { class: name, d: `M${corners(series, 0).join("L")}` }));
    clipped.append(shape("circle", { class: name, cx: right, cy: y(latest[1]), r: name === "bound" ? 5 : 3 }));
  }
  return [...shapes, clipped];
}

/**
 * @param {number} start
 * @param {number} end
 */
function timeTicks(start, end) {
  const times = [];
  for (let power = Math.floor(Math.log10(start)); 10 ** power <= end; power++) {
    times.push(...(end / start < 200 ? [1, 3] : [1]).map((factor) => factor * 10 ** power));
  }
  return times.filter((time) => time >= start && time <= end);
}

/**
 * @param {number[]} numbers
 * @returns {[number, number]}
 */
const range = (numbers) => [numbers.reduce((a, b) => Math.min(a, b)), numbers.reduce((a, b) => Math.max(a, b))];

/**
 * A few round numbers that enclose a range.
 * @param {number} low
 * @param {number} high
 * @param {boolean} whole
 */
function roundTicks(low, high, whole) {
  if (low === high) return [low - 1, low, low + 1];
  const allWhole = whole || (Number.isInteger(low) && Number.isInteger(high));
  const rough = Math.max((high - low) / 4, allWhole ? 1 : 1e-6);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}
