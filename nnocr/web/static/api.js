// Calling the server, showing errors, and the events by which the tabs' modules talk.
import { $ } from "./dom.js";

export function address(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== "");
  return `api/${path}?${new URLSearchParams(given)}`;
}

export async function call(method, path, parameters, body) {
  const headers = body ? { "Content-Type": "application/octet-stream" } : {};
  const response = await fetch(address(path, parameters), { method, headers, body }).catch(() => {
    throw new Error("The server does not answer. Is nnocr serve still running?");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export function showError(message = "") {
  $("alert").textContent = message;
  $("alert").hidden = !message;
}

/** Wrap an event handler so that its error is shown, and its button is busy until it ends. */
export const action = (work) => async (event) => {
  event?.preventDefault?.();
  const button = event?.submitter ?? event?.target?.closest("button");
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
