// The history grid's own cells, and the state of its action bar.
(() => {
  const element = (...parts) => React.createElement(...parts);
  const shared = () => dashAgGridComponentFunctions;

  const cellButton = (className, label, props) =>
    element("button", { type: "button", className, "aria-label": label, tabIndex: -1, ...props });

  Object.assign((window.dashAgGridComponentFunctions ??= {}), {
    HistoryStar: ({ value, data, setData }) =>
      cellButton("history-star", `Star ${data.name}`, {
        "aria-pressed": value,
        disabled: !data.editable,
        onClick: () => setData(!value),
      }),
    HistoryEdit: ({ value, data, setData }) =>
      value && cellButton("history-edit", `Edit ${data.name}`, { onClick: () => setData(true) }),
    HistoryStatus: ({ data }) => [
      element("span", { key: "status" }, shared().Status({ value: data.result })),
      element("span", { key: "detail", className: "muted history-detail" }, data.detail),
    ],
  });
  // The grid moves focus from cell to cell, so Enter stands in for a click on a cell's button.
  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target.matches?.(".history-button-cell")) {
      target.querySelector("button")?.click();
    }
  });

  dash_clientside.history = {
    zone: () => Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC",
    selection(selected, shown, place) {
      // The grid remembers rows that have left it, and no action may reach a run that is out of sight.
      const selectedRows = (selected ?? []).filter((row) => shown.some(({ id }) => id === row.id));
      const count = selectedRows.length;
      if (count < selected?.length) dash_clientside.set_props("history-grid", { selectedRows });
      const [, , , actions, questions] = dash_clientside.callback_context.outputs_list;
      const own = shown.filter((row) => row.editable && selectedRows.some(({ id }) => id === row.id));
      const hasWork = ({ id }) => (id["history-action"] === "cancel" ? own.some(Peakloop.isActive) : own.length > 0);
      return [
        `history-shows-${place.toLowerCase()}`,
        count ? `${count} selected` : "Select runs with the boxes on the left.",
        !count,
        actions.map((button) => !hasWork(button)),
        questions.map((button) => !hasWork(button)),
      ];
    },
  };
})();
