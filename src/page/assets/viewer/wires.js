// Paints the graph and the trees on it.

/** @import { Pen } from "./pen.js" */
import { NET_COLOURS, netColour, theme } from "./palette.js";

/** With more edges in view, or fewer pixels to each, the unused ones are left out. */
const MOST_RULES = 40_000;
const SHORTEST_RULE = 5;
const MOST_LABELS = 150;

/**
 * The edges in view, and the obstacles among them.
 * @param {Pen} pen
 * @param {number[]} edges
 * @param {number | null} layer
 */
export function paintFloor(pen, edges, layer) {
  const { scene, camera } = pen;
  if (edges.length > MOST_RULES) return;
  const rules = new Path2D();
  if (camera.scale >= SHORTEST_RULE) for (const edge of edges) pen.trace(rules, edge);
  pen.stroke(rules, theme().rule, scene.isGrid ? 1 : 1.5);
  if (!scene.isGrid || camera.scale < 2) return;
  const { x0, y0, x1, y1 } = camera.window();
  for (let z = layer ?? 0; z <= (layer ?? scene.layers - 1); z++) {
    const obstacles = new Path2D();
    for (let y = Math.max(0, Math.ceil(y0)); y < Math.min(scene.height, y1); y++) {
      for (let x = Math.max(0, Math.ceil(x0)); x < Math.min(scene.width, x1); x++) {
        if (!scene.open[(z * scene.height + y) * scene.width + x]) obstacles.rect(...pen.box([x, y], [x, y]));
      }
    }
    pen.fill(obstacles, theme().block);
  }
}

/**
 * All nets in view, a layer and a colour at a time.
 * @param {Pen} pen
 * @param {number[]} edges
 * @param {number | null} layer
 */
export function paintNets(pen, edges, layer) {
  const { scene, camera, wireWidth } = pen;
  const paths = () => NET_COLOURS.map(() => new Path2D());
  const [wires, vias, pins] = [Array.from({ length: scene.layers }, paths), paths(), paths()];
  const bold = wireWidth >= 1.5;
  for (const edge of edges) {
    for (const net of scene.netsOn(edge)) {
      const colour = net % NET_COLOURS.length;
      if (!scene.isVia(edge)) pen.trace(wires[scene.zs[2 * edge]][colour], edge, net);
      else if (bold) addVia(pen, vias[colour], edge, net, wireWidth);
    }
  }
  for (const layerPaths of wires) {
    layerPaths.forEach((path, colour) => {
      // A casing in the paper's colour shows which wire of a crossing is on top.
      if (bold) pen.stroke(path, theme().paper, wireWidth * 1.6);
      pen.stroke(path, NET_COLOURS[colour], wireWidth);
    });
  }
  const { x0, y0, x1, y1 } = camera.window();
  scene.nets.terminals.forEach((terminals, net) => {
    for (const vertex of terminals) {
      const [x, y] = [scene.x(vertex), scene.y(vertex)];
      if (x < x0 || x > x1 || y < y0 || y > y1 || (layer !== null && scene.layer(vertex) !== layer)) continue;
      pen.disc(pins[net % NET_COLOURS.length], pen.at(vertex, net), pinRadius(pen, wireWidth));
    }
  });
  NET_COLOURS.forEach((colour, index) => paintVias(pen, vias[index], colour, wireWidth));
  NET_COLOURS.forEach((colour, index) => pen.fill(pins[index], colour));
}

/**
 * One net on all layers, stronger than the others.
 * @param {Pen} pen
 * @param {number} net
 */
export function paintNet(pen, net) {
  const { scene } = pen;
  const [wires, vias, pins] = [new Path2D(), new Path2D(), new Path2D()];
  const width = Math.max(3, pen.wireWidth * 1.25);
  for (const edge of scene.nets.trees[net] ?? []) {
    if (scene.isVia(edge)) addVia(pen, vias, edge, net, width);
    else pen.trace(wires, edge, net);
  }
  for (const vertex of scene.nets.terminals[net]) pen.disc(pins, pen.at(vertex, net), pinRadius(pen, width));
  pen.stroke(wires, theme().paper, width + 3);
  pen.stroke(pins, theme().paper, 3);
  pen.stroke(wires, netColour(net), width);
  paintVias(pen, vias, netColour(net), width);
  pen.fill(pins, netColour(net));
  paintNetRules(pen, net, width);
}

/**
 * Rings for access points, crosses for points to avoid, and a light core in fixed wires.
 * @param {Pen} pen
 * @param {number} net
 * @param {number} width
 */
function paintNetRules(pen, net, width) {
  const rules = pen.scene.nets.rules?.find((entry) => entry.net === net);
  if (!rules) return;
  const [marks, cores, radius] = [new Path2D(), new Path2D(), 1.5 * pinRadius(pen, width)];
  for (const vertex of rules.access_points) pen.disc(marks, pen.at(vertex, net), radius);
  for (const vertex of rules.avoid) {
    const [x, y] = pen.at(vertex, net);
    for (const slope of [-1, 1]) {
      marks.moveTo(x - radius, y - slope * radius);
      marks.lineTo(x + radius, y + slope * radius);
    }
  }
  for (const edge of rules.fixed) pen.trace(cores, edge, net);
  pen.stroke(marks, netColour(net), 1.5);
  pen.stroke(cores, theme().paper, width / 3);
}

/**
 * The names of a graph's vertices, if few enough are in view.
 * @param {Pen} pen
 * @param {number[]} edges
 */
export function paintLabels(pen, edges) {
  const { scene, context, camera } = pen;
  if (scene.isGrid || camera.scale < 45 || edges.length > 4 * MOST_LABELS) return;
  const vertices = new Set(edges.flatMap((edge) => scene.ends(edge)));
  if (vertices.size > MOST_LABELS) return;
  const { ink, paper } = theme();
  const font = getComputedStyle(context.canvas).font;
  Object.assign(context, { font, fillStyle: ink, strokeStyle: paper, lineWidth: 4, lineJoin: "round" });
  for (const vertex of vertices) {
    const [[x, y], name] = [pen.at(vertex), scene.name(vertex).slice(0, 24)];
    context.strokeText(name, x + 9, y - 9);
    context.fillText(name, x + 9, y - 9);
  }
}

/**
 * @param {Pen} pen
 * @param {number} width
 */
const pinRadius = (pen, width) => Math.max(width * 1.3, pen.scene.laneCount > 8 ? 1 : 2);

/**
 * @param {Pen} pen
 * @param {Path2D} path
 * @param {number} edge
 * @param {number} net
 * @param {number} width
 */
function addVia(pen, path, edge, net, width) {
  const terminals = pen.scene.nets.terminals[net];
  if (pen.scene.ends(edge).some((end) => terminals.includes(end))) return;
  const [[x, y], side] = [pen.wire(edge, net), width * 1.7];
  path.rect(x - side / 2, y - side / 2, side, side);
}

/**
 * @param {Pen} pen
 * @param {Path2D} path
 * @param {string} colour
 * @param {number} width
 */
function paintVias(pen, path, colour, width) {
  pen.fill(path, theme().paper);
  pen.stroke(path, colour, width / 2);
}
