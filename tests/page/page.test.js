import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import test from "node:test";
import { download, open, pixels, sees, solve } from "./browser.js";
import { example, generate, startService } from "./service.js";

const [FIRST_NET, SECOND_NET, ALARM, FULL, HALF_FULL] = ["#2f81f7", "#f08c1a", "#f5223f", "#fbdc5c", "#1b8199"];

/** One straight net on each layer. */
const twoNets = (name = "clk") =>
  JSON.stringify({
    name,
    grid: { width: 5, height: 5, layers: [{ direction: "horizontal" }, { direction: "vertical" }] },
    edge_capacity: 1,
    nets: [
      { name, terminals: [[0, 1, 0], [4, 1, 0]] },
      { name: "data", terminals: [[2, 0, 1], [2, 4, 1]] },
    ],
  });

test("a routing is shown with its figures, and can be explored and downloaded", async (t) => {
  const { url } = await startService(t);
  await open(url, async (page) => {
    await solve(page, { "block.json": twoNets() });
    await sees(page, "#job-state", "optimal");
    await sees(page, "#figures", /Wirelength8proven at least 8/);
    await sees(page, "#jobs a[aria-current]", /block.jsonoptimal.*wirelength 8/);
    await sees(page, "#hint", "Drag to pan");
    assert.equal(await page.getAttribute("#chart", "aria-label"), "wirelength: best routing 8, proven bound 8");

    const first = await pixels(page, FIRST_NET);
    await page.hover("#canvas", { position: first.position });
    await sees(page, "#tip", /clk · 2 terminals.*load 1 of 1/s);
    assert.equal((await pixels(page, SECOND_NET)).count, 0, "the other net fades");

    await page.mouse.down();
    const box = await page.locator("#canvas").boundingBox();
    await page.mouse.move(box.x + first.position.x, box.y + first.position.y - 50);
    await page.mouse.up();
    await page.hover("#job-name");
    assert.equal((await pixels(page, FIRST_NET)).position.y, first.position.y - 50);

    await page.locator("#layers label", { hasText: "1" }).click();
    assert.equal((await pixels(page, FIRST_NET)).count, 0);
    assert.ok((await pixels(page, SECOND_NET)).count > 0);
    await page.getByText("Heat map", { exact: true }).click();
    assert.ok((await pixels(page, FULL)).count > 0);

    const result = await download(page, "Result (JSON)");
    assert.equal(result.name, "block.result.json");
    assert.equal(JSON.parse(result.bytes).trees[1].edges.length, 4);
    assert.ok((await download(page, "Certificate")).bytes.length > 0);
    await page.click("#downloads summary");
    await page.getByRole("button", { name: "Labyrinth" }).click();
    await sees(page, "#action-error", "only one layer");

    const address = page.url();
    page.once("dialog", (dialog) => dialog.accept());
    await page.click("#delete");
    await page.locator("#no-jobs").waitFor();
    await page.goto(address);
    await sees(page, "#job-error", "no job");
  });
});

test("every example ends as its card says, and the bottleneck is marked", async (t) => {
  const { url } = await startService(t);
  await open(url, async (page) => {
    for (const [card, state] of [
      ["Small switchbox", "optimal"],
      ["General graph", "optimal"],
      ["Bottleneck", "infeasible"],
    ]) {
      await page.click(".brand");
      await page.locator("#cards button", { hasText: card }).click();
      await sees(page, "#job-state", state);
      await sees(page, "#hint", "Drag to pan");
      assert.ok((await pixels(page, FIRST_NET)).count > 0, card);
    }
    await sees(page, "#sentence", /5 nets must cross.*only 4/);
    assert.ok((await pixels(page, ALARM)).count > 0);
    assert.deepEqual(await page.locator("#nets .blamed").allTextContents(), ["clk", "reset", "d0", "d1", "d2"]);

    // These two take a while, which is what they are there to show.
    for (const [title, nets] of [["Two-layer switchbox", "12 nets"], ["Chip", "6,000 nets"]]) {
      await page.fill("#time-limit", "2");
      await page.selectOption("#example", { label: title });
      await page.click("#solve");
      await sees(page, "#job-facts", nets);
    }
  });
});

