// Describes a comparison's plots in the form that live-figure.js draws. Nothing here keeps state.
(() => {
  const BAND = "rgba(128,138,150,0.28)";

  function curveOf(run, curve, x, y, focus) {
    const { letter, id, sampleTime } = run;
    const opacity = curve.opacity * (focus && focus !== id ? 0.15 : 1);
    return { ...curve, symbol: curve.label, label: letter, letter, run: id, sampleTime, x, y, opacity, fit: !run.diverged };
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
  function crosses({ x, y, channel, label, colour, run }) {
    const times = x.filter((_, i) => y[i] === null);
    const trace = { mode: "markers", marker: { symbol: "x", size: 9, color: colour }, cliponaxis: false };
    return times.length ? [{ label: `${label} gaps`, channel, run, reference: true, x: times, y: times.map(() => 0), trace }] : [];
  }

  Peakloop.comparePanels = {
    /** `series(run, channel)` gives `{k, values}`, and `focus` is the id of a run to bring out. */
    signals(panels, runs, series, focus, inColumns) {
      return panels.map((panel) => {
        const curves = panel.curves.map((curve) => {
          const column = runs.findIndex(({ place }) => place === curve.place);
          const run = runs[column];
          const { k, values } = series(run, curve.channel);
          const y = panel.log ? values.map((value) => value && Math.abs(value)) : values;
          const x = k.map((step) => step * run.sampleTime);
          return { ...curveOf(run, curve, x, y, focus), column: inColumns ? column : 0 };
        });
        return { ...panel, curves: fitted(curves) };
      });
    },

    /** `series(run, channel)` gives `{t, values, band}`, or undefined. */
    differences(panels, runs, series, focus) {
      return panels.map((panel) => {
        const paired = panel.curves.map((curve) => {
          const run = runs.find(({ place }) => place === curve.place);
          return [run, curve, series(run, curve.channel)];
        });
        const found = paired.filter(([, , points]) => points);
        const curves = found.map(([run, curve, { t, values }]) => ({ ...curveOf(run, curve, t, values, focus), derived: true }));
        // Each channel has a band of its own, so a plot of several shows none.
        const alone = new Set(panel.curves.map(({ channel }) => channel)).size === 1;
        const band = alone ? bandCurves(found.map(([, , points]) => points)) : [];
        return { ...panel, curves: [...band, ...fitted(curves), ...curves.flatMap(crosses)] };
      });
    },
  };
})();
