// Following the server's trainings, so that every tab of the browser shows their true state.
import { call, coalesced, emit, listen } from "./api.js";
import { $ } from "./dom.js";

const PAUSES = { running: 300, idle: 2000 }; // milliseconds between two looks
const STATES = {
  preparing: "Reading the data…",
  training: "Training…",
  comparing: "Testing…",
  finished: "Finished",
  stopped: "Stopped: no model was saved",
  interrupted: "Interrupted when the server ended",
  failed: "Failed",
};
let runs = [];
let latest = null; // the number and the state of the last training, as they were at the last look
let timer = 0;

export const isRunning = (run) => Boolean(run) && STATES[run.state].endsWith("…");

export function stateOf(run) {
  return run.state === "finished" && run.warnings.length ? "Finished, with a warning" : STATES[run.state];
}

/** Emit "runs" when the list or a state has changed, and "run-progress" while one is running. */
const look = coalesced(async () => {
  clearTimeout(timer);
  try {
    const status = await call("GET", "training");
    const now = `${status.number} ${status.state}`;
    if (now !== latest) {
      latest = now; // before waiting, or a refresh that is asked for meanwhile would be forgotten
      ({ runs } = await call("GET", "runs"));
      emit("runs", runs);
      if (status.model) emit("models-changed");
    } else if (isRunning(runs.at(-1)) && runs.at(-1).number === status.number) {
      emit("run-progress", Object.assign(runs.at(-1), status));
    }
    $("offline").hidden = true;
  } catch (error) {
    latest = null;
    $("offline").hidden = Boolean(error.status);
  }
  timer = setTimeout(look, runs.some(isRunning) ? PAUSES.running : PAUSES.idle);
});

export function refreshRuns() {
  latest = null;
  return look();
}

export async function stopRun() {
  await call("DELETE", "training");
  while (runs.some(isRunning) && $("offline").hidden) {
    await new Promise((resolve) => setTimeout(resolve, PAUSES.running)); // the button is busy meanwhile
  }
}

listen("tab-shown", refreshRuns);
