// Copying and downloading the text of every page, in the chosen format.
import { action, fetchFile, listen } from "./api.js";
import { $, element, save } from "./dom.js";
import { fileKeys, pageCount } from "./picture.js";

const note = (text) => ($("output-note").textContent = text);

async function output() {
  const layout = $("format").value === "layout" ? { format: "text", keep_layout: true } : {};
  const settings = { format: $("format").value, model: $("model").value, charset: $("charset").value };
  note(pageCount() > 1 ? `Reading all ${pageCount()} pages…` : "");
  const files = await fileKeys();
  const file = await fetchFile("GET", "output", { files, ...settings, ...layout }).finally(() => note(""));
  if (!file.size) throw new Error(`No ${settings.format === "csv" ? "table" : "text"} was found.`);
  return file;
}

async function copy() {
  const text = output().then((file) => file.text());
  if (navigator.clipboard?.write) {
    // Safari allows copying only during the click, so the clipboard is given a promise.
    const item = { "text/plain": text.then((words) => new Blob([words], { type: "text/plain" })) };
    await Promise.all([text, navigator.clipboard.write([new ClipboardItem(item)])]);
  } else {
    // A page that is served to another machine by plain HTTP has no navigator.clipboard.
    const area = $("output").appendChild(element("textarea", {}, await text));
    area.select();
    const isCopied = document.execCommand("copy");
    area.remove();
    if (!isCopied) throw new Error("The browser refused to copy. Use Download.");
  }
  note(pageCount() > 1 ? `Copied ${pageCount()} pages.` : "Copied.");
}

function enable() {
  const format = $("format").value;
  const isBinary = format === "pdf" || (["alto", "page"].includes(format) && pageCount() > 1);
  $("download").disabled = !pageCount();
  $("copy").disabled = !pageCount() || isBinary;
  note("");
}

$("copy").onclick = action(copy);
$("download").onclick = action(async () => save(await output()));
$("format").onchange = enable;
listen("image-changed", enable);
