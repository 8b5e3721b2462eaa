// Draws the tracks, the time axis and the selection.

import { dateText, ticks } from "./clock.js";
import { diary } from "./diary.js";
import { element, make, surface } from "./dom.js";
import { colourOf } from "./labels.js";
import { isSettled } from "./navigation.js";
import { meeting, same } from "./rows.js";
import { inView, onUpdate, state, viewLength } from "./state.js";

export const [INK, QUIET, DOUBT] = ["#1a202c", "#5a667a", "#f0a030"];
export const TICK_COLOURS = { counted: "#2b6cb0", doubtful: DOUBT };
const BAR_PX = 2; // of the histogram that stands in for ticks too dense to tell apart

export function startLanes() {
  for (const track of state.tracks) {
    const canvas = make("canvas");
    const lane = make("div", { className: "lane" }, make("span", { title: track.name }, track.name), canvas);
    lane.dataset.key = track.key;
    lane.classList.toggle("tall", Boolean(track.curveRange));
    element("lanes").append(lane);
    onUpdate(() => {
      lane.classList.toggle("current", track === state.lane);
      const area = surface(canvas, state.view);
      drawRows(area, track);
      drawTicks(area, track.ticks);
      if (state.curves[track.key]) drawCurve(area, state.curves[track.key], track.curveRange);
    });
  }
  onUpdate(drawAxis);
  onUpdate(placeBand);
}

function drawRows({ pen, width, height, x }, track) {
  const rows = meeting((track === diary && state.draft?.rows) || track.rows, ...state.view);
  const selected = state.selection?.track === track && !state.draft ? state.selection.row : null;
  // Among thousands, each keeps its true width, so that the shade shows their share of the time.
  const thinnest = rows.length > width / 2 ? 0 : 1.5;
  for (const own of rows) {
    const left = Math.max(x(own[0]), -2);
    const size = Math.max(Math.min(x(own[1]), width + 2) - left, thinnest);
    pen.fillStyle = track.key !== "doubts" ? colourOf(own[2]) : isSettled(own) ? "#e2e6ec" : "#f9c06a";
    pen.fillRect(left, 3, size > 6 ? size - 1 : size, height - 6);
    if (selected && same(own, selected)) {
      pen.strokeStyle = INK;
      pen.lineWidth = 1.5;
      pen.strokeRect(left, 3, size, height - 6);
    }
    const text = size > 24 && (track.key === "doubts" ? `${own[2]}?` : own[2]);
    if (text && pen.measureText(text).width < size - 8) {
      pen.fillStyle = INK;
      pen.fillText(text, Math.max(left, 0) + 4, track.curveRange ? height - 11 : height / 2 + 0.5);
    }
  }
}

function drawTicks({ pen, width, height, x }, kinds) {
  for (const [kind, all] of Object.entries(kinds)) {
    const times = inView(all);
    pen.fillStyle = TICK_COLOURS[kind];
    if (viewLength() < width / 4) {
      for (const time of times) pen.fillRect(x(time) - 0.75, 5, 1.5, height - 10);
      continue;
    }
    const counts = new Uint32Array(Math.ceil(width / BAR_PX) + 1);
    for (const time of times) counts[Math.floor(x(time) / BAR_PX)]++;
    const full = Math.max(((2 * viewLength()) / width) * BAR_PX, 1); // two steps a second
    counts.forEach((count, index) => {
      const size = count && Math.max(Math.min(count / full, 1) * (height - 6), 1);
      if (size) pen.fillRect(index * BAR_PX, height - 3 - size, BAR_PX, size);
    });
  }
}

function drawCurve({ pen, height, x }, { times_s: times, values }, [low, high]) {
  const spacings = times.slice(1).map((time, index) => time - times[index]);
  const longest = 3 * spacings.toSorted((a, b) => a - b)[spacings.length >> 1]; // a longer one is a gap
  pen.beginPath();
  times.forEach((time, index) => {
    const y = height - 4 - ((values[index] - low) / (high - low || 1)) * (height - 8);
    if (index && spacings[index - 1] <= longest) pen.lineTo(x(time), y);
    else pen.moveTo(x(time), y);
  });
  pen.strokeStyle = "#2d3748";
  pen.lineWidth = 1;
  pen.stroke();
}

function drawAxis() {
  const { pen, width, x } = surface(element("axis").lastChild, state.view);
  pen.fillStyle = QUIET;
  for (const { seconds, text } of ticks(state.view, width)) {
    const half = pen.measureText(text).width / 2;
    pen.fillRect(Math.round(x(seconds)), 0, 1, 4);
    pen.fillText(text, Math.max(0, Math.min(x(seconds) - half, width - 2 * half)), 13);
  }
  element("axis-name").textContent = state.about.clock ? dateText(state.view[0]) : "From the start";
  element("axis-name").title = state.about.zone ?? "";
}

function placeBand() {
  const span = state.draft ? state.draft.span : state.selection?.row;
  const band = element("band");
  band.hidden = !span;
  if (!span) return;
  const [left, right] = [0, 1].map((edge) => Math.max(-1, Math.min((span[edge] - state.view[0]) / viewLength(), 2)));
  Object.assign(band.style, { left: `${100 * left}%`, width: `${100 * (right - left)}%` });
}
