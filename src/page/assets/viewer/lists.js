// The nets and the fullest places as lists, which reach by keyboard what the pointer reaches on the canvas.

/** @import { Scene } from "./scene.js" */
import { byId, find, make, setText } from "../dom.js";
import { number, rounded } from "../wording.js";
import { netColour } from "./palette.js";

const MOST_NETS = 60;
const MOST_PLACES = 8;

/**
 * Pointing with the mouse and focusing with the keyboard do the same.
 * @param {(on: boolean) => void} point
 */
const pointing = (point) => ({
  type: /** @type {const} */ ("button"),
  onpointerenter: () => point(true),
  onpointerleave: () => point(false),
  onfocus: () => point(true),
  onblur: () => point(false),
});

export class NetList {
  /** @type {Scene | null} */
  #scene = null;
  /** @type {Map<number, HTMLElement>} */
  #buttons = new Map();
  #search = find("net-search", HTMLInputElement);
  #pinned = -1;
  #on;

  /** @param {{point(net: number): void, pin(net: number): void}} on Each gets -1 for no net. */
  constructor(on) {
    this.#on = on;
    this.#search.addEventListener("input", () => this.#fill());
  }

  /** @param {Scene | null} scene */
  show(scene) {
    const blamed = (/** @type {Scene | null} */ scene) => scene && String(scene.drawing.bottleneck?.nets);
    const changed = blamed(scene) !== blamed(this.#scene) || scene?.nets.names.length !== this.#scene?.nets.names.length;
    this.#search.hidden = scene?.drawing.nets === null;
    if (scene === null) this.#search.value = "";
    this.#scene = scene;
    if (changed) this.#fill();
  }

  /** @param {number} pinned */
  mark(pinned) {
    this.#pinned = pinned;
    for (const [net, button] of this.#buttons) button.ariaPressed = String(net === pinned);
  }

  /** The net of exactly the name sought comes first, then those of the bottleneck. */
  #fill() {
    const names = this.#scene?.nets.names ?? [];
    const blamed = new Set(this.#scene?.drawing.bottleneck?.nets);
    const sought = this.#search.value.trim();
    const [exact, part] = [names.indexOf(sought), sought.toLowerCase()];
    const matches = (/** @type {number} */ net) => names[net]?.toLowerCase().includes(part);
    const found = [...new Set([exact, ...blamed])].filter(matches);
    for (let net = 0; net < names.length; net++) if (net !== exact && !blamed.has(net) && matches(net)) found.push(net);
    this.#buttons = new Map(found.slice(0, MOST_NETS).map((net) => [net, this.#button(net, names[net], blamed.has(net))]));
    byId("nets").replaceChildren(...this.#buttons.values());
    this.mark(this.#pinned);
    const notes = [
      found.length > MOST_NETS && `The first ${MOST_NETS} of ${number(found.length)}.`,
      found.length === 0 && this.#scene && (this.#scene.drawing.nets ? "No such net." : "At this size only the heat map is shown. The nets are in the result, under Download."),
      found.some((net) => blamed.has(net)) && "Those outlined in red meet at the bottleneck.",
    ];
    setText(byId("nets-note"), notes.filter(Boolean).join(" "));
  }

  /**
   * @param {number} net
   * @param {string} name
   * @param {boolean} blamed
   */
  #button(net, name, blamed) {
    const dot = make("i");
    dot.style.background = netColour(net);
    const onclick = () => this.#on.pin(net === this.#pinned ? -1 : net);
    const point = pointing((on) => this.#on.point(on ? net : -1));
    return make("button", { className: blamed ? "blamed" : "", onclick, ...point }, dot, name);
  }
}

/**
 * @param {Scene | null} scene
 * @param {{point(vertices: number[]): void, visit(vertices: number[]): void}} on
 */
export function showFullest(scene, on) {
  const body = byId("fullest");
  const focused = [...body.querySelectorAll("button")].findIndex((button) => button === document.activeElement);
  const rows = (scene?.drawing.fullest ?? []).slice(0, MOST_PLACES).map(({ vertices, load, capacity, price }) => {
    const name = scene?.place(vertices) ?? "";
    const point = pointing((pointed) => on.point(pointed ? vertices : []));
    const button = make("button", { onclick: () => on.visit(vertices), ...point }, name);
    const fill = number(load) + (capacity === null ? "" : ` of ${number(capacity)}`);
    const className = load > (capacity ?? Infinity) ? "over" : "";
    return make("tr", {}, make("td", {}, button), make("td", { className }, fill), make("td", {}, rounded(price)));
  });
  on.point([]);
  body.replaceChildren(...rows);
  rows[focused]?.querySelector("button")?.focus();
  byId("fullest-panel").hidden = rows.length === 0;
}
