// Switching between the tabs. Their modules talk to each other only through events.
import { emit, showError } from "./api.js";
import { $ } from "./dom.js";
import "./read.js";
import "./output.js";
import "./teach.js";
import "./form_copies.js";
import "./train.js";
import "./models.js";

function showTab() {
  const tabs = [...document.querySelectorAll("[data-tab]")];
  const shown = tabs.find((tab) => `#${tab.dataset.tab}` === location.hash) ?? tabs[0];
  for (const tab of tabs) tab.hidden = tab !== shown;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${shown.dataset.tab}` ? "page" : null;
  }
  showError();
  emit("models-changed");
}

for (const button of document.querySelectorAll("[data-opens]")) {
  button.onclick = () => $(button.dataset.opens).click();
}

/** Give dropped or pasted files to the Forms tab if that is open, and otherwise to the Read tab. */
function takeFiles(event, { files }) {
  if (!files.length) return;
  event.preventDefault();
  if (location.hash !== "#forms") location.hash = "read";
  emit(location.hash === "#forms" ? "files-for-forms" : "files-to-read", [...files]);
}

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => takeFiles(event, event.dataTransfer));
addEventListener("paste", (event) => takeFiles(event, event.clipboardData));
onhashchange = showTab;
showTab();
