// Paints how full things are. A grid's map is one small bitmap, so its size costs no time.

/** @import { Heat } from "../types.d.ts" */
/** @import { Pen } from "./pen.js" */
import { SHADES, shade } from "./palette.js";

/** From this many pixels to a step, a grid's single edges are shown over its map. */
const EDGE_SCALE = 28;
const MOST_EDGES = 40_000;

const CHANNELS = SHADES.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
/** @type {WeakMap<Heat, HTMLCanvasElement>} */
const bitmaps = new WeakMap();

/**
 * @param {Pen} pen
 * @param {number[]} edges Those in view.
 * @param {number | null} layer
 */
export function paintHeat(pen, edges, layer) {
  const { scene, camera, context } = pen;
  const { levels, loads } = scene.edges;
  const heat = scene.drawing.heat.at(layer === null ? 0 : layer + 1);
  const close = heat === undefined || camera.scale >= EDGE_SCALE;
  const shown = (/** @type {number} */ edge) => levels[edge] >= 0 && (edges.length <= MOST_EDGES || loads[edge] > 0);
  const singles = close ? edges.filter(shown) : [];
  if (heat !== undefined) {
    context.save();
    if (singles.length > 0) {
      // The shades are made for a dark ground, in either theme.
      context.fillStyle = "#0b0e1c";
      context.fillRect(...pen.box([0, 0], scene.extent));
      context.globalAlpha *= 0.14;
    }
    context.imageSmoothingEnabled = camera.scale * heat.cell < 3;
    const [columns, rows] = [scene.width / heat.cell, scene.height / heat.cell];
    context.drawImage(bitmap(heat), 0, heat.rows - rows, columns, rows, ...pen.box([0, 0], scene.extent));
    context.restore();
  }
  const paths = SHADES.map(() => new Path2D());
  for (const edge of singles) pen.trace(paths[shade(levels[edge])], edge);
  paths.forEach((path, index) => pen.stroke(path, SHADES[index], Math.min(10, Math.max(1, camera.scale / 6))));
}

/** @param {Heat} heat */
function bitmap(heat) {
  const known = bitmaps.get(heat);
  if (known !== undefined) return known;
  const { columns, rows, levels } = heat;
  const image = new ImageData(columns, rows);
  levels.forEach((level, cell) => {
    if (level < 0) return;
    const at = 4 * ((rows - 1 - Math.floor(cell / columns)) * columns + (cell % columns));
    const [low, part] = [shade(level), level < 100 ? (level % 10) / 10 : 0];
    const [from, to] = [CHANNELS[low], CHANNELS[low + 1] ?? CHANNELS[low]];
    for (let channel = 0; channel < 3; channel++) image.data[at + channel] = from[channel] * (1 - part) + to[channel] * part;
    image.data[at + 3] = 255;
  });
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  bitmaps.set(heat, canvas);
  return canvas;
}