test("the outline of a bottleneck stands out from overflow", async (t) => {
  const { url } = await startService(t);
  await open(url, async (page) => {
    const painted = await page.evaluate(async (alarm) => {
      const [{ Pen }, { paintBottleneck }] = await Promise.all(["pen", "marks"].map((name) => import(`./assets/viewer/${name}.js`)));
      const scene = { isGrid: false, laneCount: 1, x: (vertex) => vertex, y: () => 2 };
      const camera = { scale: 20, left: (x) => 20 * x, top: (y) => 100 - 20 * y };
      return [{ from: [1, 1], to: [3, 3] }, null].map((region) => {
        const context = new OffscreenCanvas(100, 100).getContext("2d");
        context.fillStyle = alarm;
        context.fillRect(0, 0, 100, 100);
        paintBottleneck(new Pen(context, scene, camera), { edges: [[1, 2]], vertices: [], region });
        return context.getImageData(0, 0, 100, 100).data.filter((value, at) => at % 4 === 1 && value > 200).length;
      });
    }, ALARM);
    assert.ok(painted.every((light) => light > 100), String(painted));
  });
});

test("the time of a proof is told apart from the time that lowers the overflow after it", async (t) => {
  const { url } = await startService(t);
  await open(url, async (page) => {
    const none = { value: null, bound: null };
    const standing = { status: "infeasible", congestion: none, wirelength: none, overflow: null, message: null, error: null };
    const events = [
      ["bound", { ...standing, state: "running", seconds: 0.25, stop_reason: null }],
      ["done", { ...standing, state: "done", seconds: 4, stop_reason: "proved" }],
    ];
    const body = events.map(([kind, data], at) => `id: ${at + 1}\nevent: ${kind}\ndata: ${JSON.stringify(data)}\n\n`).join("");
    await page.route("**/events", (route) => route.fulfill({ contentType: "text/event-stream", body }));
    await solve(page, { "block.json": twoNets() });
    await sees(page, "#figures", /250 msuntil it was proven · 4 s in all/);
  });
});

test("a running chip is a heat map that opens into wires, and cancelling keeps it", async (t) => {
  const { url } = await startService(t);
  await open(url, async (page) => {
    await page.fill("#time-limit", "600");
    await solve(page, { "chip.json": generate("chip", "--nets", "6000", "--layers", "2", "--seed", "3") });
    await sees(page, "#job-facts", "6,000 nets");
    await sees(page, "#hint", "Load against capacity");
    await sees(page, "#job-state", "running");
    await page.click("#cancel");
    await sees(page, "#job-state", "cancelled");
    assert.ok((await pixels(page, HALF_FULL)).count > 0);

    await page.getByText("Wires", { exact: true }).click();
    await sees(page, "#hint", "Zoom in");
    for (let step = 0; step < 6; step++) await page.click("#zoom-in");
    await sees(page, "#hint", "Drag to pan");
    await page.fill("#net-search", "5999");
    await page.click("#nets button");
    await sees(page, "#hint", "Net 5999");
  });
});

