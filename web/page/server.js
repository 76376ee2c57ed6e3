// Requests to the server, and the progress of a long one.

import { awaited, set } from "./state.js";

const PROGRESS_INTERVAL = 300;

/** @param {string} path @param {unknown} [body] @param {AbortSignal} [signal] */
async function post(path, body, signal) {
  const content = body instanceof Blob ? body : JSON.stringify(body ?? null);
  const response = await fetch(new URL(path, import.meta.url), { method: "POST", body: content, signal }).catch(
    (error) => {
      throw signal?.aborted ? error : new Error("tarski does not answer. Is it still running?");
    },
  );
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {string} path @param {unknown} [body] @param {AbortSignal} [signal] @returns {Promise<any>} */
function call(path, body, signal) {
  return awaited(post(path, body, signal).then((response) => response.json()));
}

let running = 0;
let started = 0;

/** @template T @param {Promise<T>} work */
async function watched(work) {
  if (running++ === 0) started = performance.now();
  const timer = setInterval(async () => {
    const now = await post("progress").then(
      (response) => response.json(),
      () => null,
    );
    const share = now?.total ? `${Math.floor((100 * now.done) / now.total)}%, ` : "";
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    if (running) set({ progress: `${now?.doing ?? "waiting"}: ${share}${seconds} s` });
  }, PROGRESS_INTERVAL);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    if (--running === 0) set({ progress: null });
  }
}

/** An aborted run is stopped on the server too. @param {Run} request @param {AbortSignal} [signal] @returns {Promise<Reply>} */
export function run(request, signal) {
  return watched(call("run", request, signal));
}

/** What the last statement writes to "-". @param {Run} request */
export async function file(request) {
  const response = await awaited(watched(post("run", { ...request, download: true })));
  if (response.headers.get("content-type") === "application/json")
    throw new Error((await response.json()).problem.message);
  return response.blob();
}

/** @param {string} text @returns {Promise<{ statements: Outline[], problem: Problem | null }>} */
export function outline(text) {
  return call("outline", text);
}

/** @param {number} id @param {number} start @returns {Promise<Cell[][]>} */
export function rows(id, start) {
  return call("rows", { id, start });
}

/** @param {File} dropped */
export function upload(dropped) {
  return watched(call(`files/${encodeURIComponent(dropped.name)}`, dropped));
}

export function cancel() {
  return call("cancel");
}

export async function refreshCatalog() {
  set({ catalog: await call("catalog") });
}
