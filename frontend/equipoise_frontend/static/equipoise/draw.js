// Draw a figure that the server has described.

const saveAs = (format) => ({
  name: format,
  title: `Download as ${format.toUpperCase()}`,
  icon: format === "png" ? Plotly.Icons.camera : Plotly.Icons.disk,
  click: (plot) => Plotly.downloadImage(plot, { format, filename: "equipoise", scale: format === "png" ? 3 : 1 }),
});

let library;

// Plotly takes half a second to start, so a page loads it only when it has something to draw.
export function loadPlotly() {
  return (library ??= new Promise((onload, fail) => {
    const src = document.querySelector("meta[name=plotly]").content;
    const onerror = () => fail(new Error("The plots could not be loaded. Reload the page."));
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  }).then(() => (sessionStorage.plotlyStarted = true)));
}

function distanceFromView({ element }) {
  const { top, bottom } = element.getBoundingClientRect();
  return Math.max(top - innerHeight, -bottom, 0);
}

// Does one piece of work at a time, and that of the element nearest to the view first.
function queue() {
  const waiting = [];
  let isBusy = false;
  async function workThrough() {
    for (isBusy = true; waiting.length; await new Promise((later) => setTimeout(later))) {
      const { work, done, fail } = waiting.sort((a, b) => distanceFromView(a) - distanceFromView(b)).shift();
      await work().then(done, fail);
    }
    isBusy = false;
  }
  return (element, work) =>
    new Promise((done, fail) => {
      waiting.push({ element, work, done, fail });
      if (!isBusy) workThrough();
    });
}

const [drawing, loading] = [queue(), queue()];

export async function draw(element, figure) {
  await loadPlotly();
  return drawing(element, async () =>
    Plotly.react(element, figure.data, figure.layout, {
      responsive: true,
      displaylogo: false,
      showTips: false,
      modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"], [saveAs("png"), saveAs("svg")]],
    }),
  );
}

export function load(element, address) {
  return loading(element, async () => {
    const response = await fetch(address);
    if (!response.ok || response.redirected) throw new Error("This could not be loaded. Reload the page.");
    return response.json();
  });
}

// Gives a function that fetches a figure and draws it. A long trial's detail is fetched for the stretch in view.
export function fetched(element, plot) {
  let address, isThinned, later;
  return async function show(given = address) {
    const url = new URL(given, location);
    if (isThinned) url.searchParams.set("window", plot.layout.xaxis.range);
    const figure = await load(element, url);
    if (plot.layout && figure.layout.meta) figure.layout.xaxis.range = [...plot.layout.xaxis.range];
    await draw(plot, figure);
    if (!address && figure.layout.meta?.thinned) {
      plot.on("plotly_relayout", () => {
        clearTimeout(later);
        later = setTimeout(show, 200);
      });
    }
    [address, isThinned] = [given, figure.layout.meta?.thinned];
  };
}
