// The buttons and fields around the picture, kept in step with the state.

import { dateText, lengthText, timeText } from "./clock.js";
import { applies, commands } from "./commands.js";
import { diary } from "./diary.js";
import { element, make } from "./dom.js";
import { labelSelection, reshape } from "./editing.js";
import { colourOf, labels, offer } from "./labels.js";
import { openDoubts } from "./navigation.js";
import { onUpdate, state } from "./state.js";

const HINT = "Click an interval, or drag across the signal, to correct or label it. The wheel zooms.";

export function startControls() {
  const { name, notes, diary: path, original } = state.about;
  document.title = `${name} – harnet view`;
  showPath("name", name);
  showPath("diary-path", `${original ? `${original.name} stays as it is. ` : ""}Edits go to ${path}`);
  element("notes").lastChild.append(...notes.map((note) => make("li", {}, note)));
  Object.assign(element("notes-button"), { textContent: `Notes (${notes.length})`, hidden: !notes.length });

  element("label").onkeydown = (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    if (event.key === "Enter") labelSelection(event.target.value);
    event.target.value = "";
    event.target.blur();
  };
  ["start", "end"].forEach((id, edge) => {
    const input = element(id);
    input.onchange = () =>
      state.selection && reshape(...state.selection.row.with(edge, input.valueAsNumber).slice(0, 2));
    input.onkeydown = (event) => ["Enter", "Escape"].includes(event.key) && input.blur();
  });
  onUpdate(showButtons);
  onUpdate(showLabels);
  onUpdate(showSelection);
}

function showPath(id, text) {
  element(id).replaceChildren(make("bdi", { title: text }, text));
}

function showButtons() {
  for (const button of document.querySelectorAll("[data-command]")) {
    button[button.closest("footer") ? "hidden" : "disabled"] = !applies(commands[button.dataset.command]);
  }
  element("next-doubt").firstChild.textContent = `Next doubtful (${openDoubts().length})`;
}

function showLabels() {
  offer(diary.rows.map((own) => own[2]));
  if (element("known-labels").children.length === labels.length) return;
  element("known-labels").replaceChildren(...labels.map((value) => make("option", { value })));
  const buttons = labels.slice(0, 9).map((label, index) => {
    const button = make(
      "button",
      { title: label, onclick: () => labelSelection(label) },
      make("kbd", {}, index + 1),
      label,
    );
    button.style.borderLeftColor = colourOf(label);
    return button;
  });
  element("labels").replaceChildren(...buttons);
}

function showSelection() {
  const { selection, draft } = state;
  const about = element("about-selection");
  const span = draft?.span ?? selection?.row;
  element("times").hidden = !span;
  about.className = span ? "" : "quiet";
  if (!span) return about.replaceChildren(HINT);
  const [start, end] = span;
  const [, , label, note] = draft ? [] : selection.row;
  const what = !draft && selection.track ? `${selection.track.name}: ${label}` : "Selected";
  const when = `${state.about.clock ? `${dateText(start)}, ` : ""}${timeText(start)}`;
  about.replaceChildren(make("b", {}, what), ` · ${lengthText(end - start)} from ${when}${note ? ` · ${note}` : ""}`);
  about.title = about.textContent;
  for (const [id, seconds] of Object.entries({ start, end })) {
    if (document.activeElement !== element(id)) element(id).value = Number(seconds.toFixed(2));
  }
}
