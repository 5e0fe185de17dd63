// The part of the form that only a design in LEF and DEF has use for.

import { find } from "../dom.js";

const MAY_BE_DESIGN = /\.(def|t?lef|zip|tar|tgz)(\.gz)?$/i;

const fields = find("design-options", HTMLFieldSetElement);

/** @param {string[]} names Those of the files that are to be sent. */
export function offerDesignOptions(names) {
  fields.hidden = !names.some((name) => MAY_BE_DESIGN.test(name));
}

/** @param {URLSearchParams} query */
export function addDesignOptions(query) {
  if (fields.hidden) return;
  for (const { name, type, checked, value } of fields.querySelectorAll("input")) {
    const values = name === "adjustment" ? value.replace(/\s*=\s*/g, "=").split(/[\s;]+|,\s+|,(?=\D)/) : [value.trim()];
    if (type !== "checkbox" || checked) for (const one of values.filter(Boolean)) query.append(name, one);
  }
}
