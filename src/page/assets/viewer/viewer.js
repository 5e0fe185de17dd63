// The routing on a canvas: what is shown, and what the user has picked.

/** @import { Drawing } from "../types.d.ts" */
import { byId, fillSwitch, find, onSwitch, setText } from "../dom.js";
import { Camera } from "./camera.js";
import { listen } from "./gestures.js";
import { paintHeat } from "./heat.js";
import { NetList, showFullest } from "./lists.js";
import { paintBottleneck, paintPlace } from "./marks.js";
import { SHADES } from "./palette.js";
import { Pen } from "./pen.js";
import { describe, pick } from "./picking.js";
import { Scene } from "./scene.js";
import { paintFloor, paintLabels, paintNet, paintNets } from "./wires.js";

/** With more wires in view a frame would take too long, so the heat map stands in for them. */
const MOST_WIRES = 25_000;
/** With more nets, an instance opens as a heat map. */
const MOST_NETS = 300;
const FADED = 0.22;

const canvas = find("canvas", HTMLCanvasElement);
const [tip, hint] = [byId("tip"), byId("hint")];

export class Viewer {
  #camera = new Camera();
  /** @type {Scene | null} */
  #scene = null;
  #mode = "wires";
  /** @type {number | null} */
  #layer = null;
  /** The net under the pointer and the net that was clicked; -1 for none. */
  #pointed = -1;
  #pinned = -1;
  /** @type {number[]} */
  #place = [];
  #wiresShown = false;
  #frameRequested = false;

