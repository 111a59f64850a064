// Refreshes the home page's list of runs whenever one of them changes its status.
(() => {
  let following;

  /** Plotly's first drawing is several times slower than the next, so make it while idle. */
  function rehearse() {
    if (!document.getElementById("home-runs")) return;
    const curves = [{ label: "a", x: [0, 1], y: [1, 2] }];
    const panels = [false, true].map((log) => ({ key: log, label: "b", log, curves }));
    const shades = [{ from: 0, to: 1 }];
    const { data, layout } = Peakloop.timeFigure({ panels, shades, range: [0, 1], rowHeight: 90 });
    Plotly.react(document.createElement("div"), data, layout, Peakloop.PLOT_CONFIG).then(Plotly.purge);
  }

  dash_clientside.home = {
    start() {
      Peakloop.ready.then(() => setTimeout(rehearse, 200));
    },
    /** `shown` has the status on show of each run that has not ended. */
    follow(shown) {
      following?.abort();
      const runs = Object.keys(shown);
      if (!runs.length) return;
      following = new AbortController();
      Peakloop.stream({
        runs,
        parameters: { samples: false },
        signal: AbortSignal.any([following.signal, Peakloop.thisPage()]),
        onStatus({ id, status }) {
          if (status === shown[id]) return;
          shown = { ...shown, [id]: status };
          dash_clientside.set_props("home-tick", { data: performance.now() });
        },
      });
    },
  };
})();
