// The card that saves, restores and deletes snapshots.

import { actionGroup, confirmed } from "./actions.js";
import { get, send } from "./api.js";
import { field, h, input, none, painter } from "./dom.js";
import { row, table } from "./tables.js";

const NAME = {
  pattern: "\\w[\\w.\\-]{0,99}",
  title: "Letters, digits, _ . and -",
  placeholder: "before-attach",
  required: true,
};

const savedNames = async () => (await get("/snapshots")).snapshots;

const change = (method, name, suffix, done) => async () => {
  await send(method, `/snapshots/${encodeURIComponent(name)}${suffix}`);
  return `${name} is ${done}.`;
};

async function save({ name }) {
  const action = change("PUT", name, "", "saved");
  const exists = (await savedNames()).includes(name);
  return exists ? confirmed(`Overwrite the snapshot ${name}?`, action)() : action();
}

const restore = (name) =>
  confirmed(
    `Replace all that the NFs hold now with the snapshot ${name}?`,
    change("POST", name, "/restore", "restored"),
  );

const remove = (name) =>
  confirmed(`Delete the snapshot ${name}?`, change("DELETE", name, "", "deleted"));

export function snapshots(page) {
  const actions = actionGroup(page.refresh);
  const list = h("div");
  const verb = (label, name, action) =>
    actions.button(`${label}…`, action(name), {
      "aria-label": `${label} ${name}`,
      "data-key": `${label} ${name}`,
    });
  const paint = painter(list, (names) => {
    if (!names.length) return none("None is saved.");
    const verbs = (name) => [verb("Restore", name, restore), " ", verb("Delete", name, remove)];
    return table(
      ["Name", ""],
      names.map((name) => row([name, verbs(name)])),
    );
  });
  const form = actions.form(
    { class: "row" },
    save,
    field("Name", input("name", NAME)),
    h("button", {}, "Save"),
  );
  return { content: [form, actions.element, list], refresh: async () => paint(await savedNames()) };
}
