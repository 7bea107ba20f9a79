// Starting a training, and following it to the comparison with the baseline.
import { action, call, coalesced, emit } from "./api.js";
import { plot } from "./chart.js";
import { $, comparison, element, onFile, percent, setOptions } from "./dom.js";

const form = $("train");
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
  const { data, recipes } = await call("GET", "choices");
  const pairs = (names) => names.map((name) => [name, name]);
  setOptions(form.elements.data, pairs(data));
  setOptions(form.elements.recipe, pairs(["fast", ...recipes.filter((name) => name !== "fast")]));
  emit("data-sets", data);
}

const watch = coalesced(async () => {
  const status = await call("GET", "training");
  const { state, done = 0, loss = [], validation = [], model, report, error } = status;
  const isRunning = STATES[state].endsWith("…");
  $("state").textContent = state === "failed" && model ? `Saved ${model}` : STATES[state];
  $("progress").value = done;
  $("start").disabled = isRunning;
  $("stop").disabled = !isRunning || state === "comparing";
  plot($("loss"), loss, (value) => value.toPrecision(2));
  plot($("accuracy"), validation.filter(([, share]) => share !== null), percent);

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
  await call("POST", "training", Object.fromEntries(new FormData(form)));
  await watch();
});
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
