// The browser's copy of some runs' channels: a streamed overview, and full detail where zoomed.
// It draws nothing. Plots redraw from it, because appending to a plot can drop points.

Peakloop.Feed = class {
  static POINTS = 4000;
  static REFETCH_MS = 250;
  static RETRY_MS = 1500;

  #runs;
  #options;
  #channels;
  #following;
  #windowOf = () => null;

  /**
   * `runs` are ids. `signal` ends the feed. `onData()` says that series changed, `onStatus(run)`
   * passes on each status event, and `onTrouble(sentence | null)` reports the connection.
   */
  constructor({ runs, signal, onData, onStatus = () => {}, onTrouble = () => {} }) {
    this.#runs = new Map(runs.map((id) => [id, { id, overview: {}, received: 0 }]));
    this.#options = { signal, onData, onStatus, onTrouble };
  }

  /** Starts streaming these channels, in place of any others. Each run sends those it has. */
  follow(channels) {
    if (String(channels) === String(this.#channels)) return;
    this.#channels = channels;
    this.#following?.abort();
    this.#following = new AbortController();
    const signal = AbortSignal.any([this.#options.signal, this.#following.signal]);
    for (const [id, { status, overview }] of this.#runs) {
      // The old overview stays on show until the new one starts to arrive.
      this.#runs.set(id, { id, status, overview, received: 0, signal });
    }
    Peakloop.stream({
      runs: [...this.#runs.keys()],
      parameters: channels.length ? { names: channels.join(","), max_points: Peakloop.Feed.POINTS } : { samples: false },
      signal,
      onStatus: (status) => this.#takeStatus(status),
      onSamples: (samples) => this.#takeSamples(samples),
      onTrouble: this.#options.onTrouble,
    });
  }

  /** `windowOf(status)` gives the steps [from, to] on show for a run, or null for all of it. */
  focus(windowOf) {
    this.#windowOf = windowOf;
    for (const run of this.#runs.values()) this.#refine(run);
  }

  /** A run's latest status event, if one has come. */
  status(id) {
    return this.#runs.get(id).status;
  }

  /** Whether any of a run's samples have come. */
  hasData(id) {
    return Object.keys(this.#runs.get(id).overview).length > 0;
  }

  /** `{k, values}` in order of step, with null for a value that is not finite. */
  series(id, channel) {
    const { overview, detail } = this.#runs.get(id);
    const coarse = overview[channel] ?? { k: [], values: [] };
    const fine = detail?.signals[channel];
    if (!fine) return coarse;
    const before = Peakloop.countBelow(coarse.k, detail.start);
    const after = Peakloop.countBelow(coarse.k, detail.stop);
    const splice = (key) => coarse[key].slice(0, before).concat(fine[key], coarse[key].slice(after));
    return { k: splice("k"), values: splice("values") };
  }

  #takeStatus(status) {
    const run = this.#runs.get(status.id);
    const first = !run.status;
    run.status = status;
    this.#options.onStatus(status);
    if (first && run.received) this.#options.onData();
    this.#refine(run);
  }

  #takeSamples({ id, start, stop, signals }) {
    const run = this.#runs.get(id);
    if (start === 0) run.overview = {};
    for (const [channel, { k, values }] of Object.entries(signals)) {
      const held = run.overview[channel] ?? { k: [], values: [] };
      run.overview[channel] = { k: held.k.concat(k), values: held.values.concat(values) };
    }
    run.received = stop;
    // A run's first samples can come before its first status, without which they cannot be drawn.
    if (run.status) this.#options.onData();
    this.#refine(run);
    // A rig's samples come unthinned and without end, so now and then a fresh overview replaces them.
    if (run.status?.live && Object.values(run.overview).some(({ k }) => k.length > 4 * Peakloop.Feed.POINTS)) {
      const channels = this.#channels;
      this.#channels = undefined;
      this.follow(channels);
    }
  }

  /** The steps to hold in detail, or null where the overview is as good. */
  #wanted({ status, received }) {
    if (!status) return null;
    const stoppedEarly = !Peakloop.isActive(status) && status.steps_done < status.steps;
    const shown = this.#windowOf(status) ?? (stoppedEarly ? [0, status.steps_done] : null);
    if (!shown) return null;
    // One more step each side lets a line reach the plot's edges.
    const start = Math.max(0, Math.floor(shown[0]) - 1);
    const stop = Math.min(received, Math.ceil(shown[1]) + 2);
    return start < stop ? { start, stop } : null;
  }

  /** Fetches until the detail matches the window, with one request a run at a time. */
  async #refine(run) {
    if (run.fetching || !run.signal) return;
    run.fetching = true;
    const { POINTS, REFETCH_MS, RETRY_MS } = Peakloop.Feed;
    const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    while (!run.signal.aborted) {
      const wanted = this.#wanted(run);
      if (wanted?.start === run.detail?.start && wanted?.stop === run.detail?.stop) break;
      try {
        const query = { ...wanted, names: Object.keys(run.overview).join(","), max_points: POINTS };
        const detail = wanted && (await Peakloop.api(`/runs/${run.id}/signals`, query, run.signal));
        run.detail = detail;
        this.#options.onData();
        if (Peakloop.isActive(run.status)) await pause(REFETCH_MS);
        else if (detail?.stop !== wanted?.stop) break;
      } catch (error) {
        if (error.status < 500) {
          this.#options.onTrouble(error.message);
          break;
        }
        await pause(RETRY_MS);
      }
    }
    run.fetching = false;
  }
};

Peakloop.isActive = ({ status }) => status === "queued" || status === "running";

/** How many of the ascending numbers are less than `bound`. */
Peakloop.countBelow = function (ascending, bound) {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ascending[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
};
