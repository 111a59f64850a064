// The study pages' own cells and view state. The address holds the selection.
(() => {
  const element = (...parts) => React.createElement(...parts);
  const selection = () => [...new Set((Peakloop.query().selected?.match(/[0-9]{1,5}/g) ?? []).map(Number))];

  function select(members) {
    Peakloop.setQuery({ selected: members.join(",") });
    dash_clientside.set_props("study-selected", { data: members });
  }

  function toggle(index) {
    const members = selection();
    select(members.includes(index) ? members.filter((other) => other !== index) : [...members, index]);
  }

  function followQuery(changed) {
    addEventListener("peakloop:query", changed);
    return () => removeEventListener("peakloop:query", changed);
  }

  Object.assign((window.dashAgGridComponentFunctions ??= {}), {
    // The grid's own selection would end with each page and each order of the table.
    StudyPick({ data: { index } }) {
      const checked = React.useSyncExternalStore(followQuery, () => selection().includes(index));
      const props = { checked, onChange: () => toggle(index), "aria-label": `Select member ${index}` };
      return element("input", { type: "checkbox", tabIndex: -1, ...props });
    },
    StudyOpen({ value, data: { index }, setData }) {
      const props = { onClick: () => setData(index), "aria-label": `Open member ${index} as a run` };
      return value ? element("button", { type: "button", tabIndex: -1, ...props }, "Open") : null;
    },
  });

  // The grid moves focus from cell to cell, so these keys stand in for a click on a cell's control.
  addEventListener("keydown", (event) => {
    if (!["Enter", " "].includes(event.key) || !event.target.matches?.(".study-control-cell")) return;
    event.preventDefault();
    event.target.querySelector("input, button")?.click();
  }, true);

  dash_clientside.study = {
    keepView(view, metric, x, y, scale) {
      if (dash_clientside.callback_context.triggered.length) Peakloop.setQuery({ view, metric, x, y, scale });
      return `study-view-${view}`;
    },
    keepTable(columns, status, shown) {
      if (!columns) return dash_clientside.no_update;
      const sorted = columns.find((column) => column.sort);
      const sort = sorted && (sorted.sort === "desc" ? "-" : "") + sorted.colId;
      Peakloop.setQuery({ sort, status });
      return (sort ?? "index") === shown ? dash_clientside.no_update : (sort ?? "index");
    },
    pick(click) {
      const index = click?.points[0].customdata;
      if (index == null) return;
      toggle(index);
      // Dash reports a click only if it differs from the last, so a second one could not undo it.
      dash_clientside.set_props("study-results", { clickData: null });
    },
    describeSelection: ({ length }) => [length ? `${length} selected` : "", !length, length < 2],
    clear: () => void select([]),
    confirm: () => true,
    showEntries: (how) => `as-${how}`,
    keepDraft: (draft) => void Peakloop.setQuery({ draft }),
    changeSource(source) {
      const { kind, draft } = Peakloop.query();
      const [key, name] = source.split(":");
      Peakloop.go(Peakloop.url("/studies/new", { [key]: name, kind, draft }));
    },
  };
})();
