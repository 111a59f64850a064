// Cell renderers and formatters for components/grid.py. React keeps every value as text.
(() => {
  const element = (...parts) => React.createElement(...parts);

  function follow(event) {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    Peakloop.go(event.currentTarget.getAttribute("href"));
  }

  Object.assign((window.dashAgGridComponentFunctions ??= {}), {
    Status: ({ value }) => value && element("span", { className: `status status-${value}` }, value),
    Time: ({ value }) => value && element("time", { dateTime: value }),
    Tags: ({ value }) => (value ?? []).map((tag) => element("span", { className: "tag", key: tag }, tag)),
    Link: ({ value, data }) => data && element("a", { href: data.href, onClick: follow }, value),
  });
  Object.assign((window.dashAgGridFunctions ??= {}), {
    formatNumber: Peakloop.formatNumber,
    formatCount: (value) => value?.toLocaleString("en") ?? Peakloop.formatNumber(value),
    keepServerOrder: () => 0,
  });

  // The grid moves focus from cell to cell, so Enter stands in for a click on a cell's link.
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches?.(".ag-cell")) target.querySelector("a")?.click();
  });
})();
