// The raw signal: a uPlot chart for each sensor that is shown, fetched anew for each view.

import uPlot from "../vendor/uPlot.esm.js";
import { element, make } from "./dom.js";
import { QUIET, TICK_COLOURS } from "./lanes.js";
import { inView, onUpdate, say, state, trackOf, update, viewLength } from "./state.js";

const AXIS_COLOURS = ["#d55e00", "#009e73", "#3b3f9e", "#cc79a7", "#8a6d1d", "#555555"];
const SMALLEST_RANGE = new Map([
  ["m/s²", 2],
  ["rad/s", 0.5],
]); // so that a still sensor's noise looks still
const BAR_OPACITY = 0.7;
const STEPS_SHOWN_S = 40; // on a shorter screen, each step is marked on the signal

let plots = [];
let fetched = ""; // the query that the plots hold the answer to
let isFetching = false;

export async function fetchSignal(query) {
  const response = await fetch(`signal?${query}`);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export function signalQuery([start, end], pixels, columns) {
  return String(new URLSearchParams({ start_s: start, end_s: end, pixels: Math.max(pixels, 1), columns }));
}

export function startPlots() {
  for (const sensor of state.about.sensors) {
    const box = make("input", { type: "checkbox", checked: sensor.shown });
    box.onchange = () => {
      sensor.shown = box.checked;
      build();
    };
    element("sensors").append(make("label", {}, box, ` ${sensor.name}`));
  }
  build();
  onUpdate(draw);
  new ResizeObserver(() => update()).observe(element("plots"));
}

function build() {
  for (const { chart } of plots) chart.destroy();
  element("plots").replaceChildren();
  plots = state.about.sensors.filter((sensor) => sensor.shown).map(plotOf);
  fetched = "";
  update();
}

function plotOf(sensor) {
  const colour = (index) => AXIS_COLOURS[index % AXIS_COLOURS.length];
  const legend = sensor.axes.map((axis) => make("b", {}, axis));
  legend.forEach((name, index) => (name.style.color = colour(index)));
  const lines = [sensor.name, sensor.unit].map((text) => make("div", {}, text));
  const holder = make("div", { className: "plot" }, make("div", { className: "caption" }, ...lines, ...legend));
  element("plots").append(holder);
  const [area, grid] = [element("area"), { stroke: "#edf1f6", width: 1 }];
  const options = {
    width: holder.clientWidth,
    height: holder.clientHeight,
    padding: [8, holder.clientWidth - area.offsetLeft - area.clientWidth, 8, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: () => [...state.view] },
      y: { range: (_, low, high) => padded(low ?? 0, high ?? 0, SMALLEST_RANGE.get(sensor.unit) ?? 0) },
    },
    axes: [
      { show: false },
      {
        size: area.offsetLeft,
        grid,
        ticks: { show: false },
        stroke: QUIET,
        font: "11px system-ui, sans-serif",
        space: 24,
      },
    ],
    series: [{}, ...sensor.axes.map((_, index) => ({ stroke: colour(index), paths, points: { show: false } }))],
    hooks: { drawAxes: [markSteps] },
  };
  return { sensor, holder, chart: new uPlot(options, [[], ...sensor.axes.map(() => [])], holder) };
}

const line = uPlot.paths.linear();

/**
 * Samples are joined by a line. Pairs of lowest and highest values become a translucent bar for each pixel,
 * so that no axis hides another.
 */
function paths(chart, series, first, last) {
  const [times, values] = [chart.data[0], chart.data[series]];
  if (times[0] !== times[1]) return line(chart, series, first, last);
  const { ctx: pen, bbox } = chart;
  const [x, y] = ["x", "y"].map((scale) => (value) => Math.round(chart.valToPos(value, scale, true)));
  const half = (times[2] - times[0]) / 2;
  pen.save();
  Object.assign(pen, { fillStyle: chart.series[series].stroke(), globalAlpha: BAR_OPACITY });
  for (let index = 0; index < times.length; index += 2) {
    const [left, right] = [
      Math.max(x(times[index] - half), bbox.left),
      Math.min(x(times[index] + half), bbox.left + bbox.width),
    ];
    if (values[index] === null || right <= left) continue;
    // Each bar reaches the one before, so that a steep line has no holes.
    const top = y(Math.max(values[index + 1], values[index - 2] ?? -Infinity));
    const bottom = y(Math.min(values[index], values[index - 1] ?? Infinity));
    pen.fillRect(left, top, right - left, Math.max(bottom - top, devicePixelRatio));
  }
  pen.restore();
  return null;
}

function padded(low, high, smallest) {
  const margin = Math.max(0.04 * (high - low), (smallest - (high - low)) / 2) || 1;
  return [low - margin, high + margin];
}

function markSteps(chart) {
  if (viewLength() > STEPS_SHOWN_S) return;
  for (const [kind, times] of Object.entries(trackOf("steps")?.ticks ?? {})) {
    chart.ctx.fillStyle = `${TICK_COLOURS[kind]}55`;
    for (const time of inView(times)) {
      chart.ctx.fillRect(chart.valToPos(time, "x", true), chart.bbox.top, devicePixelRatio, chart.bbox.height);
    }
  }
}

/** What is held already moves at once, and the finer signal follows. */
function draw() {
  for (const { holder, chart } of plots) {
    const { clientWidth: width, clientHeight: height } = holder;
    const [min, max] = state.view;
    if (width !== chart.width || height !== chart.height) chart.setSize({ width, height });
    if (min !== chart.scales.x.min || max !== chart.scales.x.max) chart.setScale("x", { min, max });
  }
  refresh();
}

/** One request at a time, so that a spinning wheel builds up no queue. */
async function refresh() {
  const [asked, columns] = [plots, plots.flatMap(({ sensor }) => sensor.columns)];
  const query = signalQuery(state.view, element("area").clientWidth, columns.length ? columns : [0]);
  if (isFetching) return;
  element("plots").ariaBusy = query !== fetched;
  if (query === fetched) return;
  isFetching = true;
  try {
    const { times_s: times, values, curves } = await fetchSignal(query);
    if (asked === plots) {
      for (const { sensor, chart } of plots) chart.setData([times, ...values.splice(0, sensor.columns.length)]);
      fetched = query;
    }
    update({ curves });
  } catch (error) {
    say(`The signal could not be fetched. ${error instanceof TypeError ? "" : error.message}`);
  } finally {
    isFetching = false;
  }
}
