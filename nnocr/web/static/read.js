// Shows the text that was read, its boxes and the baseline's answer, and selects a character.
import { call, coalesced, emit, listen, showError } from "./api.js";
import { $, element, setOptions, svgElement } from "./dom.js";
import { image } from "./picture.js";
import { explain } from "./explain.js";

const LOW_CONFIDENCE = 0.8;
const MAX_CHARACTER_BOXES = 60; // with more, only words and uncertain characters get a box
let page = null;
let chosen = 0;

const characters = () => page?.lines.flatMap((line) => line.characters) ?? [];
const settings = () => ({ model: $("model").value || page?.model, charset: $("charset").value });

const read = coalesced(async () => {
  const body = await image();
  page = null;
  try {
    if (body) page = await call("POST", "read", { ...settings(), model: $("model").value }, body);
  } finally {
    chosen = Math.max(0, Math.min(chosen, characters().length - 1));
    showAnswer();
    choose(chosen);
    readBaseline();
    emit("read", { page, model: settings().model });
  }
});

const readBaseline = coalesced(async () => {
  const body = page && (await image());
  $("baseline").ariaBusy = "true";
  const answer = body && (await call("POST", "baseline", settings(), body).catch(() => null));
  $("baseline").textContent = body ? (answer?.text ?? "none") : "";
  $("baseline").ariaBusy = null;
});

function showAnswer() {
  let count = 0;
  const spans = (line) => {
    const words = line.words.map((word) => word.text).join(" ");
    let at = 0;
    return line.characters.flatMap(({ text, confidence }) => {
      const number = count++;
      const space = words.startsWith(text, at) ? "" : " ";
      at += space.length + text.length;
      const kind = confidence < LOW_CONFIDENCE ? "uncertain" : "";
      return [space, element("span", { class: kind, onclick: () => choose(number) }, text)];
    });
  };
  $("answer").replaceChildren(...(page?.lines ?? []).map((line) => element("div", {}, ...spans(line))));
  $("answer").closest(".answers").classList.toggle("long", count > 12);
  $("reader").textContent = page?.model ?? "";
}

function showBoxes() {
  const all = characters();
  const box = ({ box: [x, y, right, bottom] }, kind) =>
    svgElement("rect", { x, y, width: right - x, height: bottom - y, class: kind });
  const plain = all.length > MAX_CHARACTER_BOXES ? page.lines.flatMap((line) => line.words) : all;
  if (page) $("boxes").setAttribute("viewBox", `0 0 ${page.size.join(" ")}`);
  $("boxes").replaceChildren(
    ...plain.map((part) => box(part, "")),
    ...all.filter((each) => each.confidence < LOW_CONFIDENCE).map((each) => box(each, "uncertain")),
    ...(all.length > 1 ? [box(all[chosen], "chosen")] : []),
  );
}

function choose(number) {
  chosen = number;
  const spans = [...$("answer").querySelectorAll("span")];
  spans.forEach((span, at) => span.classList.toggle("chosen", at === chosen && spans.length > 1));
  showBoxes();
  explain(page && { ...settings(), glyph: chosen + 1 });
}

$("answer").onkeydown = (event) => {
  const next = chosen + ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? NaN);
  if (next >= 0 && next < characters().length) choose(next);
};

function readAgain() {
  showError();
  read();
}

$("model").onchange = $("charset").onchange = readAgain;
listen("image-changed", readAgain);
listen("lessons-changed", read);
listen("models", (models) => {
  const before = $("model").value;
  const names = [...new Set(models.map((model) => model.name))];
  setOptions($("model"), [["", "Automatic"], ...names.map((name) => [name, name])]);
  if ($("model").value !== before) read();
});
listen("use-model", (name) => {
  $("model").value = name;
  location.hash = "read";
  read();
});
