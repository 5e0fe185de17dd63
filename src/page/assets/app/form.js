// Choosing an instance and submitting it.

/** @import { Job } from "../types.d.ts" */
import { attempt, byId, find, make } from "../dom.js";
import { count, size } from "../wording.js";
import { request } from "./api.js";
import { addDesignOptions, offerDesignOptions } from "./design-form.js";
import { onDrop } from "./drop.js";
import { EXAMPLES, exampleFiles } from "./examples.js";
import { uploading } from "./upload.js";

const LONGEST_LABEL = 200;

const form = find("new-job", HTMLFormElement);
const picker = find("file", HTMLInputElement);
const example = find("example", HTMLSelectElement);
const solve = find("solve", HTMLButtonElement);
const error = byId("submit-error");
const [chosen, note] = [byId("chosen"), byId("chosen-note")];
const invitation = [chosen.textContent, note.textContent];
/** @type {File[]} */
let files = [];

/** @param {(job: Job) => void} onSubmitted */
export function startForm(onSubmitted) {
  for (const { file, title, note } of EXAMPLES) {
    example.append(make("option", { value: file }, title));
    const onclick = () => {
      example.value = file;
      choose([]);
      form.requestSubmit();
    };
    const text = [make("strong", {}, title), make("span", { className: "muted" }, note)];
    byId("cards").append(make("button", { type: "button", onclick }, ...text));
  }
  example.addEventListener("change", () => choose([]));
  picker.addEventListener("change", () => {
    choose([...(picker.files ?? [])]);
    // Otherwise the same file, once mended, could not be picked again.
    picker.value = "";
  });
  onDrop((dropped) =>
    attempt(error, async () => {
      choose(await dropped);
      solve.focus();
    }),
  );
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    [form.ariaBusy, solve.textContent] = ["true", "Sending…"];
    await attempt(error, async () => onSubmitted(await submit()));
    [form.ariaBusy, solve.textContent] = ["false", "Solve"];
  });
}

/** @param {File[]} next */
function choose(next) {
  files = next;
  error.textContent = "";
  offerDesignOptions(files.length === 0 ? [example.value] : files.map((file) => file.name));
  if (files.length === 0) {
    [chosen.textContent, note.textContent] = invitation;
    return;
  }
  example.value = "";
  chosen.textContent = files.length > 4 ? count(files.length, "file") : names(files);
  note.textContent = size(files.reduce((sum, file) => sum + file.size, 0));
}

/** @param {File[]} files */
const names = (files) => files.map((file) => file.name).join(", ");

/** @returns {Promise<Job>} */
async function submit() {
  const sent = example.value ? await exampleFiles(example.value) : files;
  if (sent.length === 0) throw new Error("Choose a file or an example first.");
  const parts = new FormData();
  for (const file of sent) {
    // A browser refuses to read a file that has changed since it was chosen.
    await file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${file.name} has changed or cannot be read. Choose it again.`);
    });
    parts.append("file", file);
  }
  const defs = sent.filter((file) => /\.(def|cap)(\.gz)?$/i.test(file.name));
  const label = [...names(defs.length === 1 ? defs : sent).replace(/\p{Cc}/gu, " ")].slice(0, LONGEST_LABEL).join("");
  const query = new URLSearchParams({ label, time_limit: find("time-limit", HTMLInputElement).value });
  const objective = find("objective", HTMLSelectElement).value;
  if (objective) query.set("objective", objective);
  addDesignOptions(query);
  const send = uploading(sent.length === 1 ? sent[0] : parts, showProgress);
  return (await request(`v1/jobs?${query}`, {}, send)).json();
}

/**
 * The server reads all of a chip before it answers.
 * @param {number} share
 */
function showProgress(share) {
  solve.textContent = share < 1 ? `Sending… ${Math.floor(100 * share)}%` : "Reading…";
}
