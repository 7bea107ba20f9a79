// Calling the server, and saying what went wrong.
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

export function warn(message = "") {
  $("alert").textContent = message;
  $("alert").hidden = !message;
}

/** An action whose failure is shown. The button that set it off is busy until it ends. */
export const action = (work) => async (event) => {
  event?.preventDefault?.();
  const button = event?.submitter ?? event?.target?.closest("button");
  if (button?.ariaBusy) return;
  button?.setAttribute("aria-busy", "true");
  warn();
  try {
    await work(event);
  } catch (error) {
    warn(error.message);
  } finally {
    button?.removeAttribute("aria-busy");
  }
};

/** Work that runs one at a time. However often it is asked for meanwhile, it runs once more. */
export function latest(work) {
  let running = null;
  let isWanted = false;
  async function run() {
    try {
      while (isWanted) {
        isWanted = false;
        await work(() => isWanted).catch((error) => isWanted || warn(error.message));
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

export const announce = (name, detail) => dispatchEvent(new CustomEvent(name, { detail }));
export const listen = (name, take) => addEventListener(name, (event) => take(event.detail));
