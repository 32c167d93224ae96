// Start the plots on a page, and those that arrive later when a job ends.

import { draw } from "./draw.js";
import { startPlayback } from "./playback.js";

const started = new WeakSet();

async function startFigure(element) {
  const plot = element.appendChild(document.createElement("div"));
  await draw(plot, JSON.parse(element.querySelector("script").textContent));
  plot.on("plotly_click", ({ points }) => {
    if (points[0].customdata) location.assign(points[0].customdata);
  });
}

function startAll() {
  for (const [selector, start] of [["[data-figure]", startFigure], ["[data-playback]", startPlayback]]) {
    for (const element of document.querySelectorAll(selector)) {
      if (started.has(element)) continue;
      started.add(element);
      start(element).catch((error) => {
        element.before(Object.assign(document.createElement("p"), { className: "notice error", textContent: error.message }));
        throw error;
      });
    }
  }
}

startAll();
document.addEventListener("htmx:afterSettle", startAll);
