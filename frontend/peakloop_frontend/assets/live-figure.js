// Turns a description of stacked time plots into a Plotly figure. Nothing here keeps state.
(() => {
  const GAP = 16;
  const MARGIN = { l: 78, r: 14, t: 26, b: 44 };
  const LEGEND_WIDTH = 92;
  const LEGEND_LINE = 20;
  // Plotly drops numbers near the largest float, and their differences overflow.
  const LARGEST = 1e300;
  // How many axis lengths a line may reach beyond its axis. Far more, and Plotly writes NaN.
  const OVERSHOOT = 1e6;
  // With this few points on show, each gets a marker.
  const FEW = 80;
  // A limit further off than this many times the data's span would flatten the data.
  const NEAR = 25;

  const clamp = (value, least = -LARGEST, most = LARGEST) => Math.max(least, Math.min(most, value));
  const suffix = (index) => (index ? index + 1 : "");

  function visible({ x }, [from, to]) {
    return [Peakloop.countBelow(x, from), Peakloop.countBelow(x, to + (to - from) * 1e-9)];
  }

  /** The axis range that fits what is on show, in powers of ten on a log axis. */
  function fit(panel, range, withGuides) {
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
      mode: sparse && !curve.dash ? "lines+markers" : "lines",
      name: curve.label,
      showlegend: curve.label !== panel.label || panel.guides?.length > 0,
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

  /**
   * `view` holds:
   * - `panels`: rows of `{key, label, log, weight, span, curves, guides: [{label, value, colour}]}`. A curve is
   *   `{label, channel, x, y, colour, dash, width, opacity, stepped, column, trace, fit}`. `trace` overrides Plotly's,
   *   and `fit: false` leaves the curve out of its axis's range.
   * - `range`, `zoomed`, `timeLabel`, `template`, and `rowHeight` in pixels.
   * - optionally `columns` (titles), `shades: [{from, to, label, colour, column}]`, `legend: false`,
   *   `hover: false`, and `until`, the time after which nothing is drawn.
   * Labels are read as Plotly's HTML, so they must hold no text of a user's.
   */
  Peakloop.timeFigure = function (view, heldRanges = {}) {
    const { panels, range, columns = [""], shades = [], legend = true } = view;
    const heights = panels.map((panel) => (panel.weight ?? 1) * view.rowHeight);
    const inner = heights.reduce((sum, height) => sum + height + GAP, -GAP);
    const data = [];
    const layout = {
      template: view.template,
      height: inner + MARGIN.t + MARGIN.b,
      margin: { ...MARGIN, r: legend ? LEGEND_WIDTH : MARGIN.r, autoexpand: false },
      showlegend: legend,
      hovermode: view.hover === false ? false : "x unified",
      hoversubplots: "axis",
      uirevision: "constant",
      shapes: [],
      annotations: [],
    };

    columns.forEach((title, column) => {
      const xref = `x${suffix(column)}`;
      const width = 1.015 / columns.length;
      layout[`xaxis${suffix(column)}`] = {
        domain: [column * width, Math.min(1, (column + 1) * width - 0.015)],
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
      if (title) layout.annotations.push(caption(title, `${xref} domain`, 0.5, "center"));
    });

    let top = 1;
    panels.forEach((panel, row) => {
      const [yaxis, key] = [`y${suffix(row)}`, `legend${suffix(row)}`];
      const bottom = Math.max(0, top - heights[row] / inner);
      const axisRange = heldRanges[panel.key] ?? fit(panel, range, !view.zoomed);
      const ticks = clamp(Math.round(heights[row] / 22), 3, 7);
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
        minexponent: panel.log ? 0 : 4,
      };
      // Titles are annotations so that they line up, whatever the width of each axis's numbers.
      const place = { xref: "paper", x: 0, xshift: 20 - MARGIN.l, yref: "paper", y: (top + bottom) / 2 };
      const isSymbol = panel.label.replace(/<.*?>/g, "").length <= 4;
      const look = { xanchor: "center", yanchor: "middle", textangle: isSymbol ? 0 : -90, font: { size: 13 } };
      layout.annotations.push({ text: panel.label, showarrow: false, ...place, ...look });
      // A long legend in the last row grows upwards, or it would cover the time axis's last number.
      const rises = row === panels.length - 1 && panel.curves.length * LEGEND_LINE > heights[row];
      const anchor = rises ? { y: bottom, yanchor: "bottom" } : { y: top, yanchor: "top" };
      const maxheight = heights[row] + (rises ? GAP + LEGEND_LINE / 2 : 0);
      layout[key] = { orientation: "v", x: 1.004, ...anchor, maxheight, tracegroupgap: 0 };

      const put = (trace, column = 0) =>
        data.push({ ...trace, xaxis: `x${suffix(column)}`, yaxis, legend: key });
      for (const curve of panel.curves) {
        const uid = `${panel.key}-${curve.channel}-${curve.label}-${curve.column ?? 0}`;
        put({ uid: uid.replace(/\W/g, (mark) => mark.charCodeAt(0)), ...curveTrace(curve, panel, view, axisRange) }, curve.column);
      }
      const named = new Set();
      for (const guide of panel.guides ?? []) {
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
      if (!label || start >= Math.min(to, range[1])) continue;
      layout.annotations.push(caption(label, `x${suffix(column)}`, start, "left"));
    }
    return { data, layout };
  };
})();
