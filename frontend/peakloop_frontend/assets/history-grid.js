// The history's sparklines, and the width from which the server chooses its columns.
(() => {
  const [WIDTH, HEIGHT] = [76, 20];
  // Room for the grid's borders and its scrollbar.
  const SPARE = 18;

  /** @param {(number | null)[]} values */
  function path(values) {
    const finite = values.filter((value) => value !== null);
    const [low, high] = [Math.min(...finite), Math.max(...finite)];
    const points = values.map((value, index) => {
      if (value === null) return "";
      const x = (WIDTH * index) / Math.max(values.length - 1, 1);
      const share = (value / 2 - low / 2) / (high / 2 - low / 2);
      const y = 1 + (HEIGHT - 2) * (high > low ? 1 - share : 0.5);
      return `${values[index - 1] == null ? "M" : "L"}${x.toFixed(1)} ${y.toFixed(1)}`;
    });
    return points.join("");
  }

  window.dashAgGridComponentFunctions ??= {};
  window.dashAgGridComponentFunctions.Sparkline = ({ value }) => {
    if (!value?.length) return null;
    const box = { className: "sparkline", width: WIDTH, height: HEIGHT, "aria-hidden": true };
    return React.createElement("svg", box, React.createElement("path", { d: path(value) }));
  };

  dash_clientside.historyGrid = {
    watchWidth() {
      const signal = Peakloop.thisPage();
      const report = () => {
        const page = document.querySelector("#shell-page > *");
        if (page) Peakloop.update("history-width", { data: page.clientWidth - SPARE });
      };
      let timer = 0;
      const settle = () => {
        clearTimeout(timer);
        timer = setTimeout(report, 200);
      };
      addEventListener("resize", settle, { signal });
      report();
    },
  };
})();
