// What the page is showing. Whoever changes it calls update(), and all parts are drawn again in the next frame.

import { firstIndex } from "./rows.js";

const FEWEST_SAMPLES = 20;

export const state = {
  about: null, // the recording's length, clock and sensors
  tracks: [], // the lanes from the top down, each with its `rows`
  view: [0, 1], // the seconds on screen
  lane: null, // the track that the keys step through
  selection: null, // {track, row}; a stretch of the signal has no track
  draft: null, // {rows, span} while the mouse drags: the diary and the selection as they would be
  curves: {}, // by track, for the stretch that was last fetched
  label: "walking", // the one that was last used
};

const listeners = [];
let isDue = false;

export const onUpdate = (listener) => listeners.push(listener);

export function update(changes = {}) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    for (const listener of listeners) listener();
  });
}

export const trackOf = (key) => state.tracks.find((track) => track.key === key);
export const viewLength = () => state.view[1] - state.view[0];

export function show(start, end) {
  const { duration_s: duration, rate_hz: rate } = state.about;
  const length = Math.min(Math.max(end - start, FEWEST_SAMPLES / rate), duration);
  const first = Math.max(0, Math.min((start + end - length) / 2, duration - length));
  update({ view: [first, first + length] });
}

export const pan = (seconds) => show(state.view[0] + seconds, state.view[1] + seconds);

/** The moment `anchor` stays where it is. A factor under 1 zooms in. */
export function zoom(factor, anchor) {
  factor = Math.max(factor, FEWEST_SAMPLES / state.about.rate_hz / viewLength());
  show(...state.view.map((edge) => anchor + (edge - anchor) * factor));
}

/** Shows an interval with some of its surroundings. */
export function reveal([start, end], shortest = 20) {
  const margin = Math.max((end - start) / 3, (shortest - (end - start)) / 2);
  show(start - margin, end + margin);
}

/** Those of the sorted moments that are on screen. */
export function inView(times) {
  return times.slice(...state.view.map((edge) => firstIndex(times.length, (i) => times[i] >= edge)));
}

export function say(text) {
  document.getElementById("message").textContent = text;
}
