// Shows a run's status events, and asks the server for the parts of the page that it builds.

Peakloop.RunStatus = class {
  static TICK_MS = 1000;

  #ticked;
  #tickedAt = 0;

  /** `built` has the `status` and `steps_done` that the page was built with. */
  constructor(built) {
    this.#ticked = built;
  }

  show(run) {
    const { status, steps, steps_done } = run;
    const live = Peakloop.isActive(run) && run.live;
    const word = !live ? status : live.ending ? "grading" : live.silent ? "silent" : "live";
    Peakloop.update("run", { className: `run-${word}` });
    Peakloop.update("run-status", { children: word, className: `status status-${word}` });
    if (!run.live) Peakloop.update("run-progress", { value: Math.floor((1000 * steps_done) / steps) / 10 });
    Peakloop.update("run-message", { children: run.message ?? null });
    if (this.#isDue(run)) {
      [this.#ticked, this.#tickedAt] = [{ status, steps_done }, performance.now()];
      dash_clientside.set_props("run-tick", { data: this.#ticked });
    }
  }

  #isDue(run) {
    if (!Peakloop.isActive(run)) return run.status !== this.#ticked.status;
    // Dash drops the answer to a call that has been made again, so a slow one must finish first.
    if (document.querySelector("#run [data-dash-is-loading=true]")) return false;
    const rested = performance.now() - this.#tickedAt > Peakloop.RunStatus.TICK_MS;
    return rested && run.steps_done !== this.#ticked.steps_done;
  }
};
