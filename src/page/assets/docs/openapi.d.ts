// The parts of an OpenAPI 3.1 document that the reference shows.

export interface Schema {
  $ref?: string;
  description?: string;
  type?: string | string[];
  format?: string;
  enum?: unknown[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  [constraint: string]: unknown;
}

/** A parameter, header, request body or response. */
export interface Part {
  $ref?: string;
  name?: string;
  in?: string;
  description?: string;
  required?: boolean;
  schema?: Schema;
  headers?: Record<string, Part>;
  content?: Record<string, { schema?: Schema; example?: unknown }>;
}

export interface Operation {
  operationId: string;
  tags?: string[];
  summary?: string;
  description?: string;
  parameters?: Part[];
  requestBody?: Part;
  responses: Record<string, Part>;
}

export type Method = "get" | "post" | "put" | "patch" | "delete";

export interface Spec {
  info: { title: string; version: string; summary?: string; description?: string };
  tags?: { name: string; description?: string }[];
  paths: Record<string, Partial<Record<Method, Operation>> & { parameters?: Part[] }>;
  webhooks?: Spec["paths"];
  components: {
    schemas: Record<string, Schema>;
    securitySchemes?: Record<string, { scheme?: string; description?: string }>;
  };
}
