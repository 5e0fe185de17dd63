// The Makefile in examples/.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";
import { BINARY, ENVIRONMENT, example, startService } from "./service.js";

const TOKEN = "open-sesame-0123456789";

async function pipeline(t) {
  const { url, folder } = await startService(t, "--token", TOKEN);
  const env = { ...ENVIRONMENT, STEINERPACK_SERVER: url, STEINERPACK_TOKEN: TOKEN, STEINERPACK: BINARY, OUT: folder };
  return {
    run: (command, ...args) => spawnSync(command, args, { cwd: example("."), env, encoding: "utf8", timeout: 120_000 }),
    path: (name) => join(folder, name),
  };
}

const status = (path) => JSON.parse(readFileSync(path)).status;

test("the Makefile routes and checks each design once, and stops at one that does not fit", async (t) => {
  const { run, path } = await pipeline(t);
  const made = run("make");
  assert.equal(made.status, 0, made.stderr);
  assert.deepEqual([status(path("switchbox.json")), status(path("layers.json"))], ["optimal", "optimal"]);
  assert.equal(run("make", "--question").status, 0);

  assert.match(run("make", path("bottleneck.json")).stderr, /5 nets must cross/);
  assert.ok(!existsSync(path("bottleneck.json")));
});
