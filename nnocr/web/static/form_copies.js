// Reading filled-in copies of the form, correcting their fields, and downloading the CSV.
import { action, call, coalesced, fetchExample, fetchFile, listen } from "./api.js";
import { $, element, onFiles, percent, save } from "./dom.js";
import { formKey, hasBlank, isCheckbox, openBlank, openFormFile } from "./form_fields.js";

let copies = []; // each { file, pages, corrections }; pages is null until the file has been read

const allPages = () => copies.flatMap(({ pages }) => pages ?? []);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const readWaiting = coalesced(async () => {
  for (let copy; (copy = copies.find(({ pages }) => !pages)); ) {
    showState();
    const { name } = copy.file;
    const pages = await call("POST", `forms/${await formKey()}/read`, { name }, copy.file).then(
      (answer) => answer.pages,
      (error) => [{ file: name, error: error.message }],
    );
    if (!copies.includes(copy)) continue;
    copy.pages = pages;
    $("copies").append(...pages.map((page) => pageSection(page, copy.corrections)));
  }
  showState();
});

function showState() {
  const waiting = copies.filter(({ pages }) => !pages).length;
  const failed = allPages().filter(({ error }) => error).length;
  const parts = [
    counted(allPages().length, "page"),
    `${counted($("copies").querySelectorAll(".uncertain").length, "field")} to check`,
    failed && `${failed} not read`,
    waiting && `${counted(waiting, "file")} waiting…`,
  ];
  $("copies-state").textContent = copies.length ? parts.filter(Boolean).join(", ") : "";
  $("copy-actions").hidden = !copies.length;
  $("download-csv").disabled = waiting > 0;
}

function pageSection(page, corrections) {
  const title = element("h3", {}, page.file + (page.page ? `, page ${page.page}` : ""));
  if (page.error) return element("section", {}, title, element("p", { class: "error" }, page.error));
  return element("section", {}, title, ...Object.keys(page.fields).map((name) => fieldBox(page, name, corrections)));
}

/** Show a field's crop above its text. A change confirms the text, and so does Enter. */
function fieldBox(page, name, corrections) {
  const [value, key] = [page.fields[name], `${page.page} ${name}`];
  const input = isCheckbox(name)
    ? element("select", {}, new Option("yes"), new Option("no"))
    : element("input", { spellcheck: false, autocapitalize: "off" });
  const score = element("small", {}, percent(value.confidence, 0));
  const parts = [element("span", {}, `${name} `, score), element("img", { src: value.crop, alt: "" }), input];
  const box = element("label", { class: page.to_check.includes(name) ? "doubted uncertain" : "" }, ...parts);
  function confirm() {
    Object.assign(value, { text: input.value, confidence: 1 });
    corrections.set(key, input.value);
    score.textContent = "checked";
    box.classList.remove("uncertain");
    showState();
  }
  input.value = corrections.get(key) ?? value.text;
  if (corrections.has(key)) confirm();
  input.oninput = confirm;
  input.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    confirm();
    $("copies").querySelector(".uncertain :is(input, select)")?.focus();
  };
  return box;
}

function replaceCopies(others) {
  copies = others;
  $("copies").replaceChildren();
  return readWaiting();
}

function addCopies(files) {
  copies.push(...files.map((file) => ({ file, pages: null, corrections: new Map() })));
  return readWaiting();
}

/** Take dropped files. The first picture is the blank form, if there is none yet. */
async function takeFiles(files) {
  const formFile = files.find(({ name }) => /\.toml$/i.test(name));
  const pictures = files.filter((file) => file !== formFile);
  if (!hasBlank() && pictures.length) await openBlank(pictures.shift());
  if (formFile) await openFormFile(formFile);
  await addCopies(pictures);
}

$("example-form").onclick = action(async () => {
  if ($("fields").children.length && !confirm("Replace your fields and scans with the example?")) return;
  const paths = ["blank.png", "form.toml", "filled/1.jpg", "filled/2.jpg", "filled/3.jpg"];
  const [blank, ...rest] = await Promise.all(paths.map((path) => fetchExample(`form/${path}`)));
  await replaceCopies([]);
  await openBlank(blank);
  await takeFiles(rest);
});
$("download-csv").onclick = action(async () => {
  const withoutCrops = JSON.parse(JSON.stringify(allPages(), (key, value) => (key === "crop" && !value.box ? undefined : value)));
  save(await fetchFile("POST", "forms/csv", {}, withoutCrops));
});
$("read-copies").onclick = action(() => replaceCopies(copies.map((copy) => ({ ...copy, pages: null }))));
$("clear-copies").onclick = () => {
  const isCorrected = copies.some(({ corrections }) => corrections.size);
  if (!isCorrected || confirm("Clear the scans, and your corrections with them?")) replaceCopies([]);
};
$("only-doubtful").onchange = ({ target }) => $("copies").classList.toggle("only-doubtful", target.checked);
onFiles($("copy-files"), action(addCopies));
listen("files-for-forms", action(takeFiles));
