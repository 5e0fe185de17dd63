// Light or dark: as the system says, until the user chooses.

import { byId } from "./dom.js";
import { recall, remember } from "./memory.js";

const system = matchMedia("(prefers-color-scheme: dark)");
let choice = recall("localStorage", "theme") ?? "system";

export const isDark = () => (choice === "system" ? system.matches : choice === "dark");

function apply() {
  document.documentElement.dataset.theme = choice;
  byId("theme").textContent = isDark() ? "Light theme" : "Dark theme";
  dispatchEvent(new Event("themechange"));
}

export function startTheme() {
  byId("theme").addEventListener("click", () => {
    const dark = !isDark();
    choice = dark === system.matches ? "system" : dark ? "dark" : "light";
    remember("localStorage", "theme", choice);
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}
