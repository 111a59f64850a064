// The options of the compare page's two pickers. React keeps every value as text.
(() => {
  const MOST_SHOWN = 80;
  const element = (...parts) => React.createElement(...parts);
  const span = (className, text, key) => element("span", { className, key }, text);

  Object.assign((window.dashMantineFunctions ??= {}), {
    compareRunOption: ({ option: { label, status, time, tags, error } }) =>
      element(
        "span",
        { className: "compare-option" },
        span("compare-name", label),
        tags.map((tag) => span("tag", tag, tag)),
        error !== null && span("muted", `RMS ${Peakloop.formatNumber(error)}`),
        span(`status status-${status}`, status),
        span("muted", Peakloop.formatTime(time)),
      ),
    // The server has already searched the whole history.
    compareKeepAll: ({ options }) => options,
    compareSignalOption: ({ option: { value, label, hint } }) =>
      element("span", { className: "compare-option" }, span("compare-symbol", label), span("compare-name", hint), span("muted", value)),
    compareFindSignals({ options, search }) {
      const typed = search.trim().toLowerCase();
      const byName = ({ value, label }) => [value, label].some((text) => text.toLowerCase().startsWith(typed));
      const byHint = (option) => !byName(option) && option.hint.toLowerCase().includes(typed);
      return [...options.filter(byName), ...options.filter(byHint)].slice(0, MOST_SHOWN);
    },
  });
})();
