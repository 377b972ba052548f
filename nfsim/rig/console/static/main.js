// Shows the view that the address names, and keeps it fresh.
//
// A view is `async (page) => ({element, refresh, seconds})`. Views poll rather than follow the
// journal's stream: a poll costs nfsim the same under any load, and needs no care after a reset.

import analytics from "./analytics.js";
import { secondsOverdue } from "./api.js";
import { readClock, tick } from "./clock.js";
import controls from "./controls.js";
import { fill, write } from "./dom.js";
import mocks from "./mocks.js";
import report from "./report.js";
import { checkServer, onRestart, readApis, server } from "./server.js";
import state from "./state.js";
import subscriptions from "./subscriptions.js";
import traffic from "./traffic.js";

const VIEWS = new Map(
  Object.entries({ traffic, state, subscriptions, analytics, mocks, report, controls }),
);
const LONGEST_PAUSE_MS = 5000;
const [main, nfs, trouble, restarted] = ["main", "#nfs", "#trouble", "#restarted"].map((selector) =>
  document.querySelector(selector),
);

/** The choices made in each view, such as its filters, which it gets back when it is reopened. */
const remembered = new Map();
/** The open view, with the time when it is `due` for a refresh and the `error` of the last. */
let shown = { due: 0 };
let serverError = null;

function pageOf(opening, name, params) {
  return {
    params,
    refresh: () => opening.view && refresh(opening),
    /** Keep choices in the address, so that a reload or a link brings them back. */
    remember(changes) {
      if (opening !== shown) return;
      const kept = Object.entries(Object.assign(params, changes)).filter(([, value]) => value);
      const query = new URLSearchParams(kept);
      history.replaceState(null, "", kept.length ? `#${name}?${query}` : `#${name}`);
    },
  };
}

async function open() {
  const opening = (shown = { due: Infinity });
  const [wanted, query] = location.hash.slice(1).split("?");
  const name = VIEWS.has(wanted) ? wanted : "traffic";
  for (const link of document.querySelectorAll(".top a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · nfsim`;
  }
  if (query || !remembered.has(name)) {
    remembered.set(name, Object.fromEntries(new URLSearchParams(query)));
  } else {
    delete remembered.get(name).open; // what was open may be gone by now
  }
  opening.page = pageOf(opening, name, remembered.get(name));
  opening.page.remember({});
  fill(main); // what is typed into the old view from now on would be lost
  try {
    await Promise.all([checkServer(), readApis(), readClock()]);
    if (opening !== shown) return;
    opening.view = await VIEWS.get(name)(opening.page);
  } catch (error) {
    return Object.assign(opening, { error, due: performance.now() + 1000 });
  }
  if (opening !== shown) return;
  fill(main, opening.view.element);
  await refresh(opening);
}

/** A refresh that was slow is followed by a longer pause, which leaves nfsim time for others. */
async function refresh(opened) {
  const start = performance.now();
  opened.due = Infinity;
  try {
    await opened.view.refresh();
    opened.error = null;
  } catch (error) {
    opened.error = error;
  }
  const pause = Math.min(2 * (performance.now() - start), LONGEST_PAUSE_MS);
  opened.due = performance.now() + Math.max(opened.view.seconds * 1000, pause);
}

async function watchServer() {
  try {
    if (!document.hidden) await Promise.all([checkServer(), readClock()]);
    serverError = null;
  } catch (error) {
    serverError = error;
  }
  setTimeout(watchServer, 1000);
}

function drawFrame() {
  const waited = secondsOverdue();
  const silence = waited && `nfsim has not answered for ${waited} s. It hangs, or it is very busy.`;
  const words = silence || (serverError ?? shown.error)?.message || "";
  write(trouble, words);
  trouble.hidden = !words;
  main.classList.toggle("stale", Boolean(silence || serverError));
  write(nfs, Object.keys(server.nfs).join(" · ").toUpperCase());
  nfs.title = `The NFs that run: ${nfs.textContent}`; // the header may have no room for all
  if (!silence && !serverError) tick();
}

function poll() {
  drawFrame();
  if (document.hidden || performance.now() < shown.due) return;
  if (shown.view) refresh(shown);
  else open();
}

onRestart(() => {
  // Filters still make sense, but the new process gives the same ids to other things.
  shown.page.remember({ open: "" });
  restarted.hidden = false;
  open();
});

restarted.querySelector("button").addEventListener("click", () => (restarted.hidden = true));
addEventListener("hashchange", open);
addEventListener(
  "resize",
  () => shown.view && (shown.due = Math.min(shown.due, performance.now() + 300)),
);
open();
setTimeout(watchServer, 1000);
setInterval(poll, 250);
