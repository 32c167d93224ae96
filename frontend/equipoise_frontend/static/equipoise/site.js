// Small aids for every page. All forms also work without them.

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

for (const button of document.querySelectorAll("[data-back]")) {
  button.hidden = history.length < 2;
  button.addEventListener("click", () => history.back());
}

document.addEventListener("focusin", (event) => {
  if (event.target.matches(".copy, [data-scale] [type=text]")) event.target.select();
});

// The files under a dropped folder, each with its path.
async function filesUnder(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((done, fail) => entry.file(done, fail))]];
  const reader = entry.createReader();
  const found = [];
  for (let page; (page = await new Promise((done, fail) => reader.readEntries(done, fail))).length; ) {
    for (const inner of page) found.push(...(await filesUnder(inner)));
  }
  return found;
}

for (const form of document.querySelectorAll("[data-upload]")) {
  const zone = form.querySelector(".drop");
  const input = zone.querySelector("input");
  const paths = new WeakMap();
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", async ({ dataTransfer }) => {
    zone.classList.remove("over");
    const entries = [...dataTransfer.items].map((item) => item.webkitGetAsEntry());
    const dropped = entries.every(Boolean)
      ? (await Promise.all(entries.map(filesUnder))).flat()
      : [...dataTransfer.files].map((file) => [file.name, file]);
    const files = new DataTransfer();
    for (const [path, file] of dropped) paths.set(file, path);
    for (const file of [...input.files, ...dropped.map(([, file]) => file)]) files.items.add(file);
    input.files = files.files;
  });
  const progress = form.querySelector("progress");
  form.addEventListener("submit", () => {
    progress.hidden = false;
    if (form.elements.paths) form.elements.paths.value = [...input.files].map((file) => paths.get(file) ?? file.name).join("\n");
  });
  window.addEventListener("pageshow", () => (progress.hidden = true));
  // Otherwise a drop that misses the zone would make the browser open the file.
  for (const kind of ["dragover", "drop"]) document.addEventListener(kind, (event) => event.preventDefault());
}

// A scale is typed straight down: one digit moves on, as do Enter and the arrow keys. After the last comes Save.
for (const form of document.querySelectorAll("[data-scale]")) {
  const move = (from, by) => {
    const stops = [...form.querySelectorAll("input[type=text], button")].filter((stop) => !stop.closest("details:not([open])"));
    stops[stops.indexOf(from) + by]?.focus();
  };
  form.querySelector("[autofocus]").select();
  form.addEventListener("input", ({ target }) => {
    if (target.matches("[data-one-key]") && /^\d$/.test(target.value)) move(target, 1);
  });
  form.addEventListener("keydown", (event) => {
    const by = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by || (event.key === "Enter" && event.target.type !== "text")) return;
    event.preventDefault();
    move(event.target, by);
  });
}

// The comparison builder shows only what its test takes.
for (const choice of document.querySelectorAll("form [name=test]")) {
  const show = () => {
    for (const part of choice.form.querySelectorAll("[data-tests]")) part.hidden = !part.dataset.tests.split(" ").includes(choice.value);
    choice.form.querySelector("[data-run]").textContent = `Run ${choice.selectedOptions[0].text}`;
  };
  choice.addEventListener("change", show);
  show();
}
