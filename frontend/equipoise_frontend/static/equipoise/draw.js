// Draw a figure that the server has described.

const saveAs = (format) => ({
  name: format,
  title: `Download as ${format.toUpperCase()}`,
  icon: format === "png" ? Plotly.Icons.camera : Plotly.Icons.disk,
  click: (plot) => Plotly.downloadImage(plot, { format, filename: "equipoise", scale: format === "png" ? 3 : 1 }),
});

export function draw(element, figure) {
  return Plotly.react(element, figure.data, figure.layout, {
    responsive: true,
    displaylogo: false,
    showTips: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"], [saveAs("png"), saveAs("svg")]],
  });
}

export async function load(address) {
  const response = await fetch(address);
  if (!response.ok || response.redirected) throw new Error("This could not be loaded. Reload the page.");
  return response.json();
}
