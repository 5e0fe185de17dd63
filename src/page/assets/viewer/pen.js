// Where on the canvas a scene's edges, wires and terminals lie, and how lines are drawn there.

/** @import { Camera } from "./camera.js" */
/** @import { Scene } from "./scene.js" */

export class Pen {
  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Scene} scene
   * @param {Camera} camera
   */
  constructor(context, scene, camera) {
    this.context = context;
    this.scene = scene;
    this.camera = camera;
    /** Pixels between two nets that run side by side. */
    this.pitch = Math.min((camera.scale * 0.8) / Math.max(scene.laneCount, 2.5), 10);
    this.wireWidth = Math.max(this.pitch * 0.62, 0.7);
  }

  /** @param {number} net -1 for the centre line. */
  #shift(net) {
    return net < 0 ? 0 : (this.scene.nets.lanes[net] - (this.scene.laneCount - 1) / 2) * this.pitch;
  }

  /**
   * A whole net moves along the diagonal into its lane, which keeps its corners closed.
   * @param {number} vertex
   * @returns {[number, number]}
   */
  at(vertex, net = -1) {
    const { camera, scene } = this;
    const shift = scene.isGrid ? this.#shift(net) : 0;
    return [camera.left(scene.x(vertex)) + shift, camera.top(scene.y(vertex)) - shift];
  }

  /**
   * The two ends of a net's wire on an edge.
   * @param {number} edge
   * @returns {[number, number, number, number]}
   */
  wire(edge, net = -1) {
    const { camera, scene: { xs, ys, isGrid } } = this;
    const [a, b, shift] = [2 * edge, 2 * edge + 1, this.#shift(net)];
    let [right, up] = [shift, shift];
    if (!isGrid) {
      // An edge of a graph may run along the diagonal too, so its wires move sideways.
      const length = Math.hypot(xs[b] - xs[a], ys[b] - ys[a]) || 1;
      [right, up] = [(shift * (ys[a] - ys[b])) / length, (shift * (xs[b] - xs[a])) / length];
    }
    return [camera.left(xs[a]) + right, camera.top(ys[a]) - up, camera.left(xs[b]) + right, camera.top(ys[b]) - up];
  }

  /**
   * @param {Path2D} path
   * @param {number} edge
   */
  trace(path, edge, net = -1) {
    const ends = this.wire(edge, net);
    path.moveTo(ends[0], ends[1]);
    path.lineTo(ends[2], ends[3]);
  }

  /**
   * @param {Path2D} path
   * @param {[number, number]} centre
   * @param {number} radius
   */
  disc(path, [x, y], radius) {
    path.moveTo(x + radius, y);
    path.arc(x, y, radius, 0, 2 * Math.PI);
  }

  /**
   * @param {Path2D} path
   * @param {string} colour
   * @param {number} width
   */
  stroke(path, colour, width) {
    // Round ends cost time, and on a thin line nobody sees them.
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width, lineCap: width > 2 ? "round" : "butt" });
    this.context.stroke(path);
  }

  /**
   * @param {Path2D} path
   * @param {string} colour
   */
  fill(path, colour) {
    this.context.fillStyle = colour;
    this.context.fill(path);
  }

  /**
   * The rectangle around the points from `low` to `high`.
   * @param {number[]} low
   * @param {number[]} high
   * @returns {[left: number, top: number, width: number, height: number]}
   */
  box([x0, y0], [x1, y1]) {
    const { camera } = this;
    return [camera.left(x0 - 0.5), camera.top(y1 + 0.5), (x1 - x0 + 1) * camera.scale, (y1 - y0 + 1) * camera.scale];
  }
}
