// Times as people read them: on the recording's wall clock if it has one, and otherwise from its first sample.

import { state } from "./state.js";

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const STEPS = [
  ...[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 30, 365, 3650].map((count) => count * DAY),
];
const PIXELS_PER_TICK = 90;
const DATE = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });

/** Pairs of: from when on, and what to add to get the wall clock's seconds. Daylight saving starts a new pair. */
const changes = () => state.about.clock ?? [[0, 0]];
const wall = (seconds) => seconds + (changes().findLast(([from]) => from <= seconds) ?? changes()[0])[1];
const twoDigits = (number) => String(number).padStart(2, "0");

export const dateText = (seconds) => DATE.format(Math.round(wall(seconds) * 1000)).replace(",", "");

/** As exact as `step` calls for. */
export function timeText(seconds, step = 0.1) {
  const digits = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const exact = Number(wall(seconds).toFixed(digits));
  const whole = Math.floor(Math.abs(exact));
  const [hours, minutes] = [Math.floor(whole / HOUR), Math.floor(whole / MINUTE) % 60];
  const rest = `:${twoDigits(whole % 60)}${(Math.abs(exact) - whole).toFixed(digits).slice(1)}`;
  if (state.about.clock) return `${twoDigits(hours % 24)}:${twoDigits(minutes)}${step < MINUTE ? rest : ""}`;
  return (exact < 0 ? "−" : "") + (hours ? `${hours}:${twoDigits(minutes)}` : minutes) + rest;
}

export function lengthText(seconds) {
  if (seconds >= 2 * DAY) return `${(seconds / DAY).toFixed(1)} days`;
  if (seconds >= 2 * HOUR) return `${(seconds / HOUR).toFixed(1)} h`;
  if (seconds >= 3 * MINUTE) return `${(seconds / MINUTE).toFixed(1)} min`;
  return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
}

/** Round times for an axis of that many pixels, as {seconds, text}. A midnight is named by its date. */
export function ticks([start, end], width) {
  const step = STEPS.find((own) => (own / (end - start)) * width >= PIXELS_PER_TICK) ?? STEPS.at(-1);
  const found = [];
  changes().forEach(([from, added], index) => {
    const until = Math.min(end, changes()[index + 1]?.[0] ?? end);
    for (let count = Math.ceil((Math.max(start, from) + added) / step); count * step - added < until; count++) {
      const seconds = count * step - added;
      const isMidnight = state.about.clock && (count * step) % DAY === 0;
      found.push({ seconds, text: isMidnight ? dateText(seconds) : timeText(seconds, step) });
    }
  });
  return found;
}
