// The runs' differences from the baseline, which the server works out from the full data.

Peakloop.DifferenceFeed = class {
  static POINTS = 2000;
  static MOST_POINTS = 400000;
  static REST_MS = 1000;

  #options;
  #wanted = null;
  #held = null;
  #fetching = false;

  constructor({ signal, onData, onTrouble }) {
    this.#options = { signal, onData, onTrouble };
  }

  /** Whether what it holds is for another view than the one last asked for. */
  get behind() {
    return this.#wanted !== null && String(this.#wanted.query) !== String(this.#held?.query);
  }

  /** Fetches `parameters` if they are new, or again if the runs' `progress` has changed. */
  want(parameters, curves, progress) {
    const { POINTS, MOST_POINTS } = Peakloop.DifferenceFeed;
    const max_points = Math.max(5, Math.min(POINTS, Math.floor(MOST_POINTS / curves)));
    const given = { ...parameters, max_points };
    this.#wanted = { given, query: JSON.stringify(given), progress: String(progress) };
    this.#fetch();
  }

  rest() {
    this.#wanted = null;
  }

  /** `{t, values, band}`, or undefined if the channel is unpaired or has not come yet. */
  series(baseline, id, channel) {
    return this.#held?.baseline === baseline ? this.#held.runs[id]?.[channel] : undefined;
  }

  async #fetch() {
    if (this.#fetching) return;
    this.#fetching = true;
    const { signal, onData, onTrouble } = this.#options;
    const due = () => this.behind || (this.#wanted && this.#wanted.progress !== this.#held.progress);
    while (!signal.aborted && due()) {
      const [wanted, began] = [this.#wanted, performance.now()];
      let failed = false;
      try {
        this.#held = { ...wanted, ...(await Peakloop.api("/compare/differences", wanted.given, signal)) };
        onTrouble(null);
      } catch (error) {
        if (signal.aborted) break;
        onTrouble(error.status ? error.message : "The server cannot be reached. Trying again…");
        if (error.status < 500) this.#held = { ...wanted, runs: {} };
        else failed = true;
      }
      onData();
      // Growing runs are read anew each time, so rest in proportion. A change of view cuts that short.
      const until = performance.now() + Math.max(Peakloop.DifferenceFeed.REST_MS, 3 * (performance.now() - began));
      while (performance.now() < until && (failed || !this.behind) && due()) {
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
    }
    this.#fetching = false;
  }
};
