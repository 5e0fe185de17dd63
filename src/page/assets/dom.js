// Finding and making elements. Strings always become text, never markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Leaves equal text alone, so that a screen reader does not repeat it and a selection stays.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Shows what went wrong. Work that was called off is no error.
 * @param {Element} place
 * @param {unknown} error
 */
export function showError(place, error) {
  if (error instanceof DOMException && error.name === "AbortError") return;
  setText(place, error instanceof Error ? error.message : String(error));
}

/**
 * Runs an action, and shows its error or clears an earlier one.
 * @param {Element} place
 * @param {() => Promise<void>} action
 */
export async function attempt(place, action) {
  try {
    await action();
    setText(place, "");
  } catch (error) {
    showError(place, error);
  }
}

/**
 * Fills a fieldset with radio buttons.
 * @param {HTMLElement} fieldset
 * @param {[value: string, text: string][]} choices
 * @param {string} chosen
 */
export function fillSwitch(fieldset, choices, chosen) {
  const button = (/** @type {string} */ value) =>
    make("input", { type: "radio", className: "unseen", name: fieldset.id, value, checked: value === chosen });
  fieldset.replaceChildren(...choices.map(([value, text]) => make("label", {}, button(value), text)));
}

/**
 * @param {HTMLElement} fieldset
 * @param {(value: string) => void} listener
 */
export function onSwitch(fieldset, listener) {
  fieldset.addEventListener("change", ({ target }) => {
    if (target instanceof HTMLInputElement) listener(target.value);
  });
}

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
