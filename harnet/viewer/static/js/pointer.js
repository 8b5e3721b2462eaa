// The mouse on the lanes, the signal and the time axis.

import { commands } from "./commands.js";
import { diary } from "./diary.js";
import { element } from "./dom.js";
import { isAnswer, labelSelection, reshape, reshaped, shift, shifted } from "./editing.js";
import { covered, meeting, painted, row, same } from "./rows.js";
import { pan, say, state, trackOf, update, viewLength, zoom } from "./state.js";

const [GRIP_PX, DRAG_PX] = [5, 3]; // how near an edge is on it, and how far a click may slip
const WHEEL_PX = [1, 30, 300]; // by WheelEvent.deltaMode

const box = () => element("area").getBoundingClientRect();
const pixel = () => viewLength() / box().width;
const timeAt = (event) => state.view[0] + (event.clientX - box().left) * pixel();

export function listenToPointer() {
  const stage = element("stage");
  let drag = null;
  let last = null; // what the latest press was on
  const stop = () => {
    drag = null;
    update({ draft: null });
  };
  stage.onpointerdown = (event) => {
    if (event.button !== 0 || event.clientX < box().left) return;
    document.activeElement.blur();
    stage.setPointerCapture(event.pointerId);
    last = targetOf(event);
    drag = { ...gesture(last, event), fromX: event.clientX, hasMoved: false };
  };
  stage.onpointermove = (event) => {
    if (!drag) return hover(targetOf(event));
    drag.hasMoved ||= Math.abs(event.clientX - drag.fromX) > DRAG_PX;
    if (drag.hasMoved) drag.move(event);
  };
  stage.onpointerup = (event) => {
    if (drag?.hasMoved) drag.drop?.(event);
    else if (drag && !last.isAxis) select(last);
    stop();
  };
  stage.onpointercancel = stop;
  addEventListener("keydown", (event) => event.key === "Escape" && drag && stop());
  stage.ondblclick = () => {
    if (isAnswer(last?.selection)) commands.take.run();
    else if (last?.selection?.track === diary) commands.typeLabel.run();
  };
  stage.addEventListener("wheel", onWheel, { passive: false });
}

function onWheel(event) {
  event.preventDefault();
  const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * WHEEL_PX[event.deltaMode]);
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) pan((across || down) * pixel());
  else zoom(Math.exp(down / 250), Math.max(timeAt(event), state.view[0]));
}

/** What is under the pointer: a track, one of its rows as a selection, and 0 or 1 if it is on that one's edge. */
function targetOf(event) {
  const track = trackOf(event.target.closest(".lane")?.dataset.key);
  const [time, reach] = [timeAt(event), GRIP_PX * pixel()];
  if (event.target.closest("#axis")) return { isAxis: true };
  const edgeOf = ([start, end]) => {
    const edge = Math.abs(time - start) < Math.abs(time - end) ? 0 : 1;
    return end - start > 3 * reach && Math.abs(time - [start, end][edge]) < reach ? edge : undefined;
  };
  const current = state.selection;
  // Where two intervals meet, the selected one's edge is meant.
  if (current && edgeOf(current.row) !== undefined && (!track || track === current.track)) {
    return { track, selection: current, edge: edgeOf(current.row) };
  }
  const near = track ? meeting(track.rows, time - reach, time + reach) : [];
  const found = near.find(([start, end]) => start <= time && time < end) ?? near[0];
  return found ? { track, selection: { track, row: found }, edge: edgeOf(found) } : { track };
}

function hover(target) {
  element("stage").style.cursor = cursorFor(target);
  element("stage").title = (target.track && target.selection?.row.slice(2).filter(Boolean).join(": ")) || "";
}

function cursorFor({ track, selection, edge }) {
  if (edge !== undefined) return "col-resize";
  if (selection) return track === diary ? "move" : "pointer";
  return "crosshair";
}

function select({ track, selection }) {
  update({ selection: selection ?? null, lane: track ?? state.lane });
  say("");
}

/** The pointer's time, within the recording, or else the edge of a wide interval that it is about to touch. */
function snapped(event, moving = null) {
  const [time, reach] = [Math.max(0, Math.min(timeAt(event), state.about.duration_s)), GRIP_PX * pixel()];
  const rows = [diary, trackOf("bouts"), trackOf("wear")].flatMap((track) =>
    track ? meeting(track.rows, time - reach, time + reach) : [],
  );
  const wide = rows.filter((own) => own[1] - own[0] > 3 * reach && !(moving && same(own, moving)));
  return wide.flatMap((own) => own.slice(0, 2)).find((edge) => Math.abs(edge - time) < reach) ?? time;
}

/** What a drag does: `move` shows it, and `drop` makes it so. */
function gesture(target, press) {
  const { track, selection, edge } = target;
  const from = timeAt(press);
  if (target.isAxis) return { move: (event) => pan(from - timeAt(event)) };
  if (edge !== undefined) {
    const fixed = selection.row[1 - edge];
    return reshaping(selection, (event) => ordered(fixed, snapped(event, selection.row)));
  }
  if (track === diary && selection && press.shiftKey) {
    const move = (event) => update({ selection: null, draft: { rows: shifted(timeAt(event) - from) } });
    return { move, drop: (event) => shift(timeAt(event) - from) };
  }
  if (track === diary && selection) {
    return reshaping(selection, (event) => selection.row.slice(0, 2).map((own) => own + timeAt(event) - from));
  }
  return marking(snapped(press), track === diary);
}

const ordered = (one, other) => [Math.min(one, other), Math.max(one, other)];

function reshaping(selection, spanAt) {
  const edits = selection.track === diary || isAnswer(selection);
  return {
    move(event) {
      const span = spanAt(event);
      update({ selection, draft: { span, rows: edits && span[1] > span[0] ? reshaped(selection, ...span) : null } });
    },
    drop(event) {
      update({ selection });
      reshape(...spanAt(event));
    },
  };
}

function marking(anchor, adds) {
  const spanAt = (event) => row(...ordered(anchor, snapped(event)), null);
  return {
    move(event) {
      const span = spanAt(event);
      update({ draft: { span, rows: adds ? painted(diary.rows, [row(span[0], span[1], state.label)]) : null } });
    },
    drop(event) {
      const span = spanAt(event);
      if (span[1] <= span[0]) return;
      update({ selection: { track: null, row: span } });
      if (adds) labelSelection(state.label);
      else
        say(`Choose a label${covered(diary.rows, ...span) ? " to replace the diary's" : ""}, or press Z to zoom in.`);
    },
  };
}
