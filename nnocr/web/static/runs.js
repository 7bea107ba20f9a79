// The curves of the trainings that were watched from this page, drawn over each other.
import { plot } from "./chart.js";
import { $, element, percent } from "./dom.js";

const COLOURS = ["#3b78dd", "#e07b1a", "#1f9d6b", "#c4479b", "#8a6be0", "#8b8f1c"];
const runs = [];

/** Start a new curve, and name it by the settings that were given. */
export function addRun({ data, recipe, ...settings } = {}) {
  const given = Object.entries(settings).filter(([, value]) => value !== "");
  const words = [data, recipe, ...given.map((pair) => pair.join(" "))].filter(Boolean);
  const colour = COLOURS[runs.length % COLOURS.length];
  const box = element("input", { type: "checkbox", checked: "", onchange: draw });
  const score = element("b");
  const name = `${runs.length + 1}. ${words.join(", ") || "started earlier"} `;
  const parts = [box, element("i", { style: `color: ${colour}` }), element("span", {}, name, score)];
  $("runs").append(element("li", {}, element("label", { class: "check" }, ...parts)));
  runs.push({ colour, box, score, loss: [], validation: [] });
}

/** Give the latest run the curves in the server's status. */
export function updateRun({ state, loss = [], validation = [] }) {
  if (state !== "idle") {
    if (!runs.length) addRun();
    const run = Object.assign(runs.at(-1), { loss, validation: validation.filter(([, share]) => share !== null) });
    const ending = ["failed", "stopped"].includes(state) ? state : "";
    run.score.textContent = ending || (run.validation.length ? percent(run.validation.at(-1)[1]) : "");
  }
  draw();
}

function draw() {
  const curves = (kind) =>
    runs.filter(({ box }) => box.checked).map((run) => ({ colour: run.colour, points: run[kind] }));
  plot($("loss"), curves("loss"), (value) => value.toPrecision(3));
  plot($("accuracy"), curves("validation"), percent);
}
