// The strip at the top: the whole recording's movement, and where the screen is in it.

import { lengthText, ticks } from "./clock.js";
import { diary } from "./diary.js";
import { element, surface } from "./dom.js";
import { colourOf } from "./labels.js";
import { DOUBT, QUIET } from "./lanes.js";
import { openDoubts } from "./navigation.js";
import { fetchSignal, signalQuery } from "./plots.js";
import { onUpdate, show, state, update, viewLength } from "./state.js";

const BARS = 1200;
const [TOP_PX, FOOT_PX] = [14, 5];

let movement = []; // [seconds, 0 to 1]

export async function startOverview() {
  const canvas = element("overview").lastChild;
  onUpdate(() => draw(canvas));
  listen(canvas);
  const { duration_s: duration, rate_hz: rate, sensors } = state.about;
  const bars = Math.min(BARS, Math.floor((duration * rate) / 4));
  const { times_s: times, values } = await fetchSignal(signalQuery([0, duration], bars, sensors[0].columns));
  // The points come in pairs: a bar's lowest value, and its highest.
  const sizeAt = (index) => Math.max(...values.map((own) => Math.abs(own[index + 1] - own[index]) || 0));
  const sizes = times.flatMap((time, index) => (index % 2 ? [] : [[time, sizeAt(index)]]));
  const largest = Math.max(...sizes.map(([, size]) => size)) || 1;
  movement = sizes.map(([time, size]) => [time, Math.sqrt(size / largest)]);
  update();
}

function draw(canvas) {
  const whole = [0, state.about.duration_s];
  const { pen, width, height, x } = surface(canvas, whole);
  const [floor, barWidth] = [height - FOOT_PX, width / movement.length];
  pen.fillStyle = "#f4f6fa";
  pen.fillRect(0, 0, width, height);
  pen.fillStyle = "#b3bfd0";
  for (const [time, size] of movement) {
    pen.fillRect(Math.round(x(time) - barWidth / 2), floor, Math.ceil(barWidth), -Math.round(size * (floor - TOP_PX)));
  }
  const mark = ([start, end], top) => pen.fillRect(x(start), top, Math.max(x(end) - x(start), 1.5), FOOT_PX);
  pen.fillStyle = DOUBT;
  for (const own of openDoubts()) mark(own, floor);
  for (const own of diary.rows) {
    pen.fillStyle = colourOf(own[2]);
    mark(own, floor);
  }
  pen.fillStyle = QUIET;
  pen.font = "11px system-ui, sans-serif";
  for (const { seconds, text } of ticks(whole, width / 1.5)) {
    pen.fillRect(Math.round(x(seconds)), 0, 1, 11);
    pen.fillText(text, x(seconds) + 4, 7);
  }
  const [left, size] = [x(state.view[0]), Math.max(x(state.view[1]) - x(state.view[0]), 2)];
  pen.fillStyle = "rgb(43 108 176 / 12%)";
  pen.fillRect(left, 0, size, height);
  pen.strokeStyle = "#2b6cb0";
  pen.strokeRect(left + 0.5, 0.5, size - 1, height - 1);
  element("overview-name").textContent = `${lengthText(viewLength())} shown\nof ${lengthText(whole[1])}`;
}

/** A press moves the screen there. While the screen shows everything, a drag chooses a stretch instead. */
function listen(canvas) {
  const timeAt = (event) => (event.offsetX / canvas.clientWidth) * state.about.duration_s;
  canvas.onpointerdown = (press) => {
    const [from, [start, end]] = [timeAt(press), state.view];
    const grip = start <= from && from <= end ? from - start : (end - start) / 2;
    const follow = (event) => {
      if (end - start < state.about.duration_s) show(timeAt(event) - grip, timeAt(event) - grip + end - start);
      else if (Math.abs(event.offsetX - press.offsetX) > 3) show(...[from, timeAt(event)].sort((a, b) => a - b));
    };
    canvas.setPointerCapture(press.pointerId);
    canvas.onpointermove = follow;
    canvas.onlostpointercapture = () => (canvas.onpointermove = null);
    follow(press);
  };
}
