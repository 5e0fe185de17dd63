// What a user can do with a job: cancel, download, delete.

/** @import { Job } from "../types.d.ts" */
import { attempt, byId, find, make } from "../dom.js";
import { jobName, size } from "../wording.js";
import { jobPath, request } from "./api.js";
import { refreshJobList } from "./job-list.js";

const DOWNLOADS = [
  ["Result (JSON)", "/result?format=json", ".result.json"],
  ["Picture (SVG)", "/result?format=svg", ".svg"],
  ["Certificate", "/certificate", ".cert"],
  ["Routing as ISPD", "/result?format=ispd", ".ispd"],
  ["Routing as Labyrinth", "/result?format=labyrinth", ".labyrinth"],
  ["Routing as QOBLIB", "/result?format=qoblib", ".sol"],
  ["Instance, as it was sent", "/instance", ""],
];
const DESIGN_DOWNLOADS = [
  ["Route guides", "/result?format=guide", ".guide"],
  ["Markers of overflow", "/result?format=markers", ".rpt"],
  ...DOWNLOADS.slice(0, 3),
  ["Its files, as they were sent", "/instance", ".tar"],
];
const CONTEST_DOWNLOADS = [
  ["Routing for ISPD 2024", "/result?format=ispd24", ".PR_output"],
  ...DESIGN_DOWNLOADS.slice(2),
];
const KEEP_MILLISECONDS = 60_000;

const error = byId("action-error");
const notes = byId("action-notes");
const menu = find("downloads", HTMLDetailsElement);

menu.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenu());
addEventListener("pointerdown", ({ target }) => {
  if (target instanceof Node && !menu.contains(target)) menu.open = false;
});

function closeMenu() {
  menu.open = false;
  menu.querySelector("summary")?.focus();
}

/** @param {Job} job */
export function offerActions(job) {
  error.textContent = "";
  byId("cancel").onclick = () =>
    attempt(error, async () => {
      await request(jobPath(job.id, "/cancel"), { method: "POST" });
    });
  byId("delete").onclick = () =>
    attempt(error, async () => {
      if (!confirm(`Delete ${jobName(job)} and its result?`)) return;
      await request(jobPath(job.id), { method: "DELETE" });
      location.hash = "";
      await refreshJobList();
    });
  const downloads = { def: DESIGN_DOWNLOADS, ispd24: CONTEST_DOWNLOADS }[job.options.format] ?? DOWNLOADS;
  const buttons = downloads.map(([text, path, extension]) => {
    // An archive that was sent as one file keeps its name.
    const keepsName = extension === "" || (extension === ".tar" && /\.(zip|tar|tgz)(\.gz)?$/i.test(jobName(job)));
    const name = keepsName ? jobName(job) : jobName(job).replace(/(\.\w+)?(\.gz)?$/, extension);
    const onclick = () => {
      closeMenu();
      attempt(error, () => save(jobPath(job.id, path), name));
    };
    return make("button", { type: "button", onclick }, text);
  });
  byId("download-list").replaceChildren(...buttons);
}

/**
 * A plain link could not send the token. A chip's result takes a while, so a note follows it.
 * @param {string} path
 * @param {string} name
 */
async function save(path, name) {
  const note = notes.appendChild(make("p", { className: "muted" }, `Preparing ${name}…`));
  let received = 0;
  /** @type {Transformer<Uint8Array, Uint8Array>} */
  const counter = {
    transform(piece, next) {
      note.textContent = `Receiving ${name}: ${size((received += piece.length))}`;
      next.enqueue(piece);
    },
  };
  try {
    const body = (await request(path)).body?.pipeThrough(new TransformStream(counter));
    const file = new Response(body, { headers: { "Content-Type": "application/octet-stream" } });
    const bytes = await file.blob().catch(() => {
      throw new Error(`${name} broke off, or is too large for this browser. The API has it at ${path}.`);
    });
    const href = URL.createObjectURL(bytes);
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_MILLISECONDS);
  } finally {
    note.remove();
  }
}
