// What is under the pointer.

/** @import { Pen } from "./pen.js" */
import { count, number } from "../wording.js";

/** How many pixels from a wire the pointer may be. */
const REACH = 12;

/**
 * The nearest wire, or without `wires` the nearest edge. Of several above each other, the fullest.
 * @param {Pen} pen
 * @param {number[]} pixel
 * @param {number | null} layer
 * @param {boolean} wires
 * @returns {{edge: number, net: number} | null} The net is -1 for a bare edge.
 */
export function pick(pen, [left, top], layer, wires) {
  const { scene, camera } = pen;
  const [x, y] = camera.point(left, top);
  const around = 0.5 + REACH / camera.scale;
  let [best, nearest] = [/** @type {{edge: number, net: number} | null} */ (null), wires ? REACH : around * camera.scale];
  for (const edge of scene.edgesIn({ x0: x - around, y0: y - around, x1: x + around, y1: y + around }, layer)) {
    if (scene.isVia(edge)) continue;
    for (const net of wires ? scene.netsOn(edge) : [-1]) {
      const distance = distanceTo(left, top, pen.wire(edge, net)) - scene.edges.levels[edge] * 1e-6;
      if (distance <= nearest) [best, nearest] = [{ edge, net }, distance];
    }
  }
  return best;
}

/**
 * @param {Pen} pen
 * @param {{edge: number, net: number}} picked
 */
export function describe({ scene }, { edge, net }) {
  const [capacity, load] = [scene.edges.capacities[edge], number(scene.edges.loads[edge])];
  const place = scene.place(scene.ends(edge));
  const fill = `${place}: load ${load}${capacity === null ? "" : ` of ${number(capacity)}`}`;
  if (net < 0) return fill;
  return `${scene.nets.names[net]} · ${count(scene.nets.terminals[net].length, "terminal")}\n${fill}`;
}

/**
 * @param {number} x
 * @param {number} y
 * @param {number[]} line
 */
function distanceTo(x, y, [x0, y0, x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy);
}
