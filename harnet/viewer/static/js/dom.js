// Making elements and canvases. Text only ever goes in as text.

export const element = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Clears a canvas, and gives what is needed to draw the seconds `view` on it in CSS pixels. */
export function surface(canvas, [start, end]) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const x = (seconds) => ((seconds - start) / (end - start)) * width;
  return { pen, width, height, x };
}
