// Requests to the service. Paths are relative, so that the page also works below a proxy's prefix.

import { currentToken, replaceToken } from "./token.js";

/** A refusal, or with status 0 a server that did not answer. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Whether the same request may succeed later.
 * @param {unknown} error
 */
export const isPassing = (error) =>
  error instanceof TypeError ||
  (error instanceof Problem && (error.status === 0 || error.status === 429 || error.status > 500));

/**
 * @param {string} id
 * @param {string} [rest]
 */
export const jobPath = (id, rest = "") => `v1/jobs/${encodeURIComponent(id)}${rest}`;

/**
 * Returns a successful answer or throws a `Problem`. On 401 it waits for the user's token.
 * @param {string} path
 * @param {RequestInit} [init]
 * @param {(path: string, init: RequestInit) => Promise<Response>} [send]
 * @returns {Promise<Response>}
 */
export async function request(path, init = {}, send = fetch) {
  const token = currentToken();
  const headers = new Headers(init.headers);
  if (token !== null) headers.set("Authorization", `Bearer ${token}`);
  const response = await send(path, { cache: "no-store", ...init, headers }).catch((error) => {
    throw init.signal?.aborted ? error : new Problem(0, "The server does not answer.");
  });
  if (response.ok) return response;
  if (response.status === 401) {
    await replaceToken(token);
    return request(path, init, send);
  }
  /** @type {{detail?: string} | null} */
  const problem = await response.json().catch(() => null);
  throw new Problem(response.status, problem?.detail ?? `The server answered ${response.status}.`);
}
