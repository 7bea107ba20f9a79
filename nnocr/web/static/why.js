// The closeness of one character to each class, and every stage on the way there.
import { call, latest } from "./api.js";
import { $, element, percent } from "./dom.js";
import { image, showInstead } from "./sheet.js";

const BARS = 7;
let subject = null;

/** For a model, a charset and a glyph of the image; or for null, which clears it. */
export function explain(parameters) {
  subject = parameters;
  refresh();
}

const refresh = latest(async () => {
  const body = await image();
  const nothing = { stages: [], closeness: [], grid: false };
  const { stages, closeness, grid } =
    subject && body
      ? await call("POST", "explain", { ...subject, noise: $("noise").value }, body)
      : nothing;
  showCloseness(closeness.slice(0, BARS));
  $("stages").replaceChildren(...stages.map(figure));
  $("noise-row").hidden = !grid;
  if (stages.length) showInstead(stages[0].image);
});

function figure({ title, image: src }) {
  const onload = ({ target }) => target.classList.toggle("dots", target.naturalHeight < 72);
  return element("figure", {}, element("img", { src, alt: "", onload }), element("figcaption", {}, title));
}

/** A class keeps its row, so that its bar is seen to move. */
function showCloseness(classes) {
  const rows = new Map([...$("closeness").children].map((row) => [row.dataset.text, row]));
  const made = (text) =>
    element(
      "li",
      { "data-text": text },
      element("b", {}, text || "none"),
      element("span", { class: "bar" }, element("i")),
      element("span"),
    );
  const shown = classes.map(({ text }) => rows.get(text) ?? made(text));
  $("closeness").replaceChildren(...shown);
  $("closeness").getBoundingClientRect(); // a transition needs the old widths laid out
  shown.forEach((row, at) => {
    row.querySelector("i").style.width = row.lastChild.textContent = percent(classes[at].confidence);
  });
}

$("noise").oninput = refresh;
