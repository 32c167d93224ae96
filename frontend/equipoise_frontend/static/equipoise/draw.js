// Draw a figure that the server has described.

const saveAs = (format) => ({
  name: format,
  title: `Download as ${format.toUpperCase()}`,
  icon: format === "png" ? Plotly.Icons.camera : Plotly.Icons.disk,
  click: (plot) => Plotly.downloadImage(plot, { format, filename: "equipoise", scale: format === "png" ? 3 : 1 }),
});

let library;
const waiting = [];
let isDrawing = false;

// Plotly takes half a second to start, so a page loads it only when it has something to draw.
export function loadPlotly() {
  return (library ??= new Promise((onload, fail) => {
    const src = document.querySelector("meta[name=plotly]").content;
    const onerror = () => fail(new Error("The plots could not be loaded. Reload the page."));
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  }));
}

function distanceFromView({ element }) {
  const { top, bottom } = element.getBoundingClientRect();
  return Math.max(top - innerHeight, -bottom, 0);
}

// One figure at a time and the nearest first, so that the page answers in between.
async function drawWaiting() {
  isDrawing = true;
  while (waiting.length) {
    waiting.sort((a, b) => distanceFromView(a) - distanceFromView(b));
    const { element, figure, done, fail } = waiting.shift();
    const buttons = [["zoom2d", "pan2d", "resetScale2d"], [saveAs("png"), saveAs("svg")]];
    const config = { responsive: true, displaylogo: false, showTips: false, modeBarButtons: buttons };
    await Promise.resolve().then(() => Plotly.react(element, figure.data, figure.layout, config)).then(done, fail);
    await new Promise((later) => setTimeout(later, 20));
  }
  isDrawing = false;
}

export async function draw(element, figure) {
  await loadPlotly();
  return new Promise((done, fail) => {
    waiting.push({ element, figure, done, fail });
    if (!isDrawing) drawWaiting();
  });
}

export async function load(address) {
  const response = await fetch(address);
  if (!response.ok || response.redirected) throw new Error("This could not be loaded. Reload the page.");
  return response.json();
}
