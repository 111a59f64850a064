// The run page: joins the feed, the time plots, the replay and the cost picture.
(() => {
  const { update } = Peakloop;
  const rounded = (step) => Math.round(step * 100) / 100;
  // The other panels come after the first points, or after this long without any.
  const LONGEST_WAIT_MS = 700;
  const SLOW_MS = 2000;
  let page;

  class RunPage {
    constructor(setup, chosen, built) {
      const signal = Peakloop.thisPage();
      const status = new Peakloop.RunStatus(built);
      Object.assign(this, { setup, signal, seconds: setup.seconds, zoom: setup.zoom, openedAt: performance.now() });
      this.feed = new Peakloop.Feed({
        runs: [setup.id],
        signal,
        onData: () => this.redraw(),
        onStatus: (run) => (status.show(run), this.redraw()),
        onTrouble: (text) => update("run-trouble", { children: text }),
      });
      this.replay = new Peakloop.Replay({ signal, span: () => this.span(), onChange: () => this.redraw() });
      this.mask = document.head.appendChild(document.createElement("style"));
      signal.addEventListener("abort", () => this.mask.remove());
      setTimeout(() => this.showDetails(), LONGEST_WAIT_MS);
      this.focus();
      this.showPanels(chosen);
      Peakloop.claim("run-plot").then((element) => this.attach(element));
    }

    attach(element) {
      const { signal } = this;
      this.measure = new Peakloop.Measure(element, "run-measure", signal);
      this.plot = new Peakloop.TimePlot(element, {
        signal,
        view: () => this.view(),
        onZoom: (range) => this.setZoom(range?.map((end) => end / this.scale) ?? null),
        onDrawn: (view) => {
          this.measure.show(view);
          this.showControls();
          this.maskCost();
          requestAnimationFrame(() => setTimeout(() => this.showDetails()));
        },
      });
      // Touching the slider takes it over from the replay.
      const slider = document.getElementById("run-player");
      const takeOver = ({ target }) => target.closest(".mantine-Slider-root") && this.replay.pause();
      for (const name of ["pointerdown", "keydown"]) slider.addEventListener(name, takeOver, { signal });
      addEventListener("resize", () => this.redraw(), { signal });
      this.redraw();
    }

    get run() {
      return this.feed.status(this.setup.id);
    }

    get scale() {
      return this.seconds ? this.setup.sampleTime : 1;
    }

    /** The end of the time axis: the planned last step, or the real one once the run has ended. */
    get end() {
      return Math.max(1, (Peakloop.isActive(this.run) ? this.run.steps : this.run.steps_done) - 1);
    }

    /** The steps on show, or null for all. A slow run's axis widens in stages as it fills. */
    get shown() {
      if (this.zoom || !Peakloop.isActive(this.run) || performance.now() - this.openedAt < SLOW_MS) return this.zoom;
      const stages = Math.floor(Math.log2(this.end / Math.max(this.run.steps_done, 100)) / 2);
      return stages > 0 ? [0, Math.ceil(this.end / 4 ** stages)] : null;
    }

    focus() {
      this.feed.focus(() => this.shown);
    }

    get stride() {
      return Math.ceil(this.end / 500);
    }

    span() {
      const [from, to] = this.zoom ?? [0, Infinity];
      return [Math.max(0, from), Math.min(to, this.run.steps_done - 1)];
    }

    redraw() {
      if (!this.run) return;
      if (this.view()) this.plot?.redraw();
      else this.showControls();
    }

    showPanels({ panels, names }) {
      this.panels = panels;
      this.feed.follow(panels.flatMap(({ curves }) => curves.map(({ channel }) => channel)));
      if (this.names !== undefined) Peakloop.setQuery({ signals: names });
      this.names = names;
      this.redraw();
    }

    setZoom(range) {
      if (range && range[1] - range[0] < 1) range = [range[0], range[0] + 1];
      const whole = !range || (range[0] <= 0 && range[1] >= this.end);
      this.zoom = whole ? null : range.map(rounded);
      Peakloop.setQuery({ from: this.zoom?.[0], to: this.zoom?.[1] });
      this.focus();
    }

    view() {
      const { setup, scale, run, panels, replay } = this;
      if (!run || !panels.length || !this.feed.hasData(setup.id)) return null;
      const fill = (panel) => (curve) => {
        const { k, values } = this.feed.series(setup.id, curve.channel);
        const y = panel.log ? values.map((value) => value && Math.abs(value)) : values;
        return { ...curve, run: setup.id, sampleTime: setup.sampleTime, x: k.map((step) => step * scale), y };
      };
      const fading = setup.attenuation !== null && setup.attenuation < this.end;
      const shade = { from: setup.attenuation * scale, to: this.end * scale, colour: setup.shade };
      return {
        panels: panels.map((panel) => ({ ...panel, curves: panel.curves.map(fill(panel)) })),
        range: (this.shown ?? [0, this.end]).map((step) => step * scale),
        zoomed: this.zoom !== null,
        until: replay.position === null ? Infinity : replay.position * scale,
        timeLabel: this.seconds ? "t (s)" : "k (step)",
        shades: fading ? [{ ...shade, label: "dither attenuation" }] : [],
        template: setup.template,
        sampleTime: setup.sampleTime,
        perSecond: scale / setup.sampleTime,
      };
    }

    blankText() {
      if (!this.panels.length) return "No signal is chosen. Pick one under “Choose signals”.";
      if (this.feed.hasData(this.setup.id)) return null;
      if (this.run.live && this.run.status === "running" && !this.run.steps_done) return "Waiting for the rig’s first sample…";
      if (this.run.status === "queued") return "Waiting for a worker…";
      return Peakloop.isActive(this.run) || this.run.steps_done ? "Loading…" : "The run recorded no steps.";
    }

    showControls() {
      const { run, replay, zoom } = this;
      const last = Math.max(0, run.steps_done - 1);
      const step = Math.min(last, Math.round(replay.position ?? last));
      const time = Peakloop.formatNumber(step * this.setup.sampleTime, 6);
      const label = this.seconds ? `t = ${time} s` : `k = ${step.toLocaleString("en")}`;
      const disabled = last === 0;
      const verb = replay.playing ? "Pause" : replay.position === null ? "Replay" : "Resume";
      update("run-blank", { children: this.blankText() });
      update("run-replay", { children: verb, className: replay.playing ? "playing" : "", disabled });
      update("run-position", { max: this.end, step: this.stride, disabled });
      // While the user holds the slider, it is ahead of the plot.
      if (replay.playing || replay.position === null) update("run-position", { value: (this.sent = step) });
      update("run-position-label", { children: disabled ? "" : label });
      update("run-reset", { disabled: !zoom && !this.plot?.isScaled });
      const range = zoom && { start: Math.max(0, Math.floor(zoom[0])), stop: Math.max(1, Math.ceil(zoom[1]) + 1) };
      for (const format of ["png", "svg"]) {
        const href = Peakloop.apiUrl(`/runs/${run.id}/figure`, { format, names: this.names, ...range });
        update(`run-export-${format}`, { href });
      }
    }

    /** Hides the cost's points that the replay has not reached. Redrawing them would be slow. */
    maskCost() {
      const search = document.querySelector("#run-cost .js-plotly-plot")?.data.find(({ name }) => name === "search");
      const { position } = this.replay;
      const reached = search && position !== null && Peakloop.countBelow(search.marker.color, (Math.floor(position) + 0.5) * this.setup.sampleTime);
      const rule = Number.isInteger(reached) ? `#run-cost .point:nth-child(n + ${reached + 1}) { display: none; }` : "";
      if (this.mask.textContent !== rule) this.mask.textContent = rule;
    }

    /** Asks for the page's other panels. */
    showDetails() {
      if (!this.signal.aborted) update("run-drawn", { data: true });
    }
  }

  dash_clientside.run = {
    start(...setup) {
      page = new RunPage(...setup);
    },
    showPanels: (chosen) => page.showPanels(chosen),
    setAxis(axis) {
      page.seconds = axis === "t";
      Peakloop.setQuery({ axis: page.seconds ? null : axis });
      page.redraw();
    },
    resetZoom: () => page.plot.reset(),
    measure: () => page.measure.toggle(),
    toggleReplay: () => page.replay.toggle(),
    seek(step) {
      // Dash also reports the values that we gave the slider ourselves.
      if (step === page.sent || page.replay.playing) return;
      page.sent = null;
      page.replay.seek(step + page.stride < page.run.steps_done ? step : null);
    },
    keepModelView(step, output, input, plane) {
      const unless = (usual, value) => (value === usual ? null : value);
      Peakloop.setQuery({ step, output: unless("1", output), input: unless("1", input), plane: unless("z", plane) });
    },
  };
})();
