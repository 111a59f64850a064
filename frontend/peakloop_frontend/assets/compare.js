// The compare page: joins the feeds, the plots, the cursor and the address.
(() => {
  const { update } = Peakloop;
  const STEPS_AROUND_EXIT = 40;
  const channelsOf = (panels) => [...new Set(panels.flatMap(({ curves }) => curves.map(({ channel }) => channel)))];
  let page;

  class ComparePage {
    constructor(setup) {
      const signal = Peakloop.thisPage();
      const [start, stop] = ["start", "stop"].map((key) => Number(Peakloop.query()[key] ?? NaN));
      const zoom = 0 <= start && start < stop && stop <= 1e100 ? [start, stop] : null;
      Object.assign(this, { setup, signal, zoom, troubles: {} });
      const onData = () => this.redraw();
      const trouble = (source) => (text) => {
        this.troubles[source] = text;
        this.redraw();
      };
      this.feed = new Peakloop.Feed({
        runs: setup.runs.map(({ id }) => id),
        signal,
        onData,
        onStatus: (run) => this.takeStatus(run),
        onTrouble: trouble("stream"),
      });
      this.differences = new Peakloop.DifferenceFeed({ signal, onData, onTrouble: trouble("differences") });
      Peakloop.claim("compare-plot").then((element) => this.attach(element));
    }

    attach(element) {
      const { signal } = this;
      const cursor = new Peakloop.Cursor(element, element.nextElementSibling, signal);
      this.measure = new Peakloop.Measure(element, "compare-measure", signal);
      this.plot = new Peakloop.TimePlot(element, {
        signal,
        view: () => this.describe(),
        onZoom: (range) => this.setZoom(range),
        onDrawn: (view) => {
          cursor.show(view);
          this.measure.show(view);
          element.ariaBusy = String(this.differences.behind);
          update("compare-reset", { disabled: !this.zoom && !this.plot.isScaled });
        },
      });
      const whole = element.closest(".page");
      const bringOut = ({ target }) => {
        const id = target.closest?.(".compare-card")?.dataset.run;
        if (id === this.focus) return;
        this.focus = id;
        this.redraw();
      };
      for (const name of ["pointerover", "pointerleave"]) whole.addEventListener(name, bringOut, { signal });
      whole.addEventListener("click", ({ target }) => target.dataset.time && this.showExit(target.dataset), { signal });
      addEventListener("resize", () => this.redraw(), { signal });
      this.element = element;
      this.redraw();
    }

    /** The runs whose status has come. */
    get runs() {
      return this.setup.runs.flatMap((run) => {
        const latest = this.feed.status(run.id);
        if (!latest) return [];
        const steps = Peakloop.isActive(latest) ? latest.steps : latest.steps_done;
        const { sample_time: sampleTime, steps_done: done, status } = latest;
        return { ...run, sampleTime, done, end: (steps - 1) * sampleTime, diverged: status === "diverged" };
      });
    }

    get end() {
      return Math.max(...this.runs.map(({ end, sampleTime }) => Math.max(end, sampleTime)));
    }

    get channels() {
      return channelsOf(this.plan.differences);
    }

    show(plan, view) {
      Object.assign(this, { plan, view });
      Peakloop.setQuery({ view: view === "overlay" ? null : view });
      this.feed.follow(channelsOf(plan.panels));
      this.request();
    }

    takeStatus({ id, status, steps, steps_done, message, grade }) {
      update(`compare-grade-${id}`, { children: grade, className: `status grade status-${grade}` });
      const children = status === "running" ? `running ${Math.floor((100 * steps_done) / steps)}%` : status;
      update(`compare-status-${id}`, { children, className: `status status-${status}`, title: message });
      const run = this.setup.runs.find((each) => each.id === id);
      if (run.status !== status) dash_clientside.set_props("compare-statuses", { data: `${id} ${status}` });
      run.status = status;
      this.request();
    }

    setZoom(range) {
      const shortest = Math.min(...this.runs.map(({ sampleTime }) => sampleTime));
      const [from, to] = range ?? [0, Infinity];
      const start = Math.max(0, from);
      // Enough digits to place the edges within a ten-thousandth of the width.
      const stop = start + Math.max(to - from, shortest);
      const digits = Math.min(17, Math.ceil(Math.log10(stop / (stop - start))) + 5);
      this.zoom = start === 0 && stop >= this.end ? null : [start, stop].map((end) => Number(end.toPrecision(digits)));
      Peakloop.setQuery({ start: this.zoom?.[0], stop: this.zoom?.[1] });
      this.request();
    }

    /** Zooms in on the instant at which a channel first leaves the band. */
    showExit({ channel, time }) {
      const reach = STEPS_AROUND_EXIT * Math.max(...this.runs.map(({ sampleTime }) => sampleTime));
      this.view = "differences";
      this.plot.reset();
      this.setZoom([Number(time) - reach, Number(time) + reach]);
      if (!this.plan.panels.some((row) => row.key === channel)) {
        dash_clientside.set_props("compare-names", { value: [...this.plan.query.names, channel] });
      }
      dash_clientside.set_props("compare-view", { value: this.view });
      this.element.focus({ preventScroll: true });
      this.element.closest(".panel").scrollIntoView({ block: "nearest" });
    }

    /** Asks the feeds for what the view needs. */
    request() {
      const { zoom, runs, channels } = this;
      const differing = this.view === "differences";
      this.feed.focus(({ sample_time }) => (zoom && !differing ? zoom.map((end) => end / sample_time) : null));
      if (differing && runs.length === this.setup.runs.length) {
        // One more step each side lets a line reach the plot's edges.
        const step = Math.max(...runs.map(({ sampleTime }) => sampleTime));
        const span = zoom && { start: Math.max(0, zoom[0] - step), stop: zoom[1] + step };
        const parameters = { ...this.plan.query, names: channels.join(","), ...span };
        this.differences.want(parameters, channels.length * runs.length, runs.map(({ done }) => done));
      } else this.differences.rest();
      this.redraw();
    }

    redraw() {
      if (this.signal.aborted) return;
      this.plot?.redraw();
      if (this.element && this.differences.behind) this.element.ariaBusy = "true";
      update("compare-caption", { children: Object.values(this.troubles).find(Boolean) ?? this.caption() });
    }

    caption() {
      const { runs, plan } = this;
      if (runs.length && runs.every(({ done }) => !done)) return "No run has steps to draw.";
      const baseline = this.setup.runs.find(({ id }) => id === plan.query.baseline);
      const diverged = runs.filter((run) => run.diverged).map(({ letter }) => letter);
      const drawn = (channel) => runs.some(({ id }) => this.differences.series(baseline.id, id, channel));
      const settled = this.view === "differences" && runs.length === this.setup.runs.length && !this.differences.behind;
      const unpaired = settled ? plan.panels.filter((_, row) => !channelsOf([plan.differences[row]]).some(drawn)) : [];
      return [
        this.view === "differences" && `Each run minus ${baseline.letter}. The grey band is the tolerance.`,
        this.view !== "differences" && plan.panels.some(({ curves }) => curves.some(({ reference }) => reference)) && "A dashed or pale line is the command.",
        unpaired.length && `Unpaired: ${unpaired.map(({ key }) => key).join(", ")}.`,
        diverged.length && diverged.length < runs.length && `The axes do not stretch for ${diverged.join(", ")}, which diverged.`,
      ].filter(Boolean).join(" ");
    }

    describe() {
      const { runs, view, focus, plan } = this;
      const { query } = plan;
      if (runs.length < this.setup.runs.length) return null;
      const { signals, differences } = Peakloop.comparePanels;
      const panels =
        view === "differences"
          ? differences(plan.differences, runs, ({ id }, channel) => this.differences.series(query.baseline, id, channel), focus)
          : signals(plan.panels, runs, ({ id }, channel) => this.feed.series(id, channel), focus, view === "columns");
      const title = ({ letter, colour }) => `<span style="color:${colour}">■</span> <b>${letter}</b>`;
      return {
        panels,
        range: this.zoom ?? [0, this.end],
        zoomed: this.zoom !== null,
        columns: view === "columns" ? runs.map(title) : undefined,
        legend: false,
        hover: false,
        timeLabel: "t (s)",
        template: this.setup.template,
        sampleTime: Math.min(...runs.map(({ sampleTime }) => sampleTime)),
      };
    }

    /** Fetched first, so that a slow file shows progress and a refusal is a notice. */
    async download(format) {
      const { query } = this.plan;
      const shown = { ...query, names: query.names.join(","), start: this.zoom?.[0], stop: this.zoom?.[1] };
      const [route, parameters] = format === "html" ? ["report", shown] : ["figure", { ...shown, format, figure: this.view }];
      const notice = { id: `export ${format}`, message: "Preparing the file…", loading: true, autoClose: false, withCloseButton: false };
      dash_clientside.set_props("shell-notices", { sendNotifications: [{ action: "show", ...notice }] });
      try {
        const response = await fetch(Peakloop.apiUrl(`/compare/${route}`, parameters));
        if (!response.ok) throw new Error((await response.json()).detail);
        const [, download] = response.headers.get("Content-Disposition").match(/filename="(.*?)"/);
        const href = URL.createObjectURL(await response.blob());
        Object.assign(document.createElement("a"), { href, download }).click();
        URL.revokeObjectURL(href);
      } catch (error) {
        Peakloop.notify(`The export failed. ${error.message}`);
      }
      dash_clientside.set_props("shell-notices", { hideNotifications: [notice.id] });
    }
  }

  /** The key of the button that was pressed, among several that share a callback. */
  function pressed() {
    const { triggered, triggered_id } = dash_clientside.callback_context;
    return triggered.length === 1 && triggered[0].value ? Object.values(triggered_id)[0] : null;
  }

  /** A free place stays in the address, so that the other runs keep their letters and colours. */
  function openWith(places, baseline = Peakloop.query().baseline) {
    const runs = places.join(",").replace(/,+$/, "");
    Peakloop.go(Peakloop.url("/compare", { ...Peakloop.query(), runs, baseline: places.includes(baseline) ? baseline : null }));
  }

  dash_clientside.compare = {
    start(setup, plan, view) {
      page = new ComparePage(structuredClone(setup));
      page.show(plan, view);
    },
    show: (plan, view) => page.show(plan, view),
    reset: () => page.plot.reset(),
    measure: () => page.measure.toggle(),
    every: (checked) => Peakloop.setQuery({ verdicts: checked ? "all" : null }),
    download() {
      if (pressed()) page.download(pressed());
    },
    add(id, places) {
      if (!id) return;
      const free = places.indexOf("");
      // A run that takes a place before the baseline's must not become the baseline.
      const baseline = Peakloop.query().baseline ?? (free === 0 ? places.find(Boolean) : null);
      openWith(free < 0 ? [...places, id] : places.with(free, id), baseline);
    },
    remove(_clicks, places) {
      const id = pressed();
      if (id) openWith(places.map((each) => (each === id ? "" : each)));
    },
  };
})();
