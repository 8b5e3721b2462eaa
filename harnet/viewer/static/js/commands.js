// Everything that a key or a button can do, and the help that lists it.

import { diary, history, redo, undo } from "./diary.js";
import { element, make } from "./dom.js";
import { isAnswer, labelSelection, reject, remove, reshape, shift } from "./editing.js";
import { labels } from "./labels.js";
import { bringIntoView, isOnScreen, toDoubt, toInterval, toLane } from "./navigation.js";
import { row } from "./rows.js";
import { pan, reveal, say, show, state, update, viewLength, zoom } from "./state.js";

const NUDGE = 1 / 200; // of the screen
const hasSelection = () => Boolean(state.selection);
const hasAnswer = () => isAnswer(state.selection);

/** `keys` are spelt as keyName() does. `when` says whether the command applies just now. */
export const commands = {
  nextDoubt: { keys: ["N"], run: () => toDoubt(1) },
  previousDoubt: { keys: ["P"], run: () => toDoubt(-1) },
  take: { keys: ["Enter"], when: hasAnswer, run: () => labelSelection(state.selection.row[2]) },
  reject: { keys: ["X"], when: hasAnswer, run: () => reject() || typeLabel("What was it instead?") },
  remove: { keys: ["Delete", "Backspace"], when: () => state.selection?.track === diary, run: remove },
  add: { keys: ["A"], run: add },
  typeLabel: { keys: ["L"], run: () => typeLabel("") },
  startEarlier: { keys: ["Q"], when: hasSelection, run: () => nudge(-1, 0) },
  startLater: { keys: ["W"], when: hasSelection, run: () => nudge(1, 0) },
  endEarlier: { keys: ["E"], when: hasSelection, run: () => nudge(0, -1) },
  endLater: { keys: ["R"], when: hasSelection, run: () => nudge(0, 1) },
  moveEarlier: { keys: ["Shift+ArrowLeft"], when: hasSelection, run: () => nudge(-1, -1) },
  moveLater: { keys: ["Shift+ArrowRight"], when: hasSelection, run: () => nudge(1, 1) },
  shift: { keys: ["S"], when: () => diary.rows.length > 0, run: askForShift },
  undo: { keys: ["Ctrl+Z"], when: () => history.done.length > 0, run: () => showChange(undo(), "Undone.") },
  redo: {
    keys: ["Ctrl+Y", "Ctrl+Shift+Z"],
    when: () => history.undone.length > 0,
    run: () => showChange(redo(), "Redone."),
  },
  earlier: { keys: ["ArrowLeft"], run: () => pan(-viewLength() / 4) },
  later: { keys: ["ArrowRight"], run: () => pan(viewLength() / 4) },
  zoomIn: { keys: ["+", "="], run: () => zoom(1 / 2, focus()) },
  zoomOut: { keys: ["-"], run: () => zoom(2, focus()) },
  zoomToSelection: { keys: ["Z"], when: hasSelection, run: () => reveal(state.selection.row, 0) },
  showAll: { keys: ["0", "Home"], run: () => show(0, state.about.duration_s) },
  laneAbove: { keys: ["ArrowUp"], run: () => toLane(-1) },
  laneBelow: { keys: ["ArrowDown"], run: () => toLane(1) },
  previous: { keys: [","], run: () => toInterval(-1) },
  next: { keys: ["."], run: () => toInterval(1) },
  deselect: { keys: ["Escape"], run: () => update({ selection: null }) },
  help: { keys: ["?"], run: () => element("help").showModal() },
};

const HELP = [
  ["N, P", "The next or the previous doubtful stretch"],
  ["Enter, X", "Accept or reject the selection"],
  ["1 to 9, L", "Give it a label, or type one"],
  ["Q, W and E, R", "Move its start, and its end"],
  ["Shift ← →", "Move all of it"],
  ["A", "Add an interval in the middle of the screen"],
  ["Delete", "Delete it from the diary"],
  ["S", "Shift the whole diary"],
  ["Ctrl Z, Ctrl Y", "Undo and redo (⌘ on a Mac)"],
  ["↑ ↓", "Choose a lane"],
  [", and .", "Select its previous or its next interval"],
  ["← →", "Go back and forth"],
  ["+ and −", "Zoom in and out"],
  ["Z, 0", "Show the selection, or everything"],
  ["Esc", "Select nothing"],
];

export const applies = (command) => command.when?.() ?? true;

export function listenForCommands() {
  element("keys").append(...HELP.flatMap(([keys, text]) => [make("dt", {}, keys), make("dd", {}, text)]));
  for (const button of document.querySelectorAll("[data-command]")) {
    const command = commands[button.dataset.command];
    button.onclick = () => applies(command) && command.run();
    button.title = `Key: ${command.keys[0]}`;
    if (button.matches("footer *, .primary, [data-command=help]"))
      button.append(make("kbd", {}, command.keys[0].replace("Delete", "Del")));
  }
  // A clicked button must not keep the focus, or Enter would press it again.
  addEventListener("mousedown", (event) => {
    if (!event.target.closest("button:not(dialog *)")) return;
    event.preventDefault();
    document.activeElement.blur();
  });
  addEventListener("keydown", onKey);
  element("shift").onclose = () => element("shift").returnValue && shift(element("shift-s").valueAsNumber);
}

function keyName({ key, ctrlKey, metaKey, shiftKey }) {
  const hasCtrl = ctrlKey || metaKey;
  const name = key.length === 1 ? key.toUpperCase() : key;
  return (hasCtrl ? "Ctrl+" : "") + (shiftKey && (hasCtrl || key.length > 1) ? "Shift+" : "") + name;
}

function onKey(event) {
  const isTaken = event.target.matches("input:not([type=checkbox])") || document.querySelector("dialog[open]");
  if (!event.key || isTaken || event.altKey || state.draft) return;
  if (event.key === "Enter" && event.target.matches("button")) return;
  const name = keyName(event);
  if (/^[1-9]$/.test(name) && labels[name - 1]) return labelSelection(labels[name - 1]);
  const command = Object.values(commands).find(({ keys }) => keys.includes(name));
  if (!command || !applies(command)) return;
  if (name !== "Escape") event.preventDefault(); // it also closes the notes
  command.run();
}

function focus() {
  const selected = state.selection?.row;
  const [start, end] = selected && isOnScreen(selected) ? selected : state.view;
  return (Math.max(start, state.view[0]) + Math.min(end, state.view[1])) / 2;
}

function add() {
  const [start, length] = [state.view[0], viewLength()];
  if (!state.selection || state.selection.track || !isOnScreen(state.selection.row)) {
    update({ selection: { track: null, row: row(start + 0.4 * length, start + 0.6 * length, null) } });
  }
  say("Set its edges with Q, W, E and R. Then press a label's number, or L.");
}

function nudge(startSteps, endSteps) {
  const [start, end] = state.selection.row;
  reshape(start + startSteps * NUDGE * viewLength(), end + endSteps * NUDGE * viewLength(), true);
}

function typeLabel(question) {
  say(question);
  element("label").focus();
}

function askForShift() {
  element("shift").returnValue = element("shift-s").value = "";
  element("shift").showModal();
}

function showChange({ added, removed }, message) {
  const rows = [...added, ...removed];
  if (rows.length && !rows.some(isOnScreen)) bringIntoView(rows[0]);
  say(message);
}
