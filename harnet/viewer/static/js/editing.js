// What each correction does to the diary.

import { lengthText } from "./clock.js";
import { commit, diary } from "./diary.js";
import { NON_WEAR, WALKING, WORN, offer, tidy } from "./labels.js";
import { meeting, outside, painted, row, same } from "./rows.js";
import { say, state, trackOf, update } from "./state.js";

const COUNTED_IN = new Map([
  [WALKING, "bouts"],
  [NON_WEAR, "wear"],
]);

let lastNudged = null;

/** Whether the selection is an answer, harnet's or another diary's, that can be accepted or rejected. */
export function isAnswer(selection) {
  return Boolean(selection?.track) && selection.track !== diary && !selection.track.facts.includes(selection.row[2]);
}

/** The diary's rows, less the selected one if it is among them. */
function others({ track, row: selected }) {
  return track === diary ? diary.rows.filter((own) => !same(own, selected)) : diary.rows;
}

function finish(rows, chosen, message, continues = false) {
  commit(rows, continues);
  update({ selection: chosen ? { track: diary, row: chosen } : null });
  say(message);
}

/** Puts `opposite` on a stretch, except where the diary already says something else that agrees with it. */
function denied(rows, [start, end, label], opposite) {
  const kept = rows.filter((own) => ![label, opposite, WORN].includes(own[2]));
  for (const part of outside(row(start, end, opposite), kept)) {
    const joined = meeting(rows, part[0] - 1e-6, part[1] + 1e-6).filter((own) => own[2] === opposite);
    const edges = [part, ...joined].flatMap((own) => own.slice(0, 2));
    rows = painted(rows, [[Math.min(...edges), Math.max(...edges), opposite]]);
  }
  return rows;
}

export function labelSelection(name) {
  const label = tidy(name);
  if (!label) return;
  offer([label]);
  update({ label });
  if (!state.selection) return say(`Drag in the diary, or press A, to add ${label}.`);
  const added = row(state.selection.row[0], state.selection.row[1], label);
  if (added[1] <= added[0]) return;
  finish(painted(others(state.selection), [added]), added, `${lengthText(added[1] - added[0])} labelled ${label}.`);
}

/** False if the user has to say what it was instead. */
export function reject() {
  const { track, row: selected } = state.selection;
  const opposite = track.opposites.get(selected[2]);
  if (!opposite) return false;
  const rows = denied(diary.rows, selected, opposite);
  const added = meeting(rows, selected[0], selected[1]).find((own) => own[2] === opposite);
  finish(rows, added, added ? `Rejected: the diary says ${opposite} here.` : "The diary overrules this already.");
  return true;
}

export function remove() {
  finish(others(state.selection), null, "Deleted. Where the diary says nothing, harnet's answer stands.");
}

/**
 * The diary once the selection has new edges. Time that it gives up would fall back to harnet's answer, so where
 * that is the very same answer, the diary denies it.
 */
export function reshaped(selection, start, end) {
  const label = selection.row[2];
  const added = row(start, end, label);
  const track = selection.track === diary ? trackOf(COUNTED_IN.get(label)) : selection.track;
  let rows = others(selection);
  for (const [from, to] of track?.opposites.has(label) ? outside(selection.row, [added]) : []) {
    for (const found of meeting(track.rows, from, to).filter((own) => own[2] === label)) {
      rows = denied(rows, [Math.max(from, found[0]), Math.min(to, found[1]), label], track.opposites.get(label));
    }
  }
  return painted(rows, [added]);
}

/** A run of nudges to one interval is one edit. */
export function reshape(start, end, isNudge = false) {
  const { selection } = state;
  const added = row(start, end, selection.row[2]);
  if (!(added[1] > added[0])) return say("An interval must end after it starts.");
  if (Math.max(-start, end) > 1e8) return say("That is far outside the recording.");
  if (selection.track !== diary && !isAnswer(selection)) return update({ selection: { track: null, row: added } });
  const continues = isNudge && selection.row === lastNudged;
  lastNudged = isNudge ? added : null;
  finish(reshaped(selection, start, end), added, `Now ${lengthText(end - start)} of ${added[2]}.`, continues);
}

export function shifted(seconds) {
  const [, by] = row(0, seconds);
  return diary.rows.map(([start, end, label]) => row(start + by, end + by, label));
}

export function shift(seconds) {
  const rows = shifted(seconds);
  if (!rows.every(([start, end]) => Math.max(-start, end) < 1e8)) return say("That is far outside the recording.");
  const beyond = rows.length - meeting(rows, 0, state.about.duration_s).length;
  const lost = beyond ? ` ${beyond} of its intervals now lie outside the recording.` : "";
  finish(
    rows,
    null,
    `The diary was moved ${lengthText(Math.abs(seconds))} ${seconds < 0 ? "earlier" : "later"}.${lost}`,
  );
}
