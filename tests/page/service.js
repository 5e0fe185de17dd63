// A throwaway service, and the binary behind it.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BINARY = resolve(
  ROOT,
  process.env.STEINERPACK ?? join(process.env.CARGO_TARGET_DIR ?? "target", "debug/steinerpack"),
);

/** The environment without settings that are meant for a real service. */
export const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("STEINERPACK_") && !/_proxy$/i.test(name)),
);

export const example = (name) => join(ROOT, "examples", name);

export const generate = (...args) => execFileSync(BINARY, ["generate", ...args], { maxBuffer: 1 << 28 });

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/** Starts a service in a folder of its own, which both end with the test. */
export async function startService(test, ...flags) {
  const folder = mkdtempSync(join(tmpdir(), "steinerpack-"));
  const address = `127.0.0.1:${await freePort()}`;
  const url = `http://${address}`;
  let child;
  async function start() {
    const args = ["serve", "--listen", address, ...flags];
    child = spawn(BINARY, args, { cwd: folder, env: ENVIRONMENT, stdio: "ignore" });
    for (let tries = 0; tries < 600 && child.exitCode === null; tries++) {
      if ((await fetch(`${url}/readyz`).catch(() => null))?.ok) return;
      await sleep(50);
    }
    throw new Error(`${BINARY} did not start`);
  }
  async function stop() {
    if (child.exitCode === null && child.signalCode === null && child.kill("SIGKILL")) await once(child, "exit");
  }
  test.after(async () => {
    await stop();
    rmSync(folder, { recursive: true });
  });
  await start();
  return { url, folder, start, stop };
}
