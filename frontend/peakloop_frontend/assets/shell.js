// Tells the server which page to build, and keeps the header and the time labels current.
(() => {
  const here = () => location.pathname + location.search;
  let shown = here();

  function address() {
    shown = here();
    const section = Peakloop.url(`/${Peakloop.path().split("/")[1]}`);
    for (const link of document.querySelectorAll("#shell-sections a")) {
      link.ariaCurrent = link.pathname === section ? "page" : null;
    }
    return { path: Peakloop.path(), search: location.search, visit: performance.now() };
  }

  function show() {
    dash_clientside.set_props("shell-address", { data: address() });
    // As after a page load, the next Tab goes to the start of the new content.
    document.getElementById("shell-page").focus({ preventScroll: true });
  }

  addEventListener("_dashprivate_pushstate", show);
  addEventListener("peakloop:query", () => (shown = here()));
  // A jump to an anchor also fires popstate, and must not rebuild the page.
  addEventListener("popstate", () => here() === shown || show());

  // Dash reports a callback that could not reach the server in the console only.
  const send = window.fetch;
  window.fetch = async (resource, options) => {
    if (!String(resource).includes("/_dash-update-component")) return send(resource, options);
    const warn = () => Peakloop.notify("The server cannot be reached. Check that it is running, and try again.");
    const response = await send(resource, options).catch((error) => {
      if (error.name !== "AbortError") warn();
      throw error;
    });
    if (response.status >= 502) warn();
    return response;
  };

  function labelTimes() {
    for (const time of document.querySelectorAll("time[datetime]")) {
      const label = Peakloop.formatTime(time.dateTime);
      if (time.dataset.label === label) continue;
      time.dataset.label = label;
      time.title = new Date(time.dateTime).toLocaleString();
    }
  }
  const changes = { childList: true, subtree: true, attributeFilter: ["datetime"] };
  new MutationObserver(labelTimes).observe(document.body, changes);
  setInterval(labelTimes, 20000);

  dash_clientside.shell = {
    start: address,
    keepQuery(stores) {
      for (const changes of stores) if (changes) Peakloop.setQuery(changes);
    },
    redirect({ href, replace, reload, remember }) {
      if (remember) {
        if (location.pathname === href) return;
        location.replace(`${href}?next=${encodeURIComponent(Peakloop.path() + location.search)}`);
      } else if (reload) location[replace ? "replace" : "assign"](href);
      else Peakloop.go(href, { replace });
    },
  };
})();
