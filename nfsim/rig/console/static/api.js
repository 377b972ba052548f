// Requests to nfsim. URLs are relative, so that the console works below a proxy's prefix.

const OVERDUE_MS = 3000;
const GIVE_UP_MS = 60000;

/** The reads of the control API that are under way, each with the time when it began. */
const reads = new Set();

/** The address of a path on nfsim's port, such as that of a 3GPP API. */
export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  const text = (value) => (typeof value === "object" ? JSON.stringify(value) : value);
  const pairs = given.map(([name, value]) => `${name}=${encodeURIComponent(text(value))}`);
  // The origin leaves out a user name and password in the page's address, which fetch refuses.
  const root = location.origin + location.pathname.slice(0, -1);
  return `${root}${path}${pairs.length ? "?" : ""}${pairs.join("&")}`;
}

/** The address of a path of the control API. */
export const url = (path, query) => address(`/nfsim/v1${path}`, query);

/** An integer too long for a Number keeps its digits, in browsers that have JSON.rawJSON. */
export const parseExactly = (text) =>
  JSON.parse(text, (_, value, { source = "" } = {}) =>
    /^-?\d+$/.test(source) && !Number.isSafeInteger(value) ? JSON.rawJSON(source) : value,
  );

/** The answer's `headers` and its `content`, which is null for 204. A refusal is thrown. */
export async function request(method, target, { body, headers = {}, signal, parse } = {}) {
  const options = { method, headers, signal, cache: "no-store" };
  if (body !== undefined) {
    options.headers = { ...headers, "content-type": "application/json" };
    options.body = JSON.stringify(body);
  }
  const gone = () => {
    throw new Error("nfsim does not answer.");
  };
  const response = await fetch(target, options).catch(gone);
  const text = await response.text().catch(gone);
  const isJson = response.headers.get("content-type")?.includes("json");
  const content = text ? (isJson ? (parse ?? JSON.parse)(text) : text) : null;
  if (!response.ok) throw new Error(content?.detail ?? `nfsim answered ${response.status}.`);
  return { headers: response.headers, content };
}

/** What is redrawn between a press and its release would swallow the click. */
async function untilReleased() {
  while (document.querySelector("main :is(button, summary, .item):active")) {
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

export async function get(path, query, parse) {
  const read = { began: performance.now() };
  reads.add(read);
  try {
    const signal = AbortSignal.timeout(GIVE_UP_MS);
    return (await request("GET", url(path, query), { signal, parse })).content;
  } finally {
    reads.delete(read);
    await untilReleased();
  }
}

export const send = async (method, path, body, query) =>
  (await request(method, url(path, query), { body })).content;

/** For how many seconds the oldest read has waited, or 0 if that is not yet remarkable. */
export function secondsOverdue() {
  const [oldest] = reads;
  const waited = oldest ? performance.now() - oldest.began : 0;
  return waited < OVERDUE_MS ? 0 : Math.floor(waited / 1000);
}

/** A function that runs tasks one after another, so that an old answer never follows a newer. */
export function queue() {
  let last = Promise.resolve();
  return (task) => (last = last.then(task, task));
}

/** Like `get`, but an answer that a later call has overtaken comes back as null. */
export function latestGetter() {
  let calls = 0;
  return async (path, query) => {
    const call = ++calls;
    const content = await get(path, query);
    return call === calls ? content : null;
  };
}
