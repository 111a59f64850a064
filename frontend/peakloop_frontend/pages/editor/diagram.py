"""The loop as a block diagram. The block being edited lights up, and a click goes to its fields."""

from typing import Any

from dash import html
from dash.development.base_component import Component

# Left and top, in the units of assets/editor-loop.svg, which draws the wires.
_WIDTH, _HEIGHT = 480, 132
_BLOCKS = {
    "command": ("Command", 70, 36),
    "mpc": ("MPC", 225, 36),
    "plant": ("Plant", 380, 36),
    "identification": ("Identification", 320, 100),
}
_SIGNALS = (("r", 147, 25), ("u", 302, 25), ("y", 450, 25), ("θ", 246, 89), ("J", 58, 80))


def _place(left: int, top: int) -> dict[str, str]:
    return {"left": f"{left / _WIDTH:.2%}", "top": f"{top / _HEIGHT:.2%}"}


def diagram() -> Component:
    blocks = []
    for part, (title, left, top) in _BLOCKS.items():
        action: dict[str, Any] = {"data-action": f"go:{part}"}
        blocks.append(html.Button(title, style=_place(left, top), **action))
    signals = [html.Var(name, style=_place(left, top)) for name, left, top in _SIGNALS]
    label: dict[str, Any] = {"aria-label": "Parts of the loop"}
    return html.Nav([*blocks, *signals], id="editor-loop", **label)
