// The instances that come with the program.

import { request } from "./api.js";

/** @type {{file: string, lefs?: string[], title: string, note: string}[]} */
export const EXAMPLES = [
  {
    file: "design/demo.def",
    lefs: ["design/tech.lef", "design/cells.lef"],
    title: "Placed design",
    note: "LEF and DEF of cells around a memory. Download its route guides.",
  },
  { file: "vias.json", title: "Two-layer switchbox", note: "Nets that may not touch, with vias, around two blocks." },
  { file: "chip.json.gz", title: "Chip", note: "Thousands of nets, as a heat map. Zoom in to see single wires." },
  { file: "bottleneck.json", title: "Bottleneck", note: "It cannot be routed. The answer proves that, and shows where." },
  { file: "switchbox.json", title: "Small switchbox", note: "Six nets on one layer, which may cross but share no edge." },
  { file: "graph.json", title: "General graph", note: "Named vertices, costs and demands, with one short cut." },
];

/** @param {string} file */
export function exampleFiles(file) {
  const paths = [file, ...(EXAMPLES.find((example) => example.file === file)?.lefs ?? [])];
  const load = async (/** @type {string} */ path) =>
    new File([await (await request(`assets/examples/${path}`)).blob()], path.replace(/.*\//, ""));
  return Promise.all(paths.map(load));
}
