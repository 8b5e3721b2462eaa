// The labels on offer, and their colours.

export const [WALKING, NOT_WALKING, NON_WEAR, WORN] = ["walking", "not_walking", "non_wear", "worn"];
const POSTURES = ["sitting", "standing", "lying"];

const colours = new Map([
  [WALKING, "#86b6ea"],
  [NOT_WALKING, "#f2b1ab"],
  [NON_WEAR, "#aab3c0"],
  [WORN, "#cfe8cf"],
  ["lying", "#c3b1e6"],
  ["sitting", "#f3d488"],
  ["sedentary", "#e6c79c"],
  ["standing", "#98d6b1"],
  ["upright", "#c6dd95"],
  ["sit_to_stand", "#f59f63"],
  ["stand_to_sit", "#e79ac5"],
  ["unknown", "#e2e6ec"],
  ["other", "#dfe3d6"],
  ["sensor fault", "#ee8585"],
  ["no data", "#e2e6ec"],
]);
const SPARE = ["#8fd5d8", "#f5b97f", "#d7a8dd", "#b4d77f", "#f0a3bd", "#a9b4f0", "#ddcb74", "#c9b29b"];
let spares = 0;

export function colourOf(label) {
  if (!colours.has(label)) colours.set(label, SPARE[spares++ % SPARE.length]);
  return colours.get(label);
}

/** The first nine have the keys 1 to 9, so the order never changes while the page is open. */
export const labels = [];

export function offer(names) {
  for (const name of new Set(names)) if (!labels.includes(name)) labels.push(name);
}

/** The usual labels keep their keys from one recording to the next, unless the diary has no use for postures. */
export function offerFirst(classes, rows) {
  const used = rows.map((own) => own[2]).sort();
  const hasPostures = used.some((label) => POSTURES.includes(label));
  offer([WALKING, NOT_WALKING, NON_WEAR, WORN, ...classes, ...(hasPostures ? POSTURES : []), ...used, ...POSTURES]);
}

/** Without control characters and spare spaces, as the server wants it. */
export const tidy = (label) => label.replace(/[\p{Cc}\p{Cs}\s]+/gu, " ").trim();
