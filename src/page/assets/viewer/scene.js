// A drawing, indexed for painting and for finding what is under the pointer.

/** @import { Drawing } from "../types.d.ts" */
/** @import { Camera } from "./camera.js" */

export class Scene {
  /** @param {Drawing} drawing */
  constructor(drawing) {
    this.drawing = drawing;
    this.edges = drawing.edges ?? { ends: [], capacities: [], loads: [], levels: [] };
    this.nets = drawing.nets ?? { names: [], terminals: [], trees: [], lanes: [] };
    const [width, height, layers] = drawing.grid ?? [0, 0, 1];
    this.width = width;
    this.height = height;
    this.layers = layers;
    this.isGrid = drawing.grid !== null;
    this.vertexCount = this.isGrid ? this.width * this.height * this.layers : drawing.positions.length / 2;
    this.laneCount = this.nets.lanes.reduce((most, lane) => Math.max(most, lane), 0) + 1;

    const { ends } = this.edges;
    /** The coordinates of the ends of all edges. */
    this.xs = Float32Array.from(ends).map((_, end) => this.x(ends[end]));
    this.ys = Float32Array.from(ends).map((_, end) => this.y(ends[end]));
    this.zs = Uint8Array.from(ends).map((_, end) => this.layer(ends[end]));
    this.extent = this.isGrid
      ? [this.width - 1, this.height - 1]
      : [0, 1].map((axis) => drawing.positions.reduce((most, at, i) => (i % 2 === axis ? Math.max(most, at) : most), 0));
    /** Whether a vertex has an edge. */
    this.open = new Uint8Array(drawing.edges ? this.vertexCount : 0);
    for (const vertex of ends) this.open[vertex] = 1;

    /** The nets on edge `e` are `users[first[e]]` up to `users[first[e + 1]]`. */
    this.first = new Uint32Array(ends.length / 2 + 2);
    for (const tree of this.nets.trees) for (const edge of tree) this.first[edge + 2]++;
    for (let edge = 2; edge < this.first.length; edge++) this.first[edge] += this.first[edge - 1];
    this.users = new Uint32Array(this.first[this.first.length - 1]);
    this.nets.trees.forEach((tree, net) => {
      for (const edge of tree) this.users[this.first[edge + 1]++] = net;
    });
  }

  /** @param {number} vertex */
  x(vertex) {
    return this.isGrid ? vertex % this.width : this.drawing.positions[2 * vertex];
  }

  /** @param {number} vertex */
  y(vertex) {
    return this.isGrid ? Math.floor(vertex / this.width) % this.height : this.drawing.positions[2 * vertex + 1];
  }

  /** @param {number} vertex */
  layer(vertex) {
    return this.isGrid ? Math.floor(vertex / (this.width * this.height)) : 0;
  }

  /**
   * A vertex as the instance's file calls it.
   * @param {number} vertex
   */
  name(vertex) {
    if (this.drawing.numbered) return String(vertex + 1);
    if (!this.isGrid) return String(this.drawing.labels[vertex]);
    return `[${this.x(vertex)}, ${this.y(vertex)}${this.layers > 1 ? `, ${this.layer(vertex)}` : ""}]`;
  }

  /** @param {number} layer */
  layerName(layer) {
    return this.drawing.design?.layers[layer].name ?? String(layer);
  }

  /**
   * A vertex, or the ends of an edge. In a design, that is the boundary between two gcells.
   * @param {number[]} vertices
   */
  place(vertices) {
    const { design } = this.drawing;
    if (design === undefined) return vertices.map((vertex) => this.name(vertex)).join(" – ");
    const [first, last] = [Math.min(...vertices), Math.max(...vertices)].map((vertex) => [this.x(vertex), this.y(vertex)]);
    const position = [0, 1].map((axis) => {
      const start = design.die[0][axis] + last[axis] * design.gcell_size;
      const end = last[axis] + 1 === design.gcells[axis] ? design.die[1][axis] : start + design.gcell_size;
      return Number((first[axis] < last[axis] ? start : (start + end) / 2).toFixed(3));
    });
    return `(${position.join(", ")}) µm on ${this.layerName(this.layer(vertices[0]))}`;
  }

  /** @param {number} edge */
  ends(edge) {
    return this.edges.ends.slice(2 * edge, 2 * edge + 2);
  }

  /** @param {number} edge */
  isVia(edge) {
    return this.zs[2 * edge] !== this.zs[2 * edge + 1];
  }

  /**
   * @param {number} edge
   * @param {number | null} layer Null for any.
   */
  touches(edge, layer) {
    return layer === null || this.zs[2 * edge] === layer || this.zs[2 * edge + 1] === layer;
  }

  /** @param {number} edge */
  netsOn(edge) {
    return this.users.subarray(this.first[edge], this.first[edge + 1]);
  }

  /**
   * The edges of a layer that may show in a window.
   * @param {ReturnType<Camera["window"]>} window
   * @param {number | null} layer
   */
  edgesIn({ x0, y0, x1, y1 }, layer) {
    const { xs, ys } = this;
    const found = [];
    for (let a = 0, b = 1; b < xs.length; a += 2, b += 2) {
      const outside =
        (xs[a] < x0 && xs[b] < x0) || (xs[a] > x1 && xs[b] > x1) || (ys[a] < y0 && ys[b] < y0) || (ys[a] > y1 && ys[b] > y1);
      if (!outside && this.touches(a / 2, layer)) found.push(a / 2);
    }
    return found;
  }
}
