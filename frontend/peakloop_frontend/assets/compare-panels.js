// Describes a comparison's plots in the form that live-figure.js draws. Nothing here keeps state.
(() => {
  const BAND = "rgba(128,138,150,0.28)";

  function curveOf(run, row, channel, x, y, faded) {
    const { letter, colour } = run;
    const trace = { opacity: faded ? 0.15 : 1 };
    return { label: letter, letter, colour, channel, x, y, stepped: row.stepped, fit: !run.diverged, trace };
  }

  /** A run that diverged would flatten the others, so the axis fits it only if it is alone. */
  function fitted(curves) {
    const others = curves.some(({ fit, x }) => fit && x.length);
    return others ? curves : curves.map((curve) => ({ ...curve, fit: true }));
  }

  /** The band belongs to the baseline, so each run's points are points of the same band. */
  function bandCurves(series) {
    const points = series.flatMap(({ t, band }) => t.map((time, i) => [time, band[i]]));
    const known = points.filter(([, width]) => width !== null).sort((a, b) => a[0] - b[0]);
    const x = known.map(([time]) => time);
    return [1, -1].map((sign) => ({
      label: "band",
      channel: String(sign),
      x,
      y: known.map(([, width]) => sign * width),
      trace: { mode: "lines", line: { color: BAND, width: 1 }, fill: sign < 0 ? "tonexty" : "none", fillcolor: BAND },
    }));
  }

  /** A difference that is not finite is outside the band, and would otherwise be only a gap. */
  function crosses({ x, y, channel, label, colour }) {
    const times = x.filter((_, i) => y[i] === null);
    const trace = { mode: "markers", marker: { symbol: "x", size: 9, color: colour }, cliponaxis: false };
    return times.length ? [{ label: `${label} gaps`, channel, x: times, y: times.map(() => 0), trace }] : [];
  }

  Peakloop.comparePanels = {
    /** `series(run, channel)` gives `{k, values}`, and `focus` is the id of a run to bring out. */
    signals(rows, runs, series, focus, inColumns) {
      return rows.map((row) => {
        const curves = runs.flatMap((run, index) =>
          Object.keys(row.channels).map((channel) => {
            const { k, values } = series(run, channel);
            const y = row.log ? values.map((value) => value && Math.abs(value)) : values;
            const x = k.map((step) => step * run.sampleTime);
            return { ...curveOf(run, row, channel, x, y, focus && focus !== run.id), column: inColumns ? index : 0 };
          }),
        );
        const span = row.key === "lambda" ? [0.99, 1] : [];
        return { ...row, label: row.log ? `|${row.label}|` : row.label, span, curves: fitted(curves) };
      });
    },

    /** `series(run, channel)` gives `{t, values, band}`, or undefined. */
    differences(rows, runs, series, focus) {
      return rows.map((row) => {
        const channels = Object.keys(row.channels);
        const paired = runs.flatMap((run) => channels.map((channel) => [run, channel, series(run, channel)]));
        const found = paired.filter(([, , points]) => points);
        const curves = found.map(([run, channel, { t, values }]) =>
          curveOf(run, row, channel, t, values, focus && focus !== run.id),
        );
        // Each channel has a band of its own, so a plot of several shows none.
        const band = channels.length === 1 ? bandCurves(found.map(([, , points]) => points)) : [];
        const all = [...band, ...fitted(curves), ...curves.flatMap(crosses)];
        return { ...row, key: `difference-${row.key}`, label: `Δ${row.label}`, log: false, curves: all };
      });
    },
  };
})();
