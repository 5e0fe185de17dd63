// One route with its parameters, body and answers.

/** @import { Method, Operation, Part, Spec } from "./openapi.d.ts" */
import { make } from "../dom.js";
import { nameOf, prose, table, typeOf } from "./schema.js";

/** @typedef {{method: Method, path: string, operation: Operation, parameters: Part[]}} Route */

/** @type {Record<Method, string>} */
const TONES = { get: "busy", post: "good", put: "warn", patch: "warn", delete: "alarm" };

/**
 * @param {Spec["paths"]} paths
 * @returns {Route[]}
 */
export function routesOf(paths) {
  const methodsOf = (/** @type {object} */ item) => /** @type {Method[]} */ (Object.keys(item).filter((key) => key in TONES));
  return Object.entries(paths).flatMap(([path, item]) =>
    methodsOf(item).flatMap((method) => {
      const operation = item[method];
      const parameters = [...(item.parameters ?? []), ...(operation?.parameters ?? [])];
      return operation ? [{ method, path, operation, parameters }] : [];
    }),
  );
}

/**
 * @param {Spec} spec
 * @param {Part} part
 * @returns {Part}
 */
function resolve(spec, part) {
  const steps = part.$ref?.split("/").slice(1);
  return steps ? steps.reduce((/** @type {any} */ node, step) => node[step], spec) : part;
}

/**
 * @param {Spec} spec
 * @param {Route} route
 */
export function routeSection(spec, { method, path, operation, parameters }) {
  const parameterRows = parameters
    .map((part) => resolve(spec, part))
    .map(({ name = "", in: place, required, schema, description }) => [
      nameOf(name, `${place}${required ? ", required" : ""}`),
      typeOf(schema),
      prose(description),
    ]);
  const body = resolve(spec, operation.requestBody ?? {});
  const bodyRows = Object.entries(body.content ?? {}).map(([type, { schema, example }]) => [
    nameOf(type, ""),
    typeOf(schema),
    example === undefined ? [] : [make("pre", {}, JSON.stringify(example))],
  ]);
  const answerRows = Object.entries(operation.responses).map(([status, part]) => {
    const { description, content = {}, headers = {} } = resolve(spec, part);
    const types = Object.entries(content).flatMap(([type, { schema }]) => [...typeOf(schema), make("small", {}, type)]);
    return [nameOf(status, Object.keys(headers).join(", ")), types, prose(description)];
  });
  /** @type {(title: string, content: HTMLElement[]) => HTMLElement[]} */
  const titled = (title, content) => (content.length > 0 ? [make("h4", {}, title), ...content] : []);
  return make(
    "section",
    { id: operation.operationId },
    make("h3", {}, make("span", { className: `pill ${TONES[method]}` }, method.toUpperCase()), path),
    make("strong", {}, operation.summary ?? ""),
    ...prose(operation.description),
    ...titled("Parameters", table(parameterRows)),
    ...titled("Body", [...prose(body.description), ...table(bodyRows)]),
    ...titled("Answers", table(answerRows)),
  );
}
