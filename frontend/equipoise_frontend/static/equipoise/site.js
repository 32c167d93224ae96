// Small aids for every page. All forms also work without them.

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("focusin", (event) => {
  if (event.target.matches(".copy")) event.target.select();
});

for (const form of document.querySelectorAll("[data-upload]")) {
  const zone = form.querySelector(".drop");
  const input = zone.querySelector("input");
  // A drop anywhere counts, because a near miss would make the browser open the file instead.
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const files = new DataTransfer();
    for (const file of [...input.files, ...event.dataTransfer.files]) files.items.add(file);
    input.files = files.files;
  });
  const progress = form.querySelector("progress");
  form.addEventListener("submit", () => (progress.hidden = false));
  window.addEventListener("pageshow", () => (progress.hidden = true));
}
