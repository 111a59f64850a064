// One cursor through every row and column of a comparison, with each run's value under it.

Peakloop.Cursor = class {
  #plot;
  #layer;
  #view = null;
  #pointer = null;

  constructor(plot, layer, signal) {
    [this.#plot, this.#layer] = [plot, layer];
    const follow = (event) => {
      const { left, top } = plot.getBoundingClientRect();
      const inside = event.type === "pointermove" && !event.buttons;
      this.#pointer = inside ? { x: event.clientX - left, y: event.clientY - top } : null;
      this.show(this.#view);
    };
    for (const name of ["pointermove", "pointerleave"]) plot.addEventListener(name, follow, { signal });
  }

  /** `view` is what the plot has just drawn. */
  show(view) {
    this.#view = view;
    this.#layer.replaceChildren(...(view && this.#pointer ? this.#parts() : []));
  }

  #parts() {
    const { panels, range, columns = [""] } = this.#view;
    const lanes = columns.map((_, column) => Peakloop.axisPixels(this.#plot, "x", column));
    const lane = lanes.find(({ from, to }) => from <= this.#pointer.x && this.#pointer.x <= to);
    if (!lane) return [];
    const share = (this.#pointer.x - lane.from) / (lane.to - lane.from);
    const time = range[0] + share * (range[1] - range[0]);
    const rows = panels.map((_, row) => Peakloop.axisPixels(this.#plot, "y", row));
    const [top, bottom] = [rows[0].to, rows.at(-1).from];
    const digits = Math.ceil(Math.log10(range[1] / (range[1] - range[0]))) + 4;
    const label = this.#part("time", { left: this.#pointer.x, top: bottom }, `t = ${Peakloop.formatNumber(time, digits)} s`);
    const parts = lanes.flatMap(({ from, to }, column) => {
      const left = from + share * (to - from);
      const readouts = panels.map((panel, row) => {
        const values = this.#values(panel, rows[row], column, time);
        // Above the first column are the plots' titles.
        const kind = lanes.length > 1 ? "readout inside" : "readout";
        return this.#part(kind, { left: from, top: rows[row].to, width: to - from }, ...values);
      });
      return [this.#part("line", { left, top, height: bottom - top }), ...readouts];
    });
    return [...parts, label];
  }

  /** In a plot of several channels, those of the channel nearest to the pointer. */
  #values(panel, { from, to, range }, column, time) {
    const found = panel.curves
      .filter((curve) => curve.letter && !curve.reference && (curve.column ?? 0) === column)
      .map((curve) => ({ curve, value: Peakloop.valueAt(curve, time) }))
      .filter(({ value }) => value !== undefined);
    const level = range[0] + ((this.#pointer.y - from) / (to - from)) * (range[1] - range[0]);
    const nearest = found.toSorted((a, b) => Math.abs(a.value - level) - Math.abs(b.value - level))[0];
    const shown = found.filter(({ curve }) => curve.channel === nearest.curve.channel);
    const items = shown.map(({ curve, value }) => {
      const item = document.createElement("span");
      item.className = "compare-mark";
      item.style.setProperty("--run", curve.colour);
      item.textContent = `${curve.letter} ${value === null ? "not finite" : Peakloop.formatNumber(value, 5)}`;
      return item;
    });
    if (shown.length === found.length) return items;
    return [Object.assign(document.createElement("span"), { textContent: nearest.curve.symbol }), ...items];
  }

  #part(kind, box, ...children) {
    const part = document.createElement("div");
    part.className = `compare-cursor-${kind}`;
    for (const [side, pixels] of Object.entries(box)) part.style[side] = `${pixels}px`;
    part.append(...children);
    return part;
  }
};
