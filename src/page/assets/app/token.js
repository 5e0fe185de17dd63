// The bearer token. It is kept for this tab only, and never goes into a URL.

import { byId, find, setText } from "../dom.js";
import { recall, remember } from "../memory.js";

const form = byId("token-form");
const input = find("token", HTMLInputElement);
let token = recall("sessionStorage", "token");
/** @type {(() => void)[]} */
const waiting = [];

export const currentToken = () => token;

/**
 * Asks the user, and returns when there is another token to try.
 * @param {string | null} refused
 * @returns {Promise<void>}
 */
export async function replaceToken(refused) {
  if (token !== refused) return;
  setText(byId("token-error"), refused === null ? "" : "The server refused that token.");
  form.hidden = false;
  input.focus();
  return new Promise((resolve) => waiting.push(resolve));
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  token = input.value.trim();
  remember("sessionStorage", "token", token);
  input.value = "";
  form.hidden = true;
  for (const resume of waiting.splice(0)) resume();
});
