// Going from one interval, lane or doubtful stretch to the next.

import { diary } from "./diary.js";
import { covered } from "./rows.js";
import { reveal, say, show, state, trackOf, update, viewLength } from "./state.js";

const SETTLED_SHARE = 0.8; // of a doubtful stretch that the diary must cover

export const isSettled = ([start, end]) => covered(diary.rows, start, end) >= SETTLED_SHARE * (end - start);
export const openDoubts = () => trackOf("doubts").rows.filter((own) => !isSettled(own));
export const isOnScreen = ([start, end]) => end > state.view[0] && start < state.view[1];

/** The row after or before the selection. Without one on screen, the first or the last from the screen on. */
function neighbour(rows, direction) {
  const selected = state.selection?.row;
  const isShown = selected && isOnScreen(selected);
  if (direction > 0) return rows.find((own) => (isShown ? own[0] > selected[0] : own[1] > state.view[0]));
  return rows.findLast((own) => own[0] < (isShown ? selected[0] : state.view[1]));
}

export function toDoubt(direction) {
  const [track, doubts] = [trackOf("doubts"), openDoubts()];
  if (!doubts.length) {
    return say(track.rows.length ? "The diary covers every doubtful stretch." : "harnet has no doubts to show.");
  }
  const found = neighbour(doubts, direction) ?? doubts.at(direction > 0 ? 0 : -1);
  update({ selection: { track, row: found }, lane: track });
  reveal(found);
  const advice = track.facts.includes(found[2]) ? "Give it a label." : "Accept it, reject it, or drag its edges.";
  say(`Doubtful stretch ${doubts.indexOf(found) + 1} of ${doubts.length}. ${advice}`);
}

export function toInterval(direction) {
  const found = neighbour(state.lane.rows, direction);
  if (!found) return say(`There is no ${direction > 0 ? "later" : "earlier"} interval in “${state.lane.name}”.`);
  update({ selection: { track: state.lane, row: found } });
  bringIntoView(found);
}

export function toLane(direction) {
  const lanes = state.tracks.filter((track) => track.rows.length || track === diary);
  update({ lane: lanes.at((Math.max(lanes.indexOf(state.lane), 0) + direction) % lanes.length) });
  say(`The keys , and . now step through “${state.lane.name}”.`);
}

/** Keeps the zoom, unless the interval would be too large or too small to see. */
export function bringIntoView([start, end]) {
  const [middle, length] = [(start + end) / 2, viewLength()];
  if (end - start > length || end - start < length / 200) reveal([start, end]);
  else if (start < state.view[0] || end > state.view[1]) show(middle - length / 2, middle + length / 2);
}
