// Calling the server, showing errors, and the events by which the tabs' modules talk.
import { $ } from "./dom.js";

export function address(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== "");
  return `api/${path}?${new URLSearchParams(given)}`;
}

/** Return the response, or throw the server's error. The body is a Blob, or else goes as JSON. */
async function request(method, path, parameters, contents) {
  const isJson = contents && !(contents instanceof Blob);
  const body = isJson ? JSON.stringify(contents) : contents;
  const headers = body ? { "Content-Type": `application/${isJson ? "json" : "octet-stream"}` } : {};
  const response = await fetch(address(path, parameters), { method, headers, body }).catch(() => {
    throw new Error("The server does not answer. Is nnocr serve still running?");
  });
  if (response.ok) return response;
  throw new Error((await response.json().catch(() => ({ error: response.statusText }))).error);
}

export const call = async (...given) => (await request(...given)).json();

/** Call a route that answers with a file, and return that under the name that the server gave. */
export async function fetchFile(...given) {
  const response = await request(...given);
  const [, name = "page.png"] = /''(.+)/.exec(response.headers.get("Content-Disposition")) ?? [];
  return new File([await response.blob()], decodeURIComponent(name));
}

/** Send a file for the server to keep, and return { file: its key, pages }. */
export const keepFile = (file) => call("POST", "files", { name: file.name }, file);

export async function fetchExample(path) {
  const response = await fetch(`examples/${path}`);
  return new File([await response.blob()], path.split("/").at(-1));
}

export function showError(message = "") {
  $("alert").textContent = message;
  $("alert").hidden = !message;
}

/** Wrap an event handler so that its error is shown, and its button is busy until it ends. */
export const action = (work) => async (event) => {
  event?.preventDefault?.();
  const button = event?.submitter ?? event?.target?.closest?.("button");
  if (button?.ariaBusy) return;
  button?.setAttribute("aria-busy", "true");
  showError();
  try {
    await work(event);
  } catch (error) {
    showError(error.message);
  } finally {
    button?.removeAttribute("aria-busy");
  }
};

/** Wrap an async function so that runs never overlap. All calls during a run cause one more. */
export function coalesced(work) {
  let running = null;
  let isWanted = false;
  async function run() {
    try {
      while (isWanted) {
        isWanted = false;
        await work(() => isWanted).catch((error) => isWanted || showError(error.message));
      }
    } finally {
      running = null;
    }
  }
  return () => {
    isWanted = true;
    return (running ??= run());
  };
}

export const emit = (name, detail) => dispatchEvent(new CustomEvent(name, { detail }));
export const listen = (name, take) => addEventListener(name, (event) => take(event.detail));
