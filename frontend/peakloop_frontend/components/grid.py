"""AG Grid in the product's look."""

from typing import Any

import dash_ag_grid as dag
from dash.development.base_component import Component

NUMBER_COLUMN: dict[str, Any] = {
    "type": "rightAligned",
    "valueFormatter": {"function": "formatNumber(params.value)"},
}
COUNT_COLUMN = NUMBER_COLUMN | {"valueFormatter": {"function": "formatCount(params.value)"}}
_OPTIONS = {"rowHeight": 34, "headerHeight": 34, "animateRows": False, "tooltipShowDelay": 400}


def grid(
    id: Any,
    columns: list[dict[str, Any]],
    *,
    height: int | str | None = 480,
    options: dict[str, Any] | None = None,
    **props: Any,
) -> Component:
    """With no height, the grid grows with its rows. `props` go to `AgGrid`.

    assets/grid.js has the cell renderers `Status`, `Time`, `Tags` and `Link` (to the row's
    `href`), and the comparator `keepServerOrder`.
    """
    fitted = {"domLayout": "autoHeight"} if height is None else {}
    return dag.AgGrid(
        id=id,
        columnDefs=columns,
        dashGridOptions=_OPTIONS | fitted | (options or {}),
        className="grid",
        style={"height": height},
        **props,
    )
