// The list of models, and what can be done with each.
import { action, address, call, coalesced, emit, listen } from "./api.js";
import { $, comparison, element, onFile, percent, setOptions, table } from "./dom.js";

const HEADER = ["Name", "Revision", "Recipe", "Data", "Classes", "Test accuracy", "Lessons", ""];

const refresh = coalesced(async () => {
  const { models } = await call("GET", "models");
  $("model-list").replaceChildren(table([HEADER, ...models.map(row)], 4));
  emit("models", models);
});

function row({ name, revision, recipe, data, classes, accuracy, lessons }) {
  const model = `${name}@${revision ?? 0}`;
  const button = (label, work, more = {}) =>
    element("button", { onclick: action(work), "aria-label": `${label} ${name}`, ...more }, label);

  async function report() {
    $("report").textContent = `Scoring ${name} beside the baseline…`;
    let parts = [];
    try {
      parts = comparison(await call("POST", "reports", { model, data: $("report-data").value }));
    } finally {
      $("report").replaceChildren(...parts);
    }
  }

  async function remove() {
    if (!confirm(`Remove revision ${revision} of ${name}, with its lessons?`)) return;
    await call("DELETE", "models", { model });
    await refresh();
  }

  const href = address("models/export", { model });
  const actions = element(
    "div",
    { class: "actions" },
    button("Report", report),
    element("a", { href, class: "button", "aria-label": `Export ${name}` }, "Export"),
    revision ? button("Remove", remove, { class: "danger" }) : "",
  );
  const score = accuracy === null ? "" : percent(accuracy, 2);
  return [name, revision ?? "shipped", recipe, data, classes, score, lessons || "", actions];
}

onFile(
  $("model-file"),
  action(async (file) => {
    await call("POST", "models", {}, file);
    await refresh();
  }),
);
listen("models-changed", refresh);
listen("data-sets", (names) =>
  setOptions($("report-data"), [["", "the model's own test split"], ...names.map((name) => [name, name])]),
);
