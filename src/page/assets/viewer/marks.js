// Paints the bottleneck, and the place that a user points at in the table.

/** @import { Bottleneck } from "../types.d.ts" */
/** @import { Pen } from "./pen.js" */
import { ALARM, theme } from "./palette.js";

/** @param {Pen} pen */
const markSize = (pen) => Math.min(30, Math.max(7, pen.camera.scale * 0.6));

/**
 * @param {Pen} pen
 * @param {Bottleneck} bottleneck
 */
export function paintBottleneck(pen, { edges, vertices, region }) {
  const [cut, rings, border] = [new Path2D(), new Path2D(), new Path2D()];
  for (const [a, b] of edges) {
    cut.moveTo(...pen.at(a));
    cut.lineTo(...pen.at(b));
    const [[x0, y0], [x1, y1]] = [pen.at(a), pen.at(b)];
    if (region === null) pen.disc(rings, [(x0 + x1) / 2, (y0 + y1) / 2], markSize(pen) * 0.75);
  }
  for (const vertex of vertices) pen.disc(rings, pen.at(vertex), markSize(pen) * 0.75);
  if (region !== null) border.rect(...pen.box(region.from, region.to));
  pen.stroke(cut, `${ALARM}4d`, markSize(pen));
  pen.fill(border, `${ALARM}0f`);
  // Overflow is red too, so each outline lies on a band of the background.
  for (const outline of [rings, border]) pen.stroke(outline, theme().paper, 7);
  pen.stroke(rings, ALARM, 2);
  pen.context.setLineDash([7, 5]);
  pen.stroke(border, ALARM, 2);
  pen.context.setLineDash([]);
}

/**
 * @param {Pen} pen
 * @param {number[]} vertices A vertex, or the ends of an edge.
 */
export function paintPlace(pen, vertices) {
  const [[x0, y0], [x1, y1]] = [pen.at(vertices[0]), pen.at(vertices[vertices.length - 1])];
  const ring = new Path2D();
  pen.disc(ring, [(x0 + x1) / 2, (y0 + y1) / 2], markSize(pen) + 4);
  pen.stroke(ring, theme().paper, 5);
  pen.stroke(ring, theme().ink, 2);
}
