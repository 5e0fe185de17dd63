// A job's server-sent events. `EventSource` cannot send a token, so this reads them through fetch.

/** @import { Standing } from "../types.d.ts" */
import { pause } from "../dom.js";
import { isPassing, jobPath, request } from "./api.js";

const RETRY_MILLISECONDS = 1000;

/**
 * Yields every event once, up to `done`, and resumes a stream that breaks off.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(connected: boolean) => void} onConnection
 * @returns {AsyncGenerator<{kind: string, standing: Standing}>}
 */
export async function* follow(id, signal, onConnection) {
  let last = "0";
  for (;;) {
    try {
      const response = await request(jobPath(id, "/events"), { signal, headers: { "Last-Event-ID": last } });
      onConnection(true);
      if (response.status === 204 || response.body === null) return;
      for await (const fields of messages(response.body)) {
        const [kind, data] = [fields.get("event"), fields.get("data")];
        if (kind === undefined || data === undefined) continue;
        signal.throwIfAborted();
        last = fields.get("id") ?? last;
        yield { kind, standing: JSON.parse(data) };
        if (kind === "done") return;
      }
    } catch (error) {
      if (!isPassing(error)) throw error;
      onConnection(false);
    }
    await pause(RETRY_MILLISECONDS);
  }
}

/**
 * @param {ReadableStream<Uint8Array>} body
 * @returns {AsyncGenerator<Map<string, string>>}
 */
async function* messages(body) {
  const [reader, decoder] = [body.getReader(), new TextDecoder()];
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + decoder.decode(chunk.value, { stream: true })).split("\n\n");
    rest = blocks.pop() ?? "";
    for (const block of blocks) {
      const fields = block.split("\n").map((line) => /^(\w+): ?(.*)$/s.exec(line) ?? []);
      yield new Map(fields.map(([, name, value]) => [name, value]));
    }
  }
}
