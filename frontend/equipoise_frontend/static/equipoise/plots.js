// Start the plots on a page, and those that arrive later when a job ends.

import { draw, fetched, loadPlotly } from "./draw.js";
import { startPlayback } from "./playback.js";

const started = new WeakSet();

async function startFigure(element) {
  const plot = element.appendChild(document.createElement("div"));
  const address = element.dataset.figure;
  const closed = element.closest("details:not([open])");
  if (closed) await new Promise((opened) => closed.addEventListener("toggle", opened, { once: true }));
  const show = fetched(element, plot);
  await (address ? show(address) : draw(plot, JSON.parse(element.querySelector("script").textContent)));
  // In a form, a click gives its time to the box that was last selected.
  let box;
  element.closest("form")?.addEventListener("focusin", ({ target }) => {
    if (target.type === "number") box = target;
  });
  plot.on("plotly_click", ({ points }) => {
    if (box) box.value = points[0].x;
    if (points[0].customdata) location.assign(points[0].customdata);
  });
  while ("live" in element.dataset && element.isConnected) {
    await show();
    await new Promise((later) => setTimeout(later, 1500));
  }
}

// What is out of view waits until it is near, or until the page has had time for the rest. So does an
// unhurried figure, which would hold up the click on a trial that has just been analysed.
async function soon(element) {
  await new Promise((go) => {
    const watch = new IntersectionObserver((seen) => seen.some((own) => own.isIntersecting) && go(), { rootMargin: "100px" });
    if (!("unhurried" in element.dataset)) watch.observe(element);
    setTimeout(go, 1500);
  });
  loadPlotly();
}

function startAll() {
  for (const [selector, start] of [["[data-figure]", startFigure], ["[data-playback]", startPlayback]]) {
    for (const element of document.querySelectorAll(selector)) {
      if (started.has(element)) continue;
      started.add(element);
      soon(element).then(() => start(element)).catch((error) => {
        element.before(Object.assign(document.createElement("p"), { className: "notice error", textContent: error.message }));
        throw error;
      });
    }
  }
}

// A browser is slow to start Plotly for the first time. It does so before the first upload, for the report.
if (document.querySelector("[data-upload]") && !sessionStorage.plotlyStarted) loadPlotly();

startAll();
document.addEventListener("htmx:afterSettle", startAll);
