// What is known of the nfsim that answers: its NFs and APIs, and whether it is still the same one.

import { get } from "./api.js";
import { fill, options, select } from "./dom.js";

export const server = { runId: null, nfs: {}, apis: [] };

let restartListener = () => {};

export const onRestart = (listener) => (restartListener = listener);

export const readApis = async () => (server.apis = (await get("/openapi")).apis);

export async function checkServer() {
  const { runId, nfs } = await get("/health");
  const before = { ...server };
  Object.assign(server, { runId, nfs });
  if (!before.runId) return;
  if (runId !== before.runId) return restartListener();
  if (String(Object.keys(nfs)) === String(Object.keys(before.nfs))) return;
  // A mock has come or gone.
  for (const menu of document.querySelectorAll("select[name=nf]")) {
    fill(menu, options(nfChoices(menu.value), menu.value));
  }
  await readApis();
}

/** Call this before using an id that the page shows, which may mean another thing after a restart. */
export async function requireSameRun() {
  const { runId } = server;
  await checkServer();
  if (runId !== server.runId) throw new Error("nfsim has restarted, so nothing was done.");
}

const nfChoices = (chosen) => [
  ["", "any"],
  ...new Set([...Object.keys(server.nfs), chosen].filter(Boolean)),
];

/** A choice among the NFs that run. It follows them as they change. */
export const nfSelect = (chosen) => select("nf", nfChoices(chosen), chosen);
