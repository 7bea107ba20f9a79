// The image that is read: a drawing, or a file that was chosen, dropped or pasted.
import { emit } from "./api.js";
import { $, onFile } from "./dom.js";

const PEN = 15; // pixels of the canvas
const pad = $("pad");
const pen = pad.getContext("2d");
let file = null;
let isDrawn = false;
let last = null;

/** Return the image as a Blob, or null while there is nothing to read. */
export const image = async () =>
  file ?? (isDrawn ? new Promise((resolve) => pad.toBlob(resolve)) : null);

/** Show the server's rendering of a file whose format the browser cannot show. */
export function showFallback(url) {
  if (file && !$("picture").naturalWidth) $("picture").src = url;
}

function show(chosen) {
  [file, isDrawn] = [chosen, false];
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#14181f", lineWidth: PEN, lineCap: "round" });
  pen.fillRect(0, 0, pad.width, pad.height);
  URL.revokeObjectURL($("picture").src);
  if (file) $("picture").src = URL.createObjectURL(file);
  $("picture").hidden = !file;
  pad.hidden = $("placeholder").hidden = Boolean(file);
  $("boxes").replaceChildren();
  emit("image-changed");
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

function take(event, { files }) {
  if (!files.length) return;
  event.preventDefault();
  location.hash = "read";
  show(files[0]);
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => take(event, event.dataTransfer));
addEventListener("paste", (event) => take(event, event.clipboardData));
onFile($("image-file"), show);
$("clear").onclick = () => show(null);
show(null);
