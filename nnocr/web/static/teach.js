// Correcting the answer, and the lessons of the model that gave it.
import { action, address, call, coalesced, emit, listen } from "./api.js";
import { $, element, percent } from "./dom.js";
import { image } from "./picture.js";

let model = "";

/** Summarise a reading by the lines in which it differs from the other, or else by all. */
function reading(page, other) {
  const differing = page.lines.filter((line, index) => line.text !== other.lines[index]?.text);
  const lines = differing.length ? differing : page.lines;
  if (!lines.length) return "nothing";
  const text = lines.map((line) => line.text).join(" / ");
  const least = Math.min(...lines.map((line) => line.confidence));
  return `${text.length > 30 ? `${text.slice(0, 30)}…` : text} (${percent(least)})`;
}

async function changed(message) {
  $("taught").textContent = message;
  emit("lessons-changed");
  await listLessons();
}

const listLessons = coalesced(async () => {
  const { lessons } = model ? await call("GET", "lessons", { model }) : { lessons: [] };
  $("lessons").replaceChildren(...lessons.reverse().map(row));
  $("lessons-model").textContent = model;
  $("lesson-actions").hidden = !lessons.length;
  $("export-lessons").href = address("lessons/export", { model });
});

function row({ number, text, images }) {
  const onclick = action(async () => {
    await call("DELETE", `lessons/${number}`, { model });
    await changed(`Undid lesson ${number}.`);
    $("text").focus();
  });
  return element(
    "li",
    {},
    element("span", {}, ...images.map((src) => element("img", { src, alt: "" }))),
    element("b", {}, text),
    element("button", { onclick, "aria-label": `Undo lesson ${number}` }, "Undo"),
  );
}

$("teach").onsubmit = action(async () => {
  const lesson = { model, text: $("text").value };
  const { before, after } = await call("POST", "lessons", lesson, await image());
  await changed(`Before: ${reading(before, after)}. Now: ${reading(after, before)}.`);
});

// Enter teaches, and Shift with Enter starts another line.
$("text").onkeydown = (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  $("teach").querySelector("button").click();
};

$("reset").onclick = action(async () => {
  if (!confirm(`Undo all the lessons of ${model}?`)) return;
  await call("DELETE", "lessons", { model });
  await changed(`${model} is as it was before any lesson.`);
});

listen("image-changed", () => ($("taught").textContent = ""));
listen("read", ({ page, model: reader = "" }) => {
  $("teach").querySelector("button").disabled = !page;
  if (document.activeElement !== $("text")) {
    $("text").value = page?.lines.map((line) => line.text).join("\n") ?? "";
    $("text").rows = Math.min(page?.lines.length || 1, 6);
  }
  if (reader === model) return;
  model = reader;
  listLessons();
});
