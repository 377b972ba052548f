// The control API. URLs are relative, so that the console works below a proxy's prefix.

export function url(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "" && value != null);
  const pairs = given.map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  // The origin leaves out a user name and password in the page's address, which fetch refuses.
  const root = location.origin + location.pathname;
  return `${root}nfsim/v1${path}${pairs.length ? "?" : ""}${pairs.join("&")}`;
}

async function request(method, address, body) {
  const options = { method, cache: "no-store" };
  if (body !== undefined) {
    options.headers = { "content-type": "application/json" };
    options.body = JSON.stringify(body);
  }
  const response = await fetch(address, options).catch(() => {
    throw new Error("nfsim does not answer. The console keeps trying.");
  });
  const isJson = response.headers.get("content-type")?.includes("json");
  const content = await (isJson ? response.json() : response.text());
  if (!response.ok) throw new Error(content.detail ?? `nfsim answered ${response.status}.`);
  return content;
}

export const get = (path, query) => request("GET", url(path, query));
export const send = (method, path, body) => request(method, url(path), body);

/** Like `get`, but an answer that a later call has overtaken comes back as null. */
export function latestGetter() {
  let calls = 0;
  return async (path, query) => {
    const call = ++calls;
    const content = await get(path, query);
    return call === calls ? content : null;
  };
}
