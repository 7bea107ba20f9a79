// The image that is read: a drawing, or one page of the files that were chosen, dropped or pasted.
import { action, emit, fetchExample, fetchFile, keepFile, listen, showError } from "./api.js";
import { $, onFiles, setOptions } from "./dom.js";
import { showPicture, zoomButtons } from "./viewer.js";

const PEN = 15; // pixels of the canvas
const pad = $("pad");
const pen = pad.getContext("2d");
let pages = []; // of all the files, each { file, key, number, count }
let shown = null;
let changes = 0; // so that a slow answer does not replace a later choice
let isDrawn = false;
let last = null;

/** Return the image as a Blob, or null while there is nothing to read. */
export const image = async () =>
  shown ?? (isDrawn ? new Promise((resolve) => pad.toBlob(resolve)) : null);

export const pageCount = () => pages.length || Number(isDrawn);

/** Return the keys under which the server keeps all the files, or the drawing. */
export async function fileKeys() {
  if (pages.length) return [...new Set(pages.map(({ key }) => key))];
  return [(await keepFile(new File([await image()], "drawing.png"))).file];
}

function show(blob) {
  [shown, isDrawn] = [blob, false];
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#14181f", lineWidth: PEN, lineCap: "round" });
  pen.fillRect(0, 0, pad.width, pad.height);
  $("picture").hidden = !blob;
  pad.hidden = $("placeholder").hidden = pages.length > 0;
  $("page-tools").hidden = !pages.length;
  $("pager").hidden = pages.length < 2;
  $("boxes").replaceChildren();
  emit("image-changed");
}

async function showPage(index) {
  const change = ++changes;
  const { file, key, number, count } = pages[index];
  $("page").value = index;
  $("previous-page").disabled = index === 0;
  $("next-page").disabled = index === pages.length - 1;
  let blob = null;
  try {
    // The server draws what the browser cannot: a PDF, a TIFF, or one page of several.
    const isPlain = count === 1 && (await createImageBitmap(file).catch(() => null));
    blob = isPlain ? file : await fetchFile("GET", `files/${key}/${number}`);
  } finally {
    if (change === changes) {
      showPicture($("picture"), blob);
      show(blob);
    }
  }
}

/** Show the first page of some files. A file that cannot be opened is reported and left out. */
async function open(files) {
  const change = ++changes;
  const [found, errors] = [[], []];
  for (const file of files) {
    try {
      const { file: key, pages: count } = await keepFile(file);
      for (let number = 1; number <= count; number++) found.push({ file, key, number, count });
    } catch (error) {
      errors.push(error.message);
    }
  }
  if (found.length && change === changes) {
    pages = found;
    const label = ({ file, number, count }) => file.name + (count > 1 ? `, page ${number} of ${count}` : "");
    setOptions($("page"), pages.map((page, index) => [String(index), label(page)]));
    await showPage(0);
  }
  showError(errors.join(" — "));
}

function clear() {
  [pages, changes] = [[], changes + 1];
  showPicture($("picture"), null);
  show(null);
}

function drawTo(event) {
  const { left, top, width } = pad.getBoundingClientRect();
  const point = [event.clientX - left, event.clientY - top].map((at) => (at * pad.width) / width);
  pen.beginPath();
  pen.moveTo(...(last ?? point));
  pen.lineTo(point[0] + 0.01, point[1]);
  pen.stroke();
  last = point;
  isDrawn = $("placeholder").hidden = true;
  emit("image-changed");
}

pad.onpointerdown = (event) => {
  if (!event.isPrimary || event.button) return;
  pad.setPointerCapture(event.pointerId);
  drawTo(event);
};
pad.onpointermove = (event) => last && event.isPrimary && drawTo(event);
pad.onpointerup = pad.onpointercancel = () => (last = null);

const turn = (step) => () => showPage(Number($("page").value) + step).catch((error) => showError(error.message));
$("previous-page").onclick = turn(-1);
$("next-page").onclick = turn(1);
$("page").onchange = turn(0);
$("picture-zoom").append(...zoomButtons($("picture-area")));
for (const button of document.querySelectorAll("[data-example]")) {
  button.onclick = action(async () => open([await fetchExample(button.dataset.example)]));
}
listen("files-to-read", action(open));
onFiles($("image-file"), action(open));
$("clear").onclick = clear;
clear();
