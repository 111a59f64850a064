// Helpers for every page. Assets load in the order of their names, so this file is early.
window.dash_clientside ??= {};

window.Peakloop = (() => {
  const base = document.documentElement.dataset.root.slice(0, -1);
  const MISSING = "–";

  function url(path, query = {}) {
    const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
    const search = new URLSearchParams(given).toString().replaceAll("%2C", ",");
    return base + path + (search && `?${search}`);
  }

  const apiUrl = (path, query) => url(`/api/v1${path}`, query);
  const path = () => location.pathname.slice(base.length) || "/";
  const query = () => Object.fromEntries(new URLSearchParams(location.search));

  /** Keeps view state in the address, without rebuilding the page. Null removes a parameter. */
  function setQuery(changes) {
    history.replaceState(null, "", url(path(), { ...query(), ...changes }));
    dispatchEvent(new Event("peakloop:query"));
  }

  /** Opens one of our pages. `href` comes from `url`. */
  function go(href, { replace = false } = {}) {
    history[replace ? "replaceState" : "pushState"](null, "", href);
    dispatchEvent(new Event("_dashprivate_pushstate"));
    scrollTo(0, 0);
  }

  /** GETs JSON from the REST API. A refusal throws an error with its `status` and message. */
  async function api(route, parameters, signal) {
    const response = await fetch(apiUrl(route, parameters), { signal });
    if (response.ok) return response.json();
    const body = await response.json().catch(() => ({}));
    throw Object.assign(new Error(body.detail ?? response.statusText), { status: response.status });
  }

  function notify(message, color = "red") {
    const closeButtonProps = { "aria-label": "Dismiss" };
    const notice = { action: "show", id: message, message, color, withBorder: true, closeButtonProps };
    dash_clientside.set_props("shell-notices", { sendNotifications: [notice] });
  }

  /** The twin of `format_number` in peakloop/formatting.py. */
  function formatNumber(value, digits = 4) {
    if (value == null || Number.isNaN(value)) return MISSING;
    const size = Math.abs(value);
    const rounded = Number(value.toPrecision(digits));
    let text;
    if (size === Infinity) text = value > 0 ? "∞" : "-∞";
    else if (size + 0.5 >= 10 ** digits && size + 0.5 < 1e6) text = Math.round(value).toLocaleString("en");
    else if (size >= 10 ** digits || (size > 0 && Math.abs(rounded) < 1e-4)) {
      text = rounded.toExponential().replace("+", "");
    } else text = String(rounded);
    return text.replaceAll("-", "−");
  }

  function formatTime(iso) {
    if (!iso) return MISSING;
    const minutes = Math.floor((Date.now() - new Date(iso)) / 60000);
    if (minutes === 0 || minutes === -1) return "just now";
    if (minutes > 0 && minutes < 60) return `${minutes} min ago`;
    return new Date(iso).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
  }

  /** Resolves once the deferred Plotly script has run. */
  const ready = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));

  /** An AbortSignal that fires when the page that Dash now holds gives way to another. */
  function thisPage() {
    const current = () => propsOf("shell-page").children.props.id;
    const [id, life] = [current(), new AbortController()];
    const observer = new MutationObserver(() => current() === id || life.abort());
    observer.observe(document.getElementById("shell-page"), { childList: true });
    life.signal.addEventListener("abort", () => observer.disconnect());
    return life.signal;
  }

  /** Undefined for a component that has left. Dash drops a page a moment before React does. */
  function propsOf(id) {
    try {
      return dash_component_api.getLayout(id).props;
    } catch {
      return undefined;
    }
  }

  /** Sets those of a component's props that differ, because each `set_props` costs a render. */
  function update(id, props) {
    const held = propsOf(id);
    if (!held) return;
    const changes = Object.entries(props).filter(([name, value]) => held[name] !== value);
    if (changes.length) dash_clientside.set_props(id, Object.fromEntries(changes));
  }

  const claimed = new WeakSet();

  /** The new page's element with this id. A callback can run before React has put it there. */
  async function claim(id) {
    let element;
    while (!(element = document.getElementById(id)) || claimed.has(element)) {
      await new Promise(requestAnimationFrame);
    }
    claimed.add(element);
    return element;
  }

  return {
    api, apiUrl, claim, formatNumber, formatTime, go, notify, path, query, ready, setQuery,
    thisPage, update, url,
  };
})();
