// One clock for the stick figure and the plots over time.

import { fetched, load } from "./draw.js";
import { StickFigure } from "./stick-figure.js";

class Timeline {
  constructor(element, seek, zoom) {
    this.element = element;
    this.seek = seek;
    this.zoom = zoom;
    this.plot = element.appendChild(document.createElement("div"));
    this.cursor = element.appendChild(Object.assign(document.createElement("div"), { className: "cursor" }));
    this.fetch = fetched(element, this.plot);
    this.time = 0;
  }

  async show(query) {
    await this.fetch(`${this.element.dataset.source}?${query}`);
    if (!this.isListening) {
      this.isListening = true;
      this.plot.on("plotly_click", ({ points }) => this.seek(points[0].x));
      this.plot.on("plotly_relayout", () => this.zoom(this.window));
      this.plot.on("plotly_afterplot", () => this.point(this.time));
    }
    this.point(this.time);
  }

  get window() {
    return this.plot.layout?.xaxis.range;
  }

  point(time) {
    this.time = time;
    if (!this.window) return;
    const [start, end] = this.window;
    const { l, t, w, h } = this.plot._fullLayout._size;
    this.cursor.hidden = time < start || time > end;
    Object.assign(this.cursor.style, { left: `${l + (w * (time - start)) / (end - start)}px`, top: `${t}px`, height: `${h}px` });
  }
}

export async function startPlayback(root) {
  const control = (name) => root.querySelector(`[name=${name}]`);
  const timelines = [...root.querySelectorAll(".timeline")].map((element) => new Timeline(element, seek, zoom));
  const query = () => new URLSearchParams(control("normalisation") ? { normalisation: control("normalisation").value } : {});
  const canvas = root.querySelector("canvas");
  const shown = timelines.map((line) => line.show(query()));
  const [motion] = await Promise.all([load(canvas, root.dataset.playback), ...shown]);
  const figure = new StickFigure(canvas, motion);
  const duration = (motion.frames.length - 1) / motion.rate_hz;
  let time = 0;
  let request = null;

  function seek(to) {
    time = Math.min(Math.max(to, 0), duration);
    control("time").value = time;
    root.querySelector("output").textContent = `${time.toFixed(2)} s`;
    figure.show(Math.round(time * motion.rate_hz));
    for (const line of timelines) line.point(time);
  }

  function zoom(range) {
    for (const line of timelines) {
      if (line.window && String(line.window) !== String(range)) Plotly.relayout(line.plot, { "xaxis.range": [...range] });
    }
  }

  // Playback loops over the stretch that the plot is zoomed to.
  function advance(before, now) {
    const [start, end] = timelines[0]?.window ?? [0, duration];
    const next = time + ((now - before) / 1000) * Number(control("speed").value);
    seek(next > Math.min(end, duration) || next < start ? start : next);
    request = requestAnimationFrame((later) => advance(now, later));
  }

  function toggle() {
    control("play").textContent = request ? "Play" : "Pause";
    request = request ? cancelAnimationFrame(request) : requestAnimationFrame((now) => advance(now, now));
  }

  control("time").max = duration;
  control("time").addEventListener("input", (event) => seek(Number(event.target.value)));
  control("play").addEventListener("click", toggle);
  control("view").addEventListener("change", (event) => figure.lookFrom(Number(event.target.value)));
  control("labels").addEventListener("change", (event) => figure.showLabels(event.target.checked));
  canvas.addEventListener("keydown", (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    toggle();
  });
  control("normalisation")?.addEventListener("change", () => {
    history.replaceState(null, "", `?${query()}`);
    root.querySelector("[data-series]").search = query();
    for (const line of timelines) line.show(query());
  });
  seek(figure.firstWholeFrame / motion.rate_hz);
}
