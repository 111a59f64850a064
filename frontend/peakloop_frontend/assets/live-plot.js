// Keeps an element showing the latest view (see live-figure.js), and reports the user's zooming.

Peakloop.PLOT_CONFIG = { displayModeBar: false, showTips: false, showAxisRangeEntryBoxes: false };

Peakloop.TimePlot = class {
  #element;
  #options;
  #panels = [];
  #size = null;
  #heldRanges = {};
  #stale = false;
  #busy = false;
  #dragging = false;

  /**
   * `view()` describes the plots, or gives null if there is nothing to draw yet.
   * `onZoom(range | null)` must make `view()` give that range. `signal` releases the plot.
   */
  constructor(element, { view, onZoom, signal, onDrawn = () => {} }) {
    this.#element = element;
    this.#options = { view, onZoom, signal, onDrawn };
    // A redraw in the middle of a drag would cancel it.
    element.addEventListener("pointerdown", () => (this.#dragging = true), { signal, capture: true });
    for (const name of ["pointerup", "pointercancel"]) {
      addEventListener(name, () => setTimeout(() => this.#release()), { signal });
    }
    element.addEventListener("keydown", (event) => this.#onKey(event), { signal });
    const sizes = new ResizeObserver(() => {
      if (JSON.stringify(this.#room()) !== this.#size) this.redraw();
    });
    // What appears above the plots changes the room that is left for them.
    for (const watched of [element, document.body]) sizes.observe(watched);
    signal.addEventListener("abort", () => {
      sizes.disconnect();
      window.Plotly?.purge(element);
    });
  }

  /** Draws soon. Any number of calls while it is busy make one more drawing. */
  async redraw() {
    this.#stale = true;
    if (this.#busy) return;
    this.#busy = true;
    try {
      await Peakloop.ready;
      while (this.#stale && !this.#dragging && !this.#options.signal.aborted) {
        this.#stale = false;
        const began = performance.now();
        await this.#draw();
        // Resting as long as the drawing took leaves half of the time to the user's input.
        await new Promise((resolve) => setTimeout(resolve, performance.now() - began));
      }
    } finally {
      this.#busy = false;
    }
  }

  /** Whether the user has set the range of a vertical axis. */
  get isScaled() {
    return Object.keys(this.#heldRanges).length > 0;
  }

  /** Shows everything again, on every axis. */
  reset() {
    this.#heldRanges = {};
    this.#zoom(null);
  }

  /** Down to the window's lower edge, so that the time axis shows. A phone scrolls to the plots. */
  #room() {
    const top = this.#element.getBoundingClientRect().top + scrollY;
    const below = innerWidth < 700 || innerHeight - top < 260 ? 0.75 * innerHeight : innerHeight - top - 4;
    return { width: this.#element.clientWidth, height: Math.floor(below) };
  }

  async #draw() {
    const view = this.#options.view();
    if (!view?.panels.length) return;
    const element = this.#element;
    const room = this.#room();
    // A window that is being resized or captured can pass through a size with no room at all.
    if (room.width < 150) return;
    this.#size = JSON.stringify(room);
    const { data, layout } = Peakloop.timeFigure({ ...view, ...room }, this.#heldRanges);
    // Plotly leaves all but the first legend behind when they are turned off.
    if (element.layout && element.layout.showlegend !== layout.showlegend) Plotly.purge(element);
    const first = !element.layout;
    this.#panels = view.panels.map(({ key }) => key);
    // The ranges are ours to keep, so Plotly must not restore the ones it last saw dragged.
    for (const name of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
      layout[name].uirevision = String(layout[name].range);
    }
    layout.width = element.clientWidth;
    await Plotly.react(element, data, layout, { ...Peakloop.PLOT_CONFIG, doubleClick: false });
    if (this.#options.signal.aborted) return;
    if (first) {
      element.on("plotly_relayout", (changes) => this.#onRelayout(changes));
      element.on("plotly_doubleclick", () => this.reset());
    }
    this.#options.onDrawn(view);
  }

  #release() {
    this.#dragging = false;
    if (this.#stale) this.redraw();
  }

  #zoom(range) {
    this.#options.onZoom(range);
    this.redraw();
  }

  #onRelayout(changes) {
    const moved = new Set(Object.keys(changes).map((key) => key.match(/^([xy]axis\d*)\.range/)?.[1]));
    moved.delete(undefined);
    const rangeOf = (axis) => [...this.#element.layout[axis].range];
    const time = [...moved].find((axis) => axis.startsWith("x"));
    for (const axis of [...moved].filter((name) => name.startsWith("y"))) {
      this.#heldRanges[this.#panels[(Number(axis.slice(5)) || 1) - 1]] = rangeOf(axis);
    }
    if (time) this.#zoom(rangeOf(time));
    else if (moved.size) this.redraw();
  }

  #onKey(event) {
    const range = this.#options.view()?.range;
    if (!range || event.ctrlKey || event.metaKey || event.altKey) return;
    const moves = { "+": [1, -1], "=": [1, -1], "-": [-2, 2], ArrowLeft: [-1, -1], ArrowRight: [1, 1] };
    const quarter = (range[1] - range[0]) / 4;
    if (event.key === "0") this.reset();
    else if (moves[event.key]) this.#zoom(range.map((end, i) => end + moves[event.key][i] * quarter));
    else return;
    event.preventDefault();
  }
};
