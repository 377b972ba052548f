// The mocked APIs, each with its stubs and the resources that it has stored.

import { actionGroup, typedJson } from "./actions.js";
import { get, parseExactly, queue, send } from "./api.js";
import { card, cards, empty, field, fill, h, input, none, painter, select } from "./dom.js";
import { foldedJson } from "./json.js";
import { hitsOf } from "./labels.js";
import { menu, pathTitle, withMenus } from "./menu.js";
import { row, table, valueCell } from "./tables.js";

const MAX_SHOWN = 200; // stubs, and resources

const omitted = (count) =>
  count > MAX_SHOWN && none(`These are the newest ${MAX_SHOWN} of ${count}.`);

/** A mock's root tells two versions of one API apart. */
const pathOf = ({ root }) => `/mocks/${encodeURIComponent(root)}`;

/** The newest of a mock's "stubs" or "resources", and the number of all. */
async function readNewest(mock, kind) {
  const items = (await get(`${pathOf(mock)}/${kind}`, {}, parseExactly))[kind];
  return [items.slice(-MAX_SHOWN).reverse(), items.length];
}

function stubCells({ id, operation, reply, hits, times, function: maker, ...conditions }) {
  const { status, ...content } = reply;
  const parts = Object.keys(content).join() === "json" ? content.json : content;
  return [
    id,
    operation,
    Object.keys(conditions).length ? foldedJson(conditions) : "always",
    valueCell(status),
    maker ? `the function ${maker}` : Object.keys(content).length ? foldedJson(parts) : valueCell(),
    hitsOf({ hits, times }),
  ];
}

function stubForm(mock, actions) {
  async function add({ operation, status, times, json }) {
    const reply = { status, json: typedJson("The reply", json) };
    const { id } = await send("POST", `${pathOf(mock)}/stubs`, { operation, times, reply });
    return `Stub ${id} is in force.`;
  }
  return actions.form(
    { class: "row" },
    add,
    field("Operation", select("operation", mock.operations)),
    field("Status", input("status", { type: "number", min: 200, max: 599 })),
    field(
      "Reply as JSON",
      input("json", { class: "mono", placeholder: "made from the schema" }),
      "wide",
    ),
    field("Times", input("times", { type: "number", min: 1, placeholder: "always" })),
    h("button", { class: "primary" }, "Add stub"),
  );
}

/** The cards of one mock. */
function details(page, mock) {
  const [stubs, resources, actions] = [h("div"), h("div"), actionGroup(page.refresh)];
  const remove = (id) => async () => {
    await send("DELETE", `${pathOf(mock)}/stubs/${id}`);
    return `Stub ${id} is removed.`;
  };
  const removal = ({ id }) =>
    actions.button("Remove", remove(id), { "aria-label": `Remove stub ${id}`, "data-key": id });
  const paintStubs = painter(stubs, (found, count) => {
    if (!count) return none("There is no stub, so the mock makes its answers from the schema.");
    const rows = found.map((stub) => row([...stubCells(stub), removal(stub)]));
    return [
      table(["Stub", "Operation", "When", "Status", "Reply", "Hits", ""], rows),
      omitted(count),
    ];
  });
  const paintResources = painter(resources, (found, count) => {
    if (!count) return none("Nothing is stored.");
    const rows = found.map(({ uri, json }) => row([h("code", {}, uri), foldedJson(json)]));
    return [table(["URI", "Content"], rows), omitted(count)];
  });
  return {
    root: mock.root,
    element: cards(
      card("Stubs", "Of the stubs that match a request, the newest answers.", [
        stubForm(mock, actions),
        actions.element,
        stubs,
      ]),
      card("Resources", "What consumers have created here.", resources),
    ),
    async refresh() {
      paintStubs(...(await readNewest(mock, "stubs")));
      paintResources(...(await readNewest(mock, "resources")));
    },
  };
}

const noMocks = () =>
  empty(
    "No API is mocked",
    "nfsim can mock any API in a folder of 3GPP's OpenAPI files. Start it with that folder, and name an API above or like this:",
    "nfsim run --openapi 5GC_APIs --mock nudm-sdm",
  );

export default async function mocks(page) {
  const [title, content] = [h("h2"), h("div", { class: "column" })];
  const actions = actionGroup(page.refresh);
  const inTurn = queue(); // so that no read asks for a mock that has just been stopped
  let [mock, shown] = [null, null];

  async function add({ api }) {
    page.remember({ api: (await send("PUT", `/mocks/${encodeURIComponent(api)}`)).root });
  }
  function stop() {
    const path = pathOf(mock);
    const question = `Stop mocking ${mock.api}, and delete its stubs and resources?`;
    return confirm(question) ? inTurn(() => send("DELETE", path)) : "";
  }
  const removal = actions.button("Stop mocking…", stop, { hidden: true });
  const name = input("api", { placeholder: "nudm-sdm", required: true });
  const adding = actions.form(
    { class: "row" },
    add,
    field("API", name),
    h("button", {}, "Mock it"),
  );
  const toolbar = h(
    "div",
    { class: "toolbar" },
    title,
    h("div", { class: "row" }, actions.element, adding, removal),
  );
  const side = menu("Mocked APIs", (api) => {
    page.remember({ api });
    page.refresh();
  });

  async function read() {
    const all = (await get("/mocks")).mocks;
    mock = all.find(({ root }) => root === page.params.api) ?? all[0];
    side.show(
      all.map(({ nfType, root }) => ({ group: nfType, title: root.slice(1), key: root })),
      mock?.root,
    );
    if (!shown || shown.root !== mock?.root) {
      shown = mock ? details(page, mock) : { element: noMocks() };
      fill(title, mock ? pathTitle(mock.nfType, `${mock.api} ${mock.version}`) : "Mocks");
      fill(content, shown.element);
      removal.hidden = !mock;
    }
    await shown.refresh?.();
  }

  const element = withMenus([side], h("div", { class: "column" }, toolbar, content));
  return { element, seconds: 2, refresh: () => inTurn(read) };
}
