// Intervals as [start, end, label], in seconds. A list of them is sorted and disjoint, and is never changed in place.

export const rounded = (seconds) => Math.round(seconds * 1e4) / 1e4;
export const row = (start, end, label) => [rounded(start), rounded(end), label];
export const same = (one, other) => one[0] === other[0] && one[1] === other[1] && one[2] === other[2];

/** The first index below `length` at which `holds` is true, given that it stays true from there on. */
export function firstIndex(length, holds) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

function bounds(rows, start, end) {
  return [firstIndex(rows.length, (i) => rows[i][1] > start), firstIndex(rows.length, (i) => rows[i][0] >= end)];
}

export const meeting = (rows, start, end) => rows.slice(...bounds(rows, start, end));

export function covered(rows, start, end) {
  return meeting(rows, start, end).reduce((sum, own) => sum + Math.min(own[1], end) - Math.max(own[0], start), 0);
}

/** The parts of an interval that lie outside all of `rows`. */
export function outside([start, end, label], rows) {
  const parts = [];
  for (const other of [...meeting(rows, start, end), [end, end]]) {
    if (other[0] > start) parts.push([start, other[0], label]);
    start = other[1];
  }
  return parts;
}

/** Each of `added` replaces whatever it covers. */
export function painted(rows, added) {
  const result = [...rows];
  for (const own of added) {
    const [first, stop] = bounds(result, own[0], own[1]);
    const left = result.slice(first, stop).flatMap((other) => outside(other, [own]));
    result.splice(first, stop - first, ...[...left, own].sort((a, b) => a[0] - b[0]));
  }
  return result;
}

function lacking(rows, others) {
  const known = new Set(others.map(String));
  return rows.filter((own) => !known.has(String(own)));
}

/** A change is {removed, added}. Unlike a whole list, it can be laid onto what another tab has done. */
export const difference = (before, after) => ({ removed: lacking(before, after), added: lacking(after, before) });
export const applied = (rows, change) => painted(lacking(rows, change.removed), change.added);
export const reversed = (change) => ({ removed: change.added, added: change.removed });
export const isEmpty = (change) => !change.removed.length && !change.added.length;
