// The blank form, and the fields that are drawn on it.
import { action, call, fetchFile, keepFile } from "./api.js";
import { $, element, onFile, save, svgElement } from "./dom.js";
import { showPicture, zoomButtons } from "./viewer.js";

const SMALLEST = 6; // pixels; a shorter drag is a click
let blank = null; // { name, key }
let fields = [];
let chosen = null;
let drag = null; // { start, box } while a box is being drawn
let sent = null; // { text, key } of the form that the server has

const size = () => [$("blank").naturalWidth, $("blank").naturalHeight];

export const hasBlank = () => Boolean(blank);

export async function openBlank(file) {
  const { file: key, pages } = await keepFile(file);
  if (pages > 1) throw new Error(`${file.name} has ${pages} pages; save the form's page on its own.`);
  await showPicture($("blank"), await fetchFile("GET", `files/${key}/1`));
  [blank, sent] = [{ name: file.name, key }, null];
  $("field-boxes").setAttribute("viewBox", `0 0 ${size().join(" ")}`);
  $("blank-area").hidden = $("blank-zoom").hidden = $("field-actions").hidden = false;
  showBoxes();
}

export async function openFormFile(file) {
  if (!blank) throw new Error("Choose the blank form first.");
  const answer = await call("POST", "forms", { blank: blank.key }, file);
  fields = answer.fields;
  sent = { text: formFile(), key: answer.form };
  showFields();
}

/** Return the server's key for the form as it now stands. The server checks the fields. */
export async function formKey() {
  if (!blank || !fields.length) throw new Error("Choose a blank form and draw its fields first.");
  const text = formFile();
  if (sent?.text !== text) {
    sent = { text, key: (await call("POST", "forms", { blank: blank.key }, new Blob([text]))).form };
  }
  return sent.key;
}

export const isCheckbox = (name) => fields.some((field) => field.name.trim() === name && field.kind === "checkbox");

/** Write the form as TOML, whose strings, numbers and lists are spelled as JSON's are. */
function formFile() {
  function line([key, value]) {
    if (key === "box") return `box = [${value.join(", ")}]\n`;
    return `${key} = ${key === "pattern" && !value.includes("'") ? `'${value}'` : JSON.stringify(value)}\n`;
  }
  function table({ name, box, kind, charset, pattern, cells }) {
    const keys = kind === "checkbox" ? { name, box, kind } : { name, box, charset, pattern, cells };
    return `\n[[field]]\n${Object.entries(keys).filter(([, value]) => value).map(line).join("")}`;
  }
  return line(["image", blank.name]) + fields.map(table).join("");
}

function showBoxes() {
  const letters = size()[0] / 55;
  const rect = ([x, y, right, bottom], kind) =>
    svgElement("rect", { x, y, width: Math.max(right - x, 0), height: Math.max(bottom - y, 0), class: kind });
  $("field-boxes").replaceChildren(
    ...fields.flatMap((field) => [
      rect(field.box, field === chosen ? "chosen" : ""),
      svgElement("text", { x: field.box[0], y: field.box[1] - letters / 4, "font-size": letters }, field.name),
    ]),
    ...(drag ? [rect(drag.box, "chosen")] : []),
  );
}

function parseBox(text) {
  const numbers = text.match(/\d+(\.\d+)?/g) ?? [];
  return [0, 1, 2, 3].map((at) => Number(numbers[at] ?? 0));
}

function fieldRow(field) {
  function input(label, key, attributes = {}, parse = String) {
    const oninput = ({ target }) => {
      field[key] = parse(target.value);
      showBoxes();
    };
    const value = [field[key] ?? ""].flat().join(" ");
    return element("label", {}, label, element("input", { value, oninput, spellcheck: false, ...attributes }));
  }
  const forText = [
    input("Characters", "charset", { list: "charsets", placeholder: "all" }),
    input("Pattern", "pattern", { placeholder: "any" }),
  ];
  const kind = element("select", {}, new Option("Text", "text"), new Option("Check box", "checkbox"));
  kind.value = field.kind ?? "text";
  kind.onchange = () => {
    field.kind = kind.value;
    for (const label of forText) label.hidden = kind.value === "checkbox";
  };
  kind.onchange();
  const remove = () => {
    fields = fields.filter((each) => each !== field);
    showFields();
  };
  const row = element(
    "li",
    {},
    input("Field name", "name"),
    element("label", {}, "Kind", kind),
    input("Box", "box", { title: "Left, top, right and bottom, in pixels" }, parseBox),
    ...forText,
    element("button", { class: "danger", onclick: remove }, "Remove"),
  );
  row.addEventListener("focusin", () => {
    chosen = field;
    showBoxes();
  });
  return row;
}

function showFields() {
  $("fields").replaceChildren(...fields.map(fieldRow));
  showBoxes();
}

const focus = (field) => $("fields").children[fields.indexOf(field)]?.querySelector("input").select();

function addField(box) {
  let number = fields.length + 1;
  while (fields.some(({ name }) => name === `field${number}`)) number++;
  const [width, height] = [box[2] - box[0], box[3] - box[1]];
  const isSmallSquare = width < 1.4 * height && width < size()[0] / 16;
  fields.push({ name: `field${number}`, box, kind: isSmallSquare ? "checkbox" : "text" });
  showFields();
  focus(fields.at(-1));
}

function pointOf(event) {
  const { left, top, width, height } = $("blank").getBoundingClientRect();
  const shares = [(event.clientX - left) / width, (event.clientY - top) / height];
  return shares.map((share, axis) => Math.round(Math.min(Math.max(share, 0), 1) * size()[axis]));
}

$("field-boxes").onpointerdown = (event) => {
  if (!event.isPrimary || event.button) return;
  event.preventDefault();
  $("field-boxes").setPointerCapture(event.pointerId);
  const start = pointOf(event);
  drag = { start, box: [...start, ...start] };
};
$("field-boxes").onpointermove = (event) => {
  if (!drag || !event.isPrimary) return;
  const [[a, b], [x, y]] = [drag.start, pointOf(event)];
  drag.box = [Math.min(a, x), Math.min(b, y), Math.max(a, x), Math.max(b, y)];
  showBoxes();
};
$("field-boxes").onpointerup = () => {
  if (!drag) return;
  const { box, start: [x, y] } = drag;
  drag = null;
  showBoxes();
  if (Math.min(box[2] - box[0], box[3] - box[1]) >= SMALLEST) addField(box);
  else focus(fields.find(({ box }) => box[0] <= x && x <= box[2] && box[1] <= y && y <= box[3]));
};
$("field-boxes").onpointercancel = () => {
  drag = null;
  showBoxes();
};

$("add-field").onclick = () => addField([0.1, 0.1, 0.5, 0.16].map((share, at) => Math.round(share * size()[at % 2])));
$("download-form").onclick = action(async () => {
  await formKey();
  save(new File([formFile()], "form.toml"));
});
$("blank-zoom").append(...zoomButtons($("blank-area")));
onFile($("blank-file"), action(openBlank));
onFile($("form-file"), action(openFormFile));
