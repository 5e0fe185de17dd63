// The colours on the canvas. They match those of the `svg` format.

import { isDark } from "../theme.js";

const LIGHT = { paper: "#ffffff", ink: "#1b2330", rule: "#dfe4ec", block: "#9aa6b838" };
const DARK = { paper: "#11151c", ink: "#e7ebf1", rule: "#2a3240", block: "#56627538" };

export const theme = () => (isDark() ? DARK : LIGHT);

export const ALARM = "#f5223f";

export const NET_COLOURS = [
  "#2f81f7", "#f08c1a", "#1fae6b", "#b062f0", "#14b0c9", "#ee62a8",
  "#a3ad14", "#6f74f2", "#bd7a4c", "#5fc2a0", "#e0b215", "#7f93ad",
];

/** @param {number} net */
export const netColour = (net) => NET_COLOURS[net % NET_COLOURS.length];

/** One colour for each tenth of the capacity, one for full, and the last for overflow. */
export const SHADES = [
  "#151a3a", "#1d2a5e", "#213d7d", "#205390", "#1c6a98", "#1b8199",
  "#279894", "#48ae87", "#7cc173", "#bbd05e", "#fbdc5c", ALARM,
];

/** @param {number} level A percentage, or 101 for overflow. */
export const shade = (level) => (level > 100 ? SHADES.length - 1 : Math.floor(level / 10));
