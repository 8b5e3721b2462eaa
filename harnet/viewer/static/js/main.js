// Fetches the recording's description, and starts each part of the page.

import { listenForCommands } from "./commands.js";
import { startControls } from "./controls.js";
import { diary } from "./diary.js";
import { element } from "./dom.js";
import { offerFirst, tidy } from "./labels.js";
import { startLanes } from "./lanes.js";
import { startOverview } from "./overview.js";
import { startPlots } from "./plots.js";
import { listenToPointer } from "./pointer.js";
import { startSaving } from "./saving.js";
import { onUpdate, show, state, trackOf } from "./state.js";

async function fetchJson(name) {
  const response = await fetch(name);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** The server sends columns, which are smaller than rows. */
function asTrack({ key, name, start_s, end_s, label, note, opposites, facts, ticks_s, curve_range }) {
  const rows = start_s.map((start, index) => [start, end_s[index], tidy(label[index]), note?.[index]]);
  return { key, name, rows, opposites: new Map(opposites), facts, ticks: ticks_s, curveRange: curve_range };
}

/** The address holds the view, so that a reload comes back to the same place. */
function keepViewInAddress() {
  const [start, end] = location.hash.slice(1).split("-").map(Number);
  if (end > start) show(start, end);
  else show(0, state.about.duration_s);
  let timer;
  onUpdate(() => {
    clearTimeout(timer);
    timer = setTimeout(
      () => history.replaceState(null, "", `#${state.view.map((edge) => edge.toFixed(3)).join("-")}`),
      200,
    );
  });
}

try {
  const [about, found, rows] = await Promise.all(["about", "tracks", "diary"].map(fetchJson));
  state.about = about;
  state.tracks = [...[...found, about.original].filter(Boolean).map(asTrack), diary];
  state.lane = trackOf("bouts") ?? diary;
  offerFirst(about.classes.map(tidy), rows);
  await startSaving(rows);
  keepViewInAddress();
  startLanes();
  startPlots();
  startControls();
  listenForCommands();
  listenToPointer();
  await startOverview();
} catch (error) {
  element("alert-text").textContent = `The recording could not be opened. ${error.message}`;
  element("alert").hidden = false;
}
