// A plain link would leave the page, or fail without a word, when the server refuses a download.
addEventListener("click", async (event) => {
  const link = /** @type {Element} */ (event.target).closest?.("#design a[download]");
  if (!(link instanceof HTMLAnchorElement)) return;
  event.preventDefault();
  if (link.ariaBusy) return;
  link.ariaBusy = "true";
  try {
    const response = await fetch(link.href);
    if (!response.ok) return Peakloop.notify((await response.json()).detail);
    const names = response.headers.get("Content-Disposition") ?? "";
    const name = names.match(/filename\*=UTF-8''([^;]+)/i) ?? names.match(/filename="?([^";]+)/);
    const href = URL.createObjectURL(await response.blob());
    const download = decodeURIComponent(name?.[1] ?? "");
    Object.assign(document.createElement("a"), { href, download }).click();
    URL.revokeObjectURL(href);
  } catch {
    Peakloop.notify("The server cannot be reached. Check that it is running, and try again.");
  } finally {
    link.ariaBusy = null;
  }
});
