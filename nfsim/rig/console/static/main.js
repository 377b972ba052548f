// Shows the view that the address names, and keeps it fresh.
//
// A view is `async (page) => ({element, refresh, seconds})`. Views poll rather than follow the
// journal's stream: a poll costs nfsim the same under any load, and needs no care after a reset.

import analytics from "./analytics.js";
import { get } from "./api.js";
import { readClock, tick } from "./clock.js";
import controls from "./controls.js";
import { fill } from "./dom.js";
import state from "./state.js";
import traffic from "./traffic.js";

const VIEWS = new Map(Object.entries({ traffic, state, analytics, controls }));
const trouble = document.getElementById("trouble");

let lastNavigation = 0;
let view = null;
let refreshed = 0;

async function showingErrors(work) {
  try {
    await work();
    trouble.hidden = true;
  } catch (error) {
    trouble.textContent = error.message;
    trouble.hidden = false;
  }
}

async function refresh() {
  refreshed = performance.now();
  await readClock();
  await view?.refresh();
}

async function open() {
  const thisNavigation = ++lastNavigation;
  view = null;
  const [wanted, query] = location.hash.slice(1).split("?");
  const name = VIEWS.has(wanted) ? wanted : "traffic";
  for (const link of document.querySelectorAll(".top a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · nfsim`;
  }
  const [{ nfs }, { apis }] = await Promise.all([get("/health"), get("/openapi")]);
  document.getElementById("nfs").textContent = Object.keys(nfs).join(" · ").toUpperCase();
  const params = Object.fromEntries(new URLSearchParams(query));
  const made = await VIEWS.get(name)({
    nfs,
    apis,
    params,
    refresh: () => showingErrors(refresh),
    /** Keep choices in the address, so that a reload or a link brings them back. */
    remember(changes) {
      if (thisNavigation !== lastNavigation) return;
      const kept = Object.entries(Object.assign(params, changes)).filter(([, value]) => value);
      history.replaceState(
        null,
        "",
        `#${name}${kept.length ? "?" : ""}${new URLSearchParams(kept)}`,
      );
    },
  });
  if (thisNavigation !== lastNavigation) return;
  view = made;
  fill(document.querySelector("main"), view.element);
  await refresh();
}

async function poll() {
  if (!view) await showingErrors(open);
  else if (!document.hidden && performance.now() - refreshed >= view.seconds * 1000) {
    await showingErrors(refresh);
  }
  if (trouble.hidden) tick();
  setTimeout(poll, view ? 250 : 1000);
}

addEventListener("hashchange", () => showingErrors(open));
poll();
