// Refreshes the home page's list of runs whenever one of them changes its status.
(() => {
  let following;

  dash_clientside.home = {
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
