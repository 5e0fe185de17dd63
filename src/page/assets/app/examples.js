// The instances that come with the program.

import { request } from "./api.js";

export const EXAMPLES = [
  { file: "vias.json", title: "Two-layer switchbox", note: "Nets that may not touch, with vias, around two blocks." },
  { file: "chip.json.gz", title: "Chip", note: "Thousands of nets, as a heat map. Zoom in to see single wires." },
  { file: "bottleneck.json", title: "Bottleneck", note: "It cannot be routed. The answer proves that, and shows where." },
  { file: "switchbox.json", title: "Small switchbox", note: "Six nets on one layer, which may cross but share no edge." },
  { file: "graph.json", title: "General graph", note: "Named vertices, costs and demands, with one short cut." },
];

/** @param {string} name */
export async function exampleFile(name) {
  return new File([await (await request(`assets/examples/${name}`)).blob()], name);
}
