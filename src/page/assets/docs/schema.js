// Schemas as types and as tables of fields.

/** @import { Schema } from "./openapi.d.ts" */
import { make } from "../dom.js";

/** @typedef {(Node | string)[]} Content */

const CONSTRAINTS = {
  default: "default", minimum: "at least", exclusiveMinimum: "above", maximum: "at most",
  minLength: "least length", maxLength: "greatest length", minItems: "fewest items", maxItems: "most items",
};

/**
 * Paragraphs, with code between backticks: all the Markdown that the document uses.
 * @param {string | undefined} text
 */
export function prose(text) {
  const paragraphs = (text ?? "").split(/\n\s*\n/).filter((paragraph) => paragraph.trim() !== "");
  return paragraphs.map((paragraph) =>
    make("p", {}, ...paragraph.split("`").map((part, index) => (index % 2 ? make("code", {}, part) : part))),
  );
}

/**
 * A table; nothing without rows.
 * @param {Content[][]} rows
 */
export function table(rows) {
  const lines = rows.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, ...cell))));
  return lines.length === 0 ? [] : [make("table", {}, make("tbody", {}, ...lines))];
}

/**
 * @param {Schema | undefined} schema
 * @returns {Content}
 */
function typeName(schema = {}) {
  const name = schema.$ref?.split("/").at(-1);
  if (name !== undefined) return [make("a", { href: `#schema-${name}` }, name)];
  const parts = schema.anyOf ?? schema.oneOf ?? schema.allOf;
  if (parts) return parts.flatMap((part, index) => [index ? (schema.allOf ? " & " : " | ") : "", ...typeName(part)]);
  if (schema.enum) return [schema.enum.map(String).join(" | ")];
  if (schema.items) return ["[", ...typeName(schema.items), "]"];
  const fields = Object.entries(schema.properties ?? {});
  if (fields.length > 0) {
    return ["{", ...fields.flatMap(([key, field], index) => [`${index ? ", " : ""}${key}: `, ...typeName(field)]), "}"];
  }
  return [[schema.type ?? "any"].flat().join(" | ") + (schema.format ? ` (${schema.format})` : "")];
}

/**
 * A type with its default and limits.
 * @param {Schema | undefined} schema
 */
export function typeOf(schema = {}) {
  const limits = Object.entries(CONSTRAINTS).filter(([key]) => key in schema);
  const note = limits.map(([key, words]) => `${words} ${schema[key]}`).join(", ");
  return [make("code", {}, ...typeName(schema)), make("small", {}, note)];
}

/**
 * @param {string} name
 * @param {string} note
 */
export const nameOf = (name, note) => [make("code", {}, name), make("small", {}, note)];

/**
 * @param {string} name
 * @param {Schema} schema
 */
export function schemaSection(name, schema) {
  const fields = Object.entries(schema.properties ?? {}).map(([key, field]) => [
    nameOf(key, schema.required?.includes(key) ? "" : "optional"),
    typeOf(field),
    prose(field.description),
  ]);
  const body = fields.length > 0 ? table(fields) : [make("div", {}, ...typeOf(schema))];
  return make("section", { id: `schema-${name}` }, make("h3", {}, name), ...prose(schema.description), ...body);
}
