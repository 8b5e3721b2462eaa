// The diary's rows in this tab, with undo and redo.

import { applied, difference, isEmpty, reversed, same } from "./rows.js";
import { state, update } from "./state.js";

/** It is a track like the others. `onEdit` is called whenever there is something new to save. */
export const diary = { key: "diary", name: "Diary", rows: [], opposites: new Map(), facts: [], ticks: {}, onEdit() {} };
export const history = { done: [], undone: [] };

/** Not an edit: the rows as they are on disk. */
export function replaceRows(rows) {
  diary.rows = rows;
  const { selection } = state;
  const isGone = selection?.track === diary && !rows.some((own) => same(own, selection.row));
  update(isGone ? { selection: null } : {});
}

/** An edit that `continues` the last one is undone together with it. */
export function commit(rows, continues = false) {
  if (isEmpty(difference(diary.rows, rows))) return;
  const before = continues && history.done.length ? applied(diary.rows, reversed(history.done.pop())) : diary.rows;
  history.done.push(difference(before, rows));
  history.undone.length = 0;
  replaceRows(rows);
  diary.onEdit();
}

/** Both give the change that they made, if there was one to make. */
export const undo = () => revert(history.done, history.undone);
export const redo = () => revert(history.undone, history.done);

function revert(from, to) {
  if (!from.length) return null;
  const rows = applied(diary.rows, reversed(from.pop()));
  const change = difference(diary.rows, rows);
  to.push(change);
  replaceRows(rows);
  diary.onEdit();
  return change;
}