  #nets = new NetList({
    point: (net) => this.#point(net),
    pin: (net) => {
      this.#pin(net);
      if (net >= 0) this.#visit(this.#scene?.nets.terminals[net] ?? []);
    },
  });

  constructor() {
    const repaint = () => this.#repaint();
    listen(canvas, this.#camera, {
      move: () => {
        tip.hidden = true;
        repaint();
      },
      hover: (pixel) => this.#hover(pixel),
      click: (pixel) => this.#pin(this.#pick(pixel)?.net ?? -1),
    });
    onSwitch(byId("modes"), (mode) => (this.#mode = mode));
    onSwitch(byId("layers"), (layer) => (this.#layer = layer === "all" ? null : Number(layer)));
    for (const id of ["modes", "layers"]) onSwitch(byId(id), repaint);
    new ResizeObserver(repaint).observe(canvas);
    addEventListener("themechange", repaint);
    byId("ramp").style.background = `linear-gradient(to right, ${SHADES.slice(0, -1)})`;
  }

  /** @param {string} why What stands in for the routing. */
  clear(why) {
    [this.#layer, this.#pointed, this.#camera.fitted, tip.hidden] = [null, -1, true, true];
    for (const id of ["modes", "layers"]) byId(id).replaceChildren();
    byId("scale").hidden = true;
    setText(hint, why);
    this.#pin(-1);
    this.#setScene(null);
  }

  /**
   * Later drawings of the same job keep the view as it is.
   * @param {Drawing} drawing
   */
  show(drawing) {
    const scene = new Scene(drawing);
    if (this.#scene === null) {
      this.#mode = drawing.nets === null || drawing.net_count > MOST_NETS ? "heat" : "wires";
      if (drawing.nets !== null) fillSwitch(byId("modes"), [["wires", "Wires"], ["heat", "Heat map"]], this.#mode);
      /** @type {[string, string][]} */
      const layers = Array.from({ length: scene.layers }, (_, layer) => [String(layer), scene.layerName(layer)]);
      if (scene.layers > 1) fillSwitch(byId("layers"), [["all", "All layers"], ...layers], "all");
    }
    if (drawing.nets === null) [this.#mode, this.#pointed, this.#pinned] = ["heat", -1, -1];
    this.#camera.extent = scene.extent;
    this.#setScene(scene);
  }

  /** @param {Scene | null} scene */
  #setScene(scene) {
    this.#scene = scene;
    this.#nets.show(scene);
    showFullest(scene, {
      point: (vertices) => {
        this.#place = vertices;
        this.#repaint();
      },
      visit: (vertices) => this.#visit(vertices),
    });
    this.#repaint();
  }

  /** @param {number} net */
  #point(net) {
    if (net !== this.#pointed) this.#repaint();
    this.#pointed = net;
  }

  /** @param {number} net */
  #pin(net) {
    this.#nets.mark((this.#pinned = net));
    this.#repaint();
  }

  /** @param {number[]} vertices */
  #visit(vertices) {
    const scene = this.#scene;
    if (scene === null || vertices.length === 0) return;
    this.#camera.frame(vertices.map((vertex) => [scene.x(vertex), scene.y(vertex)]));
    this.#repaint();
  }

  #pen() {
    const context = canvas.getContext("2d");
    return context && this.#scene && new Pen(context, this.#scene, this.#camera);
  }

  /** @param {number[] | null} pixel */
  #pick(pixel) {
    const pen = this.#pen();
    return pen && pixel && pick(pen, pixel, this.#layer, this.#wiresShown);
  }

  /** @param {number[] | null} pixel */
  #hover(pixel) {
    const [pen, picked] = [this.#pen(), this.#pick(pixel)];
    this.#point(picked?.net ?? -1);
    tip.hidden = picked === null;
    if (pen === null || picked === null || pixel === null) return;
    setText(tip, describe(pen, picked));
    tip.style.left = tip.style.top = "0";
    const [left, top] = [tip.offsetWidth, tip.offsetHeight].map((size, axis) =>
      pixel[axis] + 14 + size < this.#camera.size[axis] ? pixel[axis] + 14 : Math.max(0, pixel[axis] - 10 - size),
    );
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
  }

  #repaint() {
    if (this.#frameRequested) return;
    this.#frameRequested = true;
    requestAnimationFrame(() => {
      this.#frameRequested = false;
      this.#camera.size = [canvas.clientWidth, canvas.clientHeight];
      if (this.#camera.fitted) this.#camera.fit();
      const [width, height] = this.#camera.size.map((side) => Math.round(side * devicePixelRatio));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      canvas.getContext("2d")?.reset();
      const pen = this.#pen();
      if (pen !== null) this.#paint(pen);
    });
  }

  /** @param {Pen} pen */
  #paint(pen) {
    const [{ context, scene, camera }, layer] = [pen, this.#layer];
    const edges = scene.edgesIn(camera.window(), layer);
    const wires = edges.reduce((sum, edge) => sum + scene.first[edge + 1] - scene.first[edge], 0);
    const chosen = this.#pointed >= 0 ? this.#pointed : this.#pinned;
    this.#wiresShown = this.#mode === "wires" && wires <= MOST_WIRES;

    context.scale(devicePixelRatio, devicePixelRatio);
    if (this.#wiresShown || !scene.isGrid) paintFloor(pen, edges, layer);
    context.globalAlpha = chosen >= 0 ? FADED : 1;
    (this.#wiresShown ? paintNets : paintHeat)(pen, edges, layer);
    context.globalAlpha = 1;
    if (scene.drawing.bottleneck !== null) paintBottleneck(pen, scene.drawing.bottleneck);
    if (chosen >= 0) paintNet(pen, chosen);
    paintLabels(pen, edges);
    if (this.#place.length > 0) paintPlace(pen, this.#place);

    byId("scale").hidden = this.#wiresShown;
    if (chosen >= 0) setText(hint, `Net ${scene.nets.names[chosen].slice(0, 40)}`);
    else if (this.#mode === "wires" && !this.#wiresShown) setText(hint, "Zoom in to see the wires.");
    else if (this.#wiresShown) setText(hint, "Drag to pan, scroll to zoom, point at a wire to follow its net.");
    else setText(hint, scene.drawing.capacitated ? "Load against capacity" : "Load against the largest load");
  }
}
