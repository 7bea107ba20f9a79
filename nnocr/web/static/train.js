// Starting a training, and following it to the comparison with the baseline.
import { action, call, coalesced, emit } from "./api.js";
import { $, comparison, element, onFile, setOptions } from "./dom.js";
import { addRun, updateRun } from "./runs.js";

const form = $("train");
const SETTINGS = ["epochs", "hidden", "activation", "optimiser", "rate", "batch", "dropout"];
const pairs = (names) => names.map((name) => [name, name]);
let choices = null;
const STATES = {
  idle: "No training yet",
  preparing: "Reading the data…",
  training: "Training…",
  comparing: "Comparing with the baseline…",
  finished: "Finished",
  stopped: "Stopped: no model was saved",
  failed: "Failed",
};

async function loadChoices() {
  choices = await call("GET", "choices");
  const { data, recipes } = choices;
  setOptions(form.elements.data, pairs(data));
  setOptions(form.elements.recipe, pairs(["fast", ...recipes.filter((name) => name !== "fast")]));
  showDefaults();
  emit("data-sets", data);
}

/** Show the recipe's own value in each empty setting, and disable those that it does not use. */
function showDefaults() {
  const settings = choices.settings[form.elements.recipe.value];
  for (const name of SETTINGS) {
    const [input, usual] = [form.elements[name], String(settings[name] ?? "")];
    input.disabled = !(name in settings);
    if (input.options) setOptions(input, [["", usual], ...pairs(choices[`${name}s`].filter((each) => each !== usual))]);
    else input.placeholder = usual;
  }
}

const watch = coalesced(async (isStale) => {
  const status = await call("GET", "training");
  if (isStale()) return;
  const { state, done = 0, model, report, error } = status;
  const isRunning = STATES[state].endsWith("…");
  $("state").textContent = state === "failed" && model ? `Saved ${model}` : STATES[state];
  $("progress").value = done;
  $("start").disabled = isRunning;
  $("stop").disabled = !isRunning || state === "comparing";
  updateRun(status);

  const parts = report ? comparison(report) : [];
  if (error) parts.push(element("p", { class: "error" }, error));
  if (model && !isRunning) {
    parts.push(element("button", { onclick: () => emit("use-model", model) }, `Read with ${model}`));
    emit("models-changed");
  }
  $("comparison").replaceChildren(...parts);
  if (isRunning) setTimeout(watch, 250);
});

form.onsubmit = action(async () => {
  const settings = Object.fromEntries(new FormData(form));
  await call("POST", "training", settings);
  addRun(settings);
  await watch();
});
form.elements.recipe.onchange = showDefaults;
$("stop").onclick = action(() => call("DELETE", "training"));
onFile(
  $("data-file"),
  action(async (file) => {
    const { data } = await call("POST", "data", { name: file.name }, file);
    await loadChoices();
    form.elements.data.value = data;
  }),
);
action(loadChoices)();
watch();
