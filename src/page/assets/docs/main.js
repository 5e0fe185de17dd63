// Renders the OpenAPI document.

/** @import { Spec } from "./openapi.d.ts" */
import { attempt, byId, make } from "../dom.js";
import { startTheme } from "../theme.js";
import { routeSection, routesOf } from "./operation.js";
import { prose, schemaSection } from "./schema.js";

/** @param {Spec} spec */
function render(spec) {
  const [contents, reference] = [byId("contents"), byId("reference")];
  const { title, version, summary, description } = spec.info;
  const access = Object.values(spec.components.securitySchemes ?? {}).flatMap((scheme) => prose(scheme.description));
  reference.append(make("h1", {}, `${title} ${version}`), ...prose(summary), ...prose(description), ...access);

  const routes = routesOf(spec.paths);
  const tagOf = (/** @type {(typeof routes)[0]} */ route) => route.operation.tags?.[0] ?? "other";
  const groups = new Map(routes.map(tagOf).map((tag) => [tag, routes.filter((route) => tagOf(route) === tag)]));
  if (spec.webhooks) groups.set("webhooks", routesOf(spec.webhooks));
  for (const [tag, members] of groups) {
    contents.append(make("h2", {}, tag));
    reference.append(make("h2", {}, tag), ...prose(spec.tags?.find(({ name }) => name === tag)?.description));
    for (const route of members) {
      const method = make("b", {}, route.method.toUpperCase());
      contents.append(make("a", { href: `#${route.operation.operationId}` }, method, route.path));
      reference.append(routeSection(spec, route));
    }
  }

  for (const place of [contents, reference]) place.append(make("h2", {}, "schemas"));
  for (const [name, schema] of Object.entries(spec.components.schemas)) {
    contents.append(make("a", { href: `#schema-${name}` }, name));
    reference.append(schemaSection(name, schema));
  }
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
}

startTheme();
attempt(byId("docs-error"), async () => render(await (await fetch("assets/openapi.json")).json()));
