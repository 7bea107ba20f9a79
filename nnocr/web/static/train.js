// Starting a training, and following it to the comparison with the baseline.
import { action, announce, call, latest } from "./api.js";
import { plot } from "./chart.js";
import { $, comparison, element, offer, onFile, percent } from "./dom.js";

const form = $("train");
const STATES = {
  idle: "No training yet",
  preparing: "Reading the data…",
  training: "Training…",
  comparing: "Comparing with the baseline…",
  finished: "Finished",
  stopped: "Stopped: nothing was saved",
  failed: "Failed",
};

async function offerChoices() {
  const { data, recipes } = await call("GET", "choices");
  const pairs = (names) => names.map((name) => [name, name]);
  offer(form.elements.data, pairs(data));
  offer(form.elements.recipe, pairs(["fast", ...recipes.filter((name) => name !== "fast")]));
  announce("data-sets", data);
}

const watch = latest(async () => {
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
    parts.push(element("button", { onclick: () => announce("use-model", model) }, `Read with ${model}`));
    announce("models-changed");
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
    await offerChoices();
    form.elements.data.value = data;
  }),
);
action(offerChoices)();
watch();
