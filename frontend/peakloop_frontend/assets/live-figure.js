// Turns a description of stacked time plots into a Plotly figure. Nothing here keeps state.
(() => {
  // Each plot's title stands in the gap above it.
  const GAP = 26;
  const MARGIN = { l: 64, r: 14, t: 26, b: 42 };
  const LEGEND_WIDTH = 92;
  const LEGEND_LETTERS = 16;
  const LETTER_WIDTH = 6.6;
  const LEAST_ROW = 34;
  const ROW_HEIGHTS = [56, 320];
  // Under this width there is no room for a legend beside the plots.
  const NARROW = 520;
  const LEGEND_LINE = 20;
  // Plotly drops numbers near the largest float, and their differences overflow.
  const LARGEST = 1e300;
  // How many axis lengths a line may reach beyond its axis. Far more, and Plotly writes NaN.
  const OVERSHOOT = 1e6;
  // With this few points on show, each gets a marker.
  const FEW = 80;
  // A limit further off than this many times the data's span would flatten the data.
  const NEAR = 10;

  const clamp = (value, least = -LARGEST, most = LARGEST) => Math.max(least, Math.min(most, value));
  const suffix = (index) => (index ? index + 1 : "");
  const plain = (text) => text.replace(/[&<>%$]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const cut = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

  function visible({ x }, [from, to]) {
    return [Peakloop.countBelow(x, from), Peakloop.countBelow(x, to + (to - from) * 1e-9)];
  }

  /** The axis range that fits what is on show, in powers of ten on a log axis. */
  function fit(panel, range, withGuides) {
    if (withGuides && panel.start_up) {
      const late = [panel.start_up * range[1], range[1]];
      const values = panel.curves.flatMap(({ x, y, fit }) => (fit === false ? [] : y.slice(...visible({ x }, late))));
      const finite = values.filter((value) => value !== null);
      const [least, most] = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b), finite[0]));
      const tame = (value) => (most > least && (value < 2 * least - most || value > 2 * most - least) ? null : value);
      panel = { ...panel, curves: panel.curves.map((curve) => ({ ...curve, y: curve.y.map((value) => value == null ? null : tame(value)) })) };
    }
    let [low, high] = [Infinity, -Infinity];
    for (const curve of panel.curves.filter(({ fit }) => fit !== false)) {
      const [first, last] = visible(curve, range);
      // Between two samples, the neighbours decide where the line runs.
      const reach = last - first < 2 ? 1 : 0;
      for (let i = first - reach; i < last + reach; i++) {
        const value = curve.y[i];
        if (value == null || (panel.log && value <= 0)) continue;
        [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
    }
    if (low > high) return panel.log ? [-3, 0] : [-1, 1];
    [low, high] = [clamp(low), clamp(high)];
    if (panel.log) [low, high] = [Math.log10(low), Math.log10(high)];
    else if (withGuides) {
      const reach = NEAR * (high - low || 1);
      const values = (panel.guides ?? []).map(({ value }) => value);
      const near = values.filter((value) => value > low - reach && value < high + reach).concat(panel.span ?? []);
      [low, high] = [Math.min(low, ...near), Math.max(high, ...near)];
    }
    const size = Math.max(Math.abs(low), Math.abs(high));
    const pad = high > low ? Math.max(0.07 * (high - low), 1e-12 * size) : 0.05 * size || 1;
    return [low - pad, high + pad];
  }

  /** Gives each value as it can be drawn on an axis with this range. */
  function drawable(panel, [low, high]) {
    if (panel.log) return (value) => (value > 0 ? clamp(value) : null);
    const reach = OVERSHOOT * Math.abs(high - low);
    return (value) => (value == null ? null : clamp(clamp(value, low - reach, high + reach)));
  }

  function curveTrace(curve, panel, { range, until = Infinity }, axisRange) {
    const [first, last] = visible(curve, range);
    // One more window each side has something to show while the user pans.
    const width = range[1] - range[0];
    const [before, after] = visible(curve, [range[0] - width, range[1] + width]);
    const reached = Peakloop.countBelow(curve.x, until + Math.abs(until) * 1e-12 + Number.MIN_VALUE);
    const part = (values) => {
      const kept = values.slice(Math.max(0, before - 1), Math.min(after + 1, reached));
      // Plotly drops an empty trace, and then fails on the axis that is left without one.
      return kept.length ? kept : [null];
    };
    const y = part(curve.y);
    const spacing = (curve.x[last - 1] - curve.x[first]) / (last - first - 1);
    const sparse = y.length <= 4 * FEW && !(spacing < width / FEW);
    return {
      type: "scatter",
      mode: sparse && !curve.dash && !curve.reference ? "lines+markers" : "lines",
      name: plain(cut(curve.label, LEGEND_LETTERS)),
      showlegend: panel.curves.length > 1 || panel.guides?.length > 0,
      meta: curve.channel,
      x: part(curve.x),
      y: y.map(drawable(panel, axisRange)),
      line: { color: curve.colour, width: curve.width ?? 1.4, dash: curve.dash, shape: curve.stepped ? "hv" : "linear" },
      opacity: curve.opacity,
      marker: { size: 4 },
      hovertemplate: "%{y:.6~g}",
      ...curve.trace,
    };
  }

  function guideTrace({ label, value, colour }, { range }) {
    const line = { color: colour, width: 1, dash: "dash" };
    return { type: "scatter", mode: "lines", name: label, x: range, y: [value, value], line, hoverinfo: "skip" };
  }

  function shadeShape({ from, to, colour }, xref, yref) {
    const box = { x0: from, x1: to, y0: 0, y1: 1, xref, yref: `${yref} domain` };
    return { type: "rect", layer: "below", fillcolor: colour, line: { width: 0 }, ...box };
  }

  function caption(text, xref, x, xanchor) {
    return { text, xref, x, xanchor, yref: "paper", y: 1, yanchor: "bottom", showarrow: false };
  }

  /** A plot's title, then its symbols or a key to its curves, then the limits that are out of view. */
  function heading(panel, [low, high], { width, keyed }) {
    const letters = Math.floor((width - 40) / LETTER_WIDTH);
    const title = cut(panel.title ?? "", Math.floor(0.8 * letters));
    const mark = ({ colour, label }) => `<span style="fill:${colour}">━</span> ${plain(cut(label, LEGEND_LETTERS))}`;
    const far = (panel.guides ?? []).filter(({ value }) => value < low || value > high);
    const limits = far.map(({ label, value }) => `${label} ${Peakloop.formatNumber(value)}`).join(", ");
    const hasKey = keyed && panel.curves.length > 1 && panel.curves.length <= 4;
    const notes = [hasKey ? panel.curves.map(mark).join("  ") : panel.label];
    if (far.length && width >= NARROW && far.length <= 2) notes.push(`out of view: ${limits}`);
    const shown = hasKey ? title.replace(/ and command$/, "") : title;
    return `<b>${plain(shown)}</b>  ${notes.join("  ·  ")}`;
  }

  /**
   * `view` holds:
   * - `panels`: each a `Panel` of peakloop/plots/panels.py, with `x` and `y` in its curves. A curve's `trace`
   *   overrides Plotly's.
   * - `range`, `zoomed`, `timeLabel`, `template`, and the `width` and `height` to fill, in pixels.
   * - optionally `columns` (titles), `shades: [{from, to, label, colour, column}]`, `legend: false`,
   *   `hover: false`, and `until`, the time after which nothing is drawn.
   * Titles and curves' labels are plain text. The columns' titles are read as Plotly's HTML.
   */
  Peakloop.timeFigure = function (view, heldRanges = {}) {
    const { panels, range, columns = [""], shades = [], width = NARROW, height = 0 } = view;
    const legend = view.legend !== false && width >= NARROW;
    const margin = { ...MARGIN, t: MARGIN.t + (columns.length > 1 ? 18 : 0) };
    const longest = Math.max(...panels.flatMap(({ curves }) => curves.map(({ label }) => label.length)));
    if (legend) margin.r = Math.max(LEGEND_WIDTH, 56 + LETTER_WIDTH * Math.min(longest, LEGEND_LETTERS));
    if (width < NARROW) margin.l = 50;
    const weights = panels.map((panel) => panel.weight ?? 1);
    const room = height - margin.t - margin.b - GAP * (panels.length - 1);
    const unit = clamp(room / weights.reduce((sum, weight) => sum + weight), ...ROW_HEIGHTS);
    const heights = weights.map((weight) => Math.max(LEAST_ROW, weight * unit));
    const inner = heights.reduce((sum, height) => sum + height + GAP, -GAP);
    const data = [];
    const layout = {
      template: view.template,
      height: inner + margin.t + margin.b,
      margin: { ...margin, autoexpand: false },
      showlegend: legend,
      hovermode: view.hover === false ? false : "x unified",
      hoversubplots: "axis",
      uirevision: "constant",
      shapes: [],
      annotations: [],
    };

    columns.forEach((title, column) => {
      const xref = `x${suffix(column)}`;
      const share = 1.015 / columns.length;
      layout[`xaxis${suffix(column)}`] = {
        domain: [column * share, Math.min(1, (column + 1) * share - 0.015)],
        anchor: `y${suffix(panels.length - 1)}`,
        matches: column ? "x" : undefined,
        range: [...range],
        title: { text: view.timeLabel },
        exponentformat: "none",
        hoverformat: ".10~g",
        automargin: false,
        showspikes: true,
        spikemode: "across",
        spikedash: "dot",
        spikethickness: 1,
      };
      if (title) layout.annotations.push({ ...caption(title, `${xref} domain`, 0.5, "center"), yshift: 18 });
    });

    let top = 1;
    panels.forEach((panel, row) => {
      const [yaxis, key] = [`y${suffix(row)}`, `legend${suffix(row)}`];
      const bottom = Math.max(0, top - heights[row] / inner);
      const axisRange = heldRanges[panel.key] ?? fit(panel, range, !view.zoomed);
      const ticks = clamp(Math.round(heights[row] / 22), 3, 8);
      const decades = panel.log ? axisRange[1] - axisRange[0] : 0;
      layout[`yaxis${suffix(row)}`] = {
        domain: [bottom, top],
        anchor: "x",
        type: panel.log ? "log" : "linear",
        range: [...axisRange],
        automargin: false,
        nticks: ticks,
        // Plotly would crowd the digits between the powers of ten.
        dtick: decades > 1.2 ? Math.ceil(decades / ticks) : undefined,
        minexponent: panel.log ? 0 : 5,
      };
      const text = heading(panel, panel.log ? [-Infinity, Infinity] : axisRange, { width, keyed: view.legend !== false && !legend });
      layout.annotations.push({ ...caption(text, "paper", 0, "left"), y: top, xshift: width < NARROW ? 12 - margin.l : 0 });
      // A long legend in the last row grows upwards, or it would cover the time axis's last number.
      const rises = row === panels.length - 1 && panel.curves.length * LEGEND_LINE > heights[row];
      const anchor = rises ? { y: bottom, yanchor: "bottom" } : { y: top, yanchor: "top" };
      const maxheight = heights[row] + (rises ? GAP + LEGEND_LINE / 2 : 0);
      layout[key] = { orientation: "v", x: 1.004, ...anchor, maxheight, tracegroupgap: 0 };

      const put = (trace, column = 0) =>
        data.push({ ...trace, xaxis: `x${suffix(column)}`, yaxis, legend: key });
      for (const curve of panel.curves) {
        const uid = `${panel.key}-${curve.channel}-${curve.run}-${curve.trace?.mode}`;
        put({ uid: uid.replace(/\W/g, (mark) => mark.charCodeAt(0)), ...curveTrace(curve, panel, view, axisRange) }, curve.column);
      }
      const named = new Set();
      for (const guide of (panel.guides ?? []).filter(({ value }) => axisRange[0] <= value && value <= axisRange[1])) {
        columns.forEach((_, column) => {
          put({ ...guideTrace(guide, view), showlegend: !named.has(guide.label), legendgroup: panel.key + guide.label }, column);
          named.add(guide.label);
        });
      }
      for (const shade of shades) layout.shapes.push(shadeShape(shade, `x${suffix(shade.column ?? 0)}`, yaxis));
      top = bottom - GAP / inner;
    });

    for (const { from, to, label, column = 0 } of shades) {
      const start = Math.max(from, range[0]);
      const stop = Math.min(to, range[1]);
      if (!label || start >= stop || width < NARROW) continue;
      layout.annotations.push(caption(label, `x${suffix(column)}`, stop, "right"));
    }
    return { data, layout };
  };
})();
