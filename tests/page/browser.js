// Headless Chromium: the one that CHROMIUM names, or else the first on the PATH.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { chromium } from "playwright-core";

const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
  process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
);
const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
assert.ok(executablePath, "install Chromium, or name it in CHROMIUM");
const browser = await chromium.launch({ executablePath });
after(() => browser.close());

/** Opens a page. The test fails if it throws, breaks its policy or asks another host for anything. */
export async function open(url, body, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(60_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on("request", (sent) => new URL(sent.url()).origin !== new URL(url).origin && faults.push(sent.url()));
  try {
    await page.goto(url);
    await body(page);
  } finally {
    await context.close();
    assert.deepEqual(faults, []);
  }
}

/** Waits until an element shows a text. */
export const sees = (page, selector, hasText) => page.locator(selector).filter({ hasText }).first().waitFor();

/** Picks files, given by name and content, and submits them. */
export async function solve(page, files) {
  const mimeType = "application/octet-stream";
  const picked = Object.entries(files).map(([name, content]) => ({ name, mimeType, buffer: Buffer.from(content) }));
  await page.setInputFiles("#file", picked);
  await page.click("#solve");
}

export async function download(page, text) {
  await page.click("#downloads summary");
  const [file] = await Promise.all([page.waitForEvent("download"), page.locator(".menu").getByText(text).click()]);
  return { name: file.suggestedFilename(), bytes: await readFile(await file.path()) };
}

/** How many pixels of the canvas have exactly a colour, and the middle one of them. */
export function pixels(page, hex) {
  return page.locator("#canvas").evaluate(async (canvas, hex) => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const found = [];
    for (let at = 0; at < data.length; at += 4) {
      const colour = (data[at] << 16) | (data[at + 1] << 8) | data[at + 2];
      if (data[at + 3] === 255 && colour === parseInt(hex.slice(1), 16)) found.push(at / 4);
    }
    const middle = found[found.length >> 1];
    return { count: found.length, position: { x: middle % canvas.width, y: Math.floor(middle / canvas.width) } };
  }, hex);
}