test("a chip too large for its wires says what it waits for, and is a heat map without a list", async (t) => {
  const { url } = await startService(t);
  const chip = { grid: { width: 600, height: 600 }, edge_capacity: 1, nets: [{ terminals: [[0, 0], [9, 0]] }] };
  await open(url, async (page) => {
    /** Holds the requests that match until the function that it returns is called. */
    async function hold(pattern) {
      let release;
      const released = new Promise((resolve) => (release = resolve));
      await page.route(pattern, (route) => released.then(() => route.continue()));
      return release;
    }
    const [draw, send] = [await hold(/format=drawing/), await hold(/format=json/)];
    await solve(page, { "chip.json": JSON.stringify(chip) });
    await sees(page, "#hint", "Drawing the routing");
    draw();
    await sees(page, "#nets-note", "only the heat map");
    assert.ok(await page.isHidden("#net-search"));

    const saved = download(page, "Result (JSON)");
    await sees(page, "#action-notes", "Preparing chip.result.json");
    send();
    assert.equal(JSON.parse((await saved).bytes).trees.length, 1);
    assert.equal(await page.textContent("#action-notes"), "");
  });
});

test("a dropped file with a fault gets its message at the form, and several files make one instance", async (t) => {
  const { url } = await startService(t);
  await open(url, async (page) => {
    await page.click("#solve");
    await sees(page, "#submit-error", "Choose a file");
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "typo.json"));
      return transfer;
    }, twoNets().replace("edge_capacity", "edge_capcity"));
    await page.dispatchEvent("main", "drop", { dataTransfer });
    await sees(page, "#chosen", "typo.json");
    await page.click("#solve");
    await sees(page, "#submit-error", /line 1.*did you mean "edge_capacity"/);

    await page.selectOption("#objective", "congestion-wirelength");
    await solve(page, { "arcs.dat": "1 2 3\n2 3 4\n", "terms.dat": "1 1\n3 1\n" });
    await sees(page, "#figures", /Wirelength7proven at least 7/);
    await sees(page, "#job-facts", "minimising congestion, then wirelength");
    assert.equal(await page.textContent("#submit-error"), "");
  });
});

test("names stay text, on the page and in the picture", async (t) => {
  const { url } = await startService(t);
  const name = `<b id="x">&amp;]]>`;
  await open(url, async (page) => {
    await solve(page, { [`${name}.json`]: twoNets(name) });
    await sees(page, "#nets button", name);
    await sees(page, "#job-facts", name);
    await sees(page, "#jobs", name);
    assert.equal(await page.locator("b").count(), 0);

    const picture = (await download(page, "Picture")).bytes.toString();
    await page.goto("about:blank");
    const texts = await page.evaluate((svg) => {
      const parsed = new DOMParser().parseFromString(svg, "image/svg+xml");
      return [...parsed.querySelectorAll("text, b, parsererror")].map((node) => node.textContent);
    }, picture);
    assert.deepEqual(texts, [name, texts[1], "layer 0", "layer 1", name, "data"]);
  });
});

test("with a token, everything works by keyboard", async (t) => {
  const { url } = await startService(t, "--token", "open-sesame-0123456789");
  await open(url, async (page) => {
    const tabTo = async (selector) => {
      for (let tabs = 0; (await page.locator(`${selector}:focus`).count()) === 0; tabs++) {
        assert.ok(tabs < 60, `the tab key does not reach ${selector}`);
        await page.keyboard.press("Tab");
      }
    };
    const enter = async (text) => {
      await page.locator("#token:focus").waitFor();
      await page.keyboard.type(`${text}\n`);
    };
    await enter("wrong");
    await sees(page, "#token-error", "refused");
    await enter("open-sesame-0123456789");
    await page.locator("#no-jobs").waitFor();

    await tabTo("#example");
    await page.keyboard.type("Small");
    await tabTo("#solve");
    await page.keyboard.press("Enter");
    await sees(page, "#job-state", "optimal");
    await page.reload();
    await sees(page, "#hint", "Drag to pan");

    await tabTo("#canvas");
    const before = await pixels(page, FIRST_NET);
    await page.keyboard.press("ArrowLeft");
    assert.equal((await pixels(page, FIRST_NET)).position.x, before.position.x + 60);
    await page.keyboard.press("0");
    assert.deepEqual(await pixels(page, FIRST_NET), before);
    await tabTo("#nets button");
    await sees(page, "#hint", "Net clk");
    assert.deepEqual((await download(page, "Instance")).bytes, readFileSync(example("switchbox.json")));
  });
});

