// Waits for work that a worker does, with its progress and a way to cancel it.
(() => {
  const POLL_MS = 300;
  const RETRY_MS = 2000;

  /** @param {number} ms */
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  /** Each kind of work counts in its own way. @param {Props} work */
  const shareOf = (work) =>
    work.progress ?? (work.done / work.size || work.steps_done / work.steps);

  /** @param {string} route */
  async function cancel(route) {
    const response = await fetch(Peakloop.apiUrl(`${route}/cancel`), { method: "POST" });
    // A conflict means that it ended first.
    if (!response.ok && response.status !== 409) Peakloop.notify((await response.json()).detail);
  }

  Peakloop.awaitWork = async (route, label, holder, life) => {
    const view = /** @type {HTMLElement} */ (holder.querySelector(".design-waiting"));
    const [bar, words, button] = /** @type {[HTMLProgressElement, HTMLElement, HTMLElement]} */ ([
      ...view.children,
    ]);
    button.onclick = () => cancel(route);
    bar.removeAttribute("value");
    words.textContent = `${label}…`;
    view.hidden = false;
    while (!life.aborted) {
      const work = await Peakloop.api(route, {}, life).catch((error) => ({ error }));
      if (life.aborted) break;
      if (work.error && !(work.error.status < 500)) {
        words.textContent = "The server cannot be reached. Trying again…";
        await pause(RETRY_MS);
      } else if (Peakloop.isActive(work)) {
        if (shareOf(work) > 0) bar.value = shareOf(work);
        words.textContent = (work.status === "queued" && work.message) || `${label}…`;
        await pause(POLL_MS);
      } else {
        view.hidden = true;
        if (work.error) Peakloop.notify(work.error.message);
        return work.error ? null : work;
      }
    }
    return null;
  };

  Peakloop.awaitDesign = async (id, holder, life) => {
    const design = await Peakloop.awaitWork(`/designs/${id}`, "Designing", holder, life);
    for (const run of [design?.run_id, design?.baseline_run_id]) {
      if (run) await Peakloop.awaitWork(`/runs/${run}`, "Trying it out", holder, life);
    }
    return life.aborted ? null : design;
  };

  /** A later wait in the same place ends the earlier one. @type {Map<string, AbortController>} */
  const waits = new Map();

  /** @param {string} id @returns {Promise<[HTMLElement, AbortSignal]>} */
  async function place(id) {
    const [wait, page] = [new AbortController(), Peakloop.thisPage()];
    waits.get(id)?.abort();
    waits.set(id, wait);
    // A callback can run before React has drawn the page.
    await new Promise(requestAnimationFrame);
    const holder = document.getElementById(id) ?? (await Peakloop.claim(id));
    return [holder, AbortSignal.any([wait.signal, page])];
  }

  dash_clientside.design = {
    /** @param {string | null} id The design to wait for. @param {string} shown */
    async follow(id, shown) {
      if (!id) return;
      const design = await Peakloop.awaitDesign(id, ...(await place("design-pace")));
      if (!design) return;
      const next = design.status === "cancelled" ? shown : id;
      Peakloop.go(Peakloop.url(`/designs/${next}`), { replace: next === shown });
    },
    /** @param {string | null} id */
    async stress(id) {
      if (!id) return;
      Peakloop.setQuery({ stress: id });
      const route = `/studies/${encodeURIComponent(id)}`;
      const study = await Peakloop.awaitWork(route, "Testing", ...(await place("design-stress")));
      if (study) dash_clientside.set_props("design-studied", { data: id });
    },
  };
})();
