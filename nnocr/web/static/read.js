// The answer, its boxes, the baseline's answer, and which character is looked at.
import { announce, call, latest, listen, warn } from "./api.js";
import { $, element, offer, shape } from "./dom.js";
import { image } from "./sheet.js";
import { explain } from "./why.js";

const DOUBTFUL = 0.8;
const FEW = 60; // characters; with more, only words and doubtful characters get a box
let page = null;
let chosen = 0;

const characters = () => page?.lines.flatMap((line) => line.characters) ?? [];
const settings = () => ({ model: $("model").value || page?.model, charset: $("charset").value });

const read = latest(async () => {
  const body = await image();
  page = null;
  try {
    if (body) page = await call("POST", "read", { ...settings(), model: $("model").value }, body);
  } finally {
    chosen = Math.max(0, Math.min(chosen, characters().length - 1));
    showAnswer();
    choose(chosen);
    readBaseline();
    announce("read", { page, model: settings().model });
  }
});

const readBaseline = latest(async () => {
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
      const kind = confidence < DOUBTFUL ? "doubtful" : "";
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
    shape("rect", { x, y, width: right - x, height: bottom - y, class: kind });
  const plain = all.length > FEW ? page.lines.flatMap((line) => line.words) : all;
  if (page) $("boxes").setAttribute("viewBox", `0 0 ${page.size.join(" ")}`);
  $("boxes").replaceChildren(
    ...plain.map((part) => box(part, "")),
    ...all.filter((each) => each.confidence < DOUBTFUL).map((each) => box(each, "doubtful")),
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
  warn();
  read();
}

$("model").onchange = $("charset").onchange = readAgain;
listen("image-changed", readAgain);
listen("lessons-changed", read);
listen("models", (models) => {
  const before = $("model").value;
  const names = [...new Set(models.map((model) => model.name))];
  offer($("model"), [["", "Automatic"], ...names.map((name) => [name, name])]);
  if ($("model").value !== before) read();
});
listen("use-model", (name) => {
  $("model").value = name;
  location.hash = "read";
  read();
});