test("a job is followed across a restart of the server", async (t) => {
  const service = await startService(t, "--workers", "0");
  await open(service.url, async (page) => {
    await solve(page, { "block.json": twoNets() });
    await sees(page, "#job-state", "queued");
    await service.stop();
    await sees(page, "#job-error", "Trying again");
    await service.start();
    await page.click("#cancel");
    await sees(page, "#job-state", "cancelled");
    await sees(page, "#hint", "no result");
    assert.equal(await page.textContent("#job-error"), "");
  });
});

test("the theme follows the system until it is chosen", async (t) => {
  const { url } = await startService(t);
  const body = async (page) => {
    const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.equal(await ground(), "rgb(11, 14, 19)");
    await page.getByText("Light theme").click();
    await page.reload();
    await sees(page, "#theme", "Dark theme");
    assert.equal(await ground(), "rgb(244, 246, 249)");
  };
  await open(url, body, { colorScheme: "dark" });
});

test("the reference shows every operation, and none of its links is dead", async (t) => {
  const { url } = await startService(t);
  const yaml = await (await fetch(`${url}/openapi.yaml`)).text();
  await open(`${url}/docs`, async (page) => {
    await sees(page, "#submitJob", /POST\/v1\/jobs.*time_limit.*202/s);
    const operations = [...yaml.matchAll(/operationId: (\w+)/g)].map(([, id]) => id);
    const links = await page.locator("a[href^='#']").evaluateAll((links) => links.map((link) => link.hash.slice(1)));
    const sections = await page.locator("section").evaluateAll((sections) => sections.map(({ id }) => id));
    assert.deepEqual([...operations, ...links].filter((id) => !sections.includes(id)), []);
  });
});

test("the files of ISPD 2024 give a score, both its gaps, and the contest's routing", async (t) => {
  const { url } = await startService(t);
  const files = ["small.cap", "small.net"].map((name) => [name, readFileSync(example(`../tests/cli/fixtures/${name}`), "utf8")]);
  await open(url, async (page) => {
    await solve(page, Object.fromEntries(files));
    await sees(page, "#figures", /Score[\d.,]+proven at least.*without the constant.*until the method ended/);
    await sees(page, "#metrics", "Score");
    const routing = await download(page, "Routing for ISPD 2024");
    assert.equal(routing.name, "small.PR_output");
    assert.match(routing.bytes.toString(), /^bus\[0\]\n\(\n/);
  });
});

test("a design's files give guides, its layers by name, and its room", async (t) => {
  const { url } = await startService(t);
  const files = ["cells.lef", "demo.def", "tech.lef"].map((name) => [name, readFileSync(example(`design/${name}`), "utf8")]);
  const renamed = Object.fromEntries(files.map(([name, text]) => [name, text.replaceAll("met4", "<b>4")]));
  await open(url, async (page) => {
    assert.ok(await page.locator("#design-options").isHidden());
    await solve(page, renamed);
    await sees(page, "#job-state", "feasible");
    await sees(page, "#job-facts", /demo · 72 × 57.6 µm · 175 nets/);
    await sees(page, "#layer-use", /met2900.*<b>4372/);
    await sees(page, "#layers", "<b>4");
    await sees(page, "#fullest", /µm on met/);
    const guides = await download(page, "Route guides");
    assert.equal(guides.name, "demo.guide");
    assert.match(guides.bytes.toString(), /^clk\n\(\n/);

    await page.getByLabel("Highest layer").fill("met3");
    await page.getByLabel("Tracks held back").fill("met2 = 0");
    await page.getByLabel("Find how much room").check();
    await page.click("#solve");
    await sees(page, "#figures", /Routes at0\.\d+proven not to route at 0\.\d+/);
    await sees(page, "#sentence", "no legal routing exists at an adjustment of");
  });
});
