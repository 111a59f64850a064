// Two cursors over time plots, which measure Δt and each curve's Δy. The address keeps their times.
(() => {
  const MOST_READOUTS = 8;
  // A cursor must rest this long before the samples under it are fetched.
  const REST_MS = 120;
  /** @type {Record<string, number | undefined>} Shares of the time axis. */
  const KEY_MOVES = { ArrowLeft: -0.005, ArrowRight: 0.005, PageDown: -0.1, PageUp: 0.1 };

  Peakloop.axisPixels = (plot, kind, index) => {
    const { margin, width, height } = plot.layout;
    const axis = plot.layout[`${kind}axis${index ? index + 1 : ""}`];
    const [origin, length] =
      kind === "x"
        ? [margin.l, width - margin.l - margin.r]
        : [height - margin.b, margin.t + margin.b - height];
    const [from, to] = [origin + axis.domain[0] * length, origin + axis.domain[1] * length];
    return { from, to, range: axis.range };
  };

  /** The drawn sample that is nearest in time, or that a control holds. Undefined off the curve. */
  Peakloop.valueAt = ({ x, y, stepped }, time) => {
    if (!(x[0] <= time && time <= x.at(-1))) return undefined;
    const next = Peakloop.countBelow(x, time);
    const earlier = x[next] > time && (stepped || time - x[next - 1] < x[next] - time);
    return y[next - Number(earlier)];
  };

  /** @param {string} kind @param {Record<string, number>} box @param {(Node | string)[]} children */
  function part(kind, box, ...children) {
    const element = document.createElement("div");
    element.className = `measure-${kind}`;
    element.append(...children);
    return place(element, box);
  }

  /** @param {HTMLElement} element @param {Record<string, number>} box */
  function place(element, box) {
    for (const [side, pixels] of Object.entries(box))
      element.style.setProperty(side, `${pixels}px`);
    return element;
  }

  /** @param {Props} curve @param {number} time */
  function stepAt({ sampleTime, stepped }, time) {
    return stepped ? Math.floor(time / sampleTime + 1e-6) : Math.round(time / sampleTime);
  }

  Peakloop.Measure = class {
    /** @type {number[] | null} In seconds. */
    #times = null;
    /** @type {TimeView | undefined} */
    #view;
    /** @type {Map<string, number | null>} Stored samples, since a long curve is drawn thinned. */
    #samples = new Map();
    #timer = 0;
    #plot;
    #button;
    #signal;
    #layer = part("layer", {});
    #readouts = part("readouts", {});
    #cursors = [0, 1].map((index) => this.#cursor(index));

    /** @param {PlotElement} plot @param {string} button @param {AbortSignal} signal */
    constructor(plot, button, signal) {
      this.#plot = plot;
      this.#button = button;
      this.#signal = signal;
      const given = (Peakloop.query().cursors ?? "").split(",").map(Number.parseFloat);
      if (given.length === 2 && given.every(Number.isFinite)) this.#times = given;
      this.#layer.hidden = true;
      this.#layer.append(...this.#cursors, this.#readouts);
      plot.parentElement?.append(this.#layer);
    }

    toggle() {
      if (!this.#view) return;
      const [from, to] = this.#range;
      this.#set(this.#times ? null : [0.25, 0.75].map((share) => from + share * (to - from)));
    }

    /** `view` is what the plot has just drawn. @param {TimeView} view */
    show(view) {
      this.#view = view;
      const times = this.#times;
      this.#layer.hidden = !times;
      Peakloop.update(this.#button, { "aria-pressed": String(Boolean(times)) });
      if (!times) return;
      const [from, to] = this.#range;
      const lane = Peakloop.axisPixels(this.#plot, "x", 0);
      const rows = view.panels.map((_, row) => Peakloop.axisPixels(this.#plot, "y", row));
      const [top, bottom] = [rows[0].to, rows[rows.length - 1].from];
      const lefts = times.map((time, index) => {
        const share = Math.max(0, Math.min(1, (time - from) / (to - from)));
        const left = lane.from + share * (lane.to - lane.from);
        const cursor = place(this.#cursors[index], { left, top, height: bottom - top });
        Object.assign(cursor, { ariaValueMin: from, ariaValueMax: to, ariaValueNow: time });
        cursor.ariaValueText = cursor.dataset.label = `${Peakloop.formatNumber(time, 7)} s`;
        cursor.classList.toggle("earlier", index === Number(times[1] < times[0]));
        return left;
      });
      const gap = `Δt = ${Peakloop.formatNumber(times[1] - times[0], 7)} s`;
      const right = this.#plot.layout.margin.r;
      this.#readouts.replaceChildren(
        part("gap", { left: (lefts[0] + lefts[1]) / 2, top: bottom + 22 }, gap),
        ...view.panels.map((panel, row) =>
          part("row", { right, top: rows[row].to }, ...this.#changes(panel, times)),
        ),
      );
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#fetch(view, times), REST_MS);
    }

    /** How many of the axis's units make a second. */
    get #perSecond() {
      return this.#view?.perSecond ?? 1;
    }

    get #range() {
      return (this.#view?.range ?? [0, 1]).map((end) => end / this.#perSecond);
    }

    /** Puts the cursors on samples. @param {number[] | null} times */
    #set(times) {
      const step = this.#view?.sampleTime;
      this.#times =
        times?.map((t) => Number((Math.round(t / step) * step).toPrecision(12))) ?? null;
      Peakloop.setQuery({ cursors: this.#times?.join(",") });
      if (this.#view) this.show(this.#view);
    }

    /** @param {number} index @param {number} time */
    #move(index, time) {
      const [from, to] = this.#range;
      const inside = Math.max(from, 0, Math.min(to, time));
      this.#set(this.#times?.map((held, i) => (i === index ? inside : held)) ?? null);
    }

    /** @param {number} index */
    #cursor(index) {
      const cursor = part("cursor", {});
      Object.assign(cursor, { role: "slider", tabIndex: 0, ariaLabel: `Cursor ${index + 1}` });
      cursor.addEventListener("pointerdown", (event) => cursor.setPointerCapture(event.pointerId));
      cursor.addEventListener("pointermove", (event) => {
        if (!cursor.hasPointerCapture(event.pointerId)) return;
        const lane = Peakloop.axisPixels(this.#plot, "x", 0);
        const [from, to] = this.#range;
        const pixels = event.clientX - this.#plot.getBoundingClientRect().left - lane.from;
        this.#move(index, from + (pixels / (lane.to - lane.from)) * (to - from));
      });
      cursor.addEventListener("keydown", (event) => {
        const share = KEY_MOVES[event.key];
        if (!share || !this.#times) return;
        const [from, to] = this.#range;
        const reach = event.shiftKey ? 0 : Math.abs(share) * (to - from);
        this.#move(
          index,
          this.#times[index] + Math.sign(share) * Math.max(reach, this.#view?.sampleTime),
        );
        event.preventDefault();
      });
      return cursor;
    }

    /** @param {Props} panel @returns {Props[]} */
    #measured(panel) {
      const curves = panel.curves.filter((/** @type {Props} */ c) => c.run && !c.reference);
      return curves.slice(0, MOST_READOUTS);
    }

    /** @param {Props} panel @param {number[]} times */
    #changes(panel, times) {
      const curves = this.#measured(panel);
      return curves.map((curve) => {
        const [first, second] = times.map((time) => {
          const stored = this.#samples.get(`${curve.run} ${curve.channel} ${stepAt(curve, time)}`);
          if (stored === undefined || curve.derived)
            return Peakloop.valueAt(curve, time * this.#perSecond);
          return panel.log ? stored && Math.abs(stored) : stored;
        });
        const change = first == null || second == null ? null : second - first;
        const ends = `${Peakloop.formatNumber(first, 5)} → ${Peakloop.formatNumber(second, 5)}`;
        const text = `Δ = ${Peakloop.formatNumber(change)} ${panel.unit}`.trim();
        const item = part(
          "change",
          {},
          curves.length > 1 ? `${curve.label} ${text}` : `${ends}, ${text}`,
        );
        item.style.setProperty("--run", curve.colour);
        return item;
      });
    }

    /** @param {TimeView} view @param {number[]} times */
    async #fetch(view, times) {
      /** @type {Map<string, {run: string, step: number, names: string[]}>} */
      const wanted = new Map();
      for (const curve of view.panels.flatMap((panel) => this.#measured(panel))) {
        for (const time of times) {
          const { run, channel } = curve;
          const step = stepAt(curve, time);
          const drawn = Peakloop.valueAt(curve, time * this.#perSecond) !== undefined;
          if (curve.derived || !drawn || this.#samples.has(`${run} ${channel} ${step}`)) continue;
          const names = [...(wanted.get(`${run} ${step}`)?.names ?? []), channel];
          wanted.set(`${run} ${step}`, { run, step, names });
        }
      }
      if (!wanted.size) return;
      const requests = [...wanted.values()].map(async ({ run, step, names }) => {
        const query = { names: names.join(","), start: step, stop: step + 1 };
        const { signals } = await Peakloop.api(`/runs/${run}/signals`, query, this.#signal);
        for (const name of names)
          this.#samples.set(`${run} ${name} ${step}`, signals[name].values[0]);
      });
      // The feed reports a lost connection, and the drawn values stand in meanwhile.
      const done = await Promise.allSettled(requests);
      if (this.#view && done.every(({ status }) => status === "fulfilled")) this.show(this.#view);
    }
  };
})();
