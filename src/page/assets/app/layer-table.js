// What a design's routing takes of each layer.

/** @import { Design } from "../types.d.ts" */
import { byId, make, setText } from "../dom.js";
import { count, number } from "../wording.js";

/** @param {Design | undefined} design */
export function showLayerTable(design) {
  byId("layer-panel").hidden = design === undefined;
  if (design === undefined) return;
  const rows = design.layers
    .filter(({ adjustment }) => adjustment !== null)
    .map(({ name, supply, demand, overflow }) => {
      const used = supply > 0 ? `${((100 * demand) / supply).toFixed(1)}%` : "–";
      const cells = [name, number(supply), number(demand), used].map((text) => make("td", {}, text));
      return make("tr", {}, ...cells, make("td", { className: overflow > 0 ? "over" : "" }, number(overflow)));
    });
  byId("layer-use").replaceChildren(...rows);
  const wire = `${number(Math.round(design.microns))} µm of wire and ${count(design.vias, "via")}`;
  setText(byId("layer-note"), `${wire}, on gcells of ${number(design.gcell_size)} µm.`);
}
