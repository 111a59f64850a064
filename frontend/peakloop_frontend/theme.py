"""The component library's theme. Colours that change with the scheme are in assets/base.css."""

from typing import Any

from peakloop.plots.style import FONT

MONOSPACE = 'ui-monospace, "SF Mono", Menlo, Consolas, "Liberation Mono", monospace'

_BLUE = "eef5fc d9e8f7 b0cfee 84b4e5 5f9ddd 3f88d3 2673c0 1a64ad 135493 0d4478"
_DARK = "dde2e9 bcc4cf a0aab8 77828f 39424e 2c343e 222932 1a2028 14191f 0f1317"
# A dialog's header would otherwise count as a second banner of the page.
_CLOSE = {
    "closeButtonProps": {"aria-label": "Close"},
    "attributes": {"header": {"role": "presentation"}},
}
_CLEAR = {"clearButtonProps": {"aria-label": "Clear"}}
_FIELDS = ("TextInput", "Textarea", "PasswordInput", "NumberInput", "Autocomplete")
_PICKERS = ("Select", "MultiSelect", "TagsInput", "DateInput")
_CONTROLS = ("Button", "SegmentedControl", "Checkbox", "Switch", "Radio")

_DEFAULTS: dict[str, dict[str, Any]] = {
    **{name: {"size": "xs"} for name in _FIELDS + _CONTROLS},
    **{name: {"size": "xs", **_CLEAR} for name in _PICKERS},
    "ActionIcon": {"variant": "default", "size": 30},
    "Anchor": {"inherit": True},
    "Menu": {
        "shadow": "md",
        "position": "bottom-end",
        "withInitialFocusPlaceholder": False,
        "withinPortal": False,
    },
    "Modal": {"centered": True, **_CLOSE},
    "Table": {"verticalSpacing": 5, "fz": "xs"},
    "Text": {"size": "sm"},
    "Tooltip": {"openDelay": 300, "events": {"hover": True, "focus": True, "touch": False}},
}

THEME: dict[str, Any] = {
    "fontFamily": FONT,
    "fontFamilyMonospace": MONOSPACE,
    "fontSizes": {"xs": "0.8125rem", "sm": "0.875rem", "md": "0.9375rem"},
    "primaryColor": "blue",
    "primaryShade": {"light": 7, "dark": 6},
    "colors": {
        "blue": [f"#{shade}" for shade in _BLUE.split()],
        "dark": [f"#{shade}" for shade in _DARK.split()],
    },
    "black": "#1b2430",
    "defaultRadius": "sm",
    "cursorType": "pointer",
    "respectReducedMotion": True,
    "headings": {
        "fontWeight": "600",
        "sizes": {
            "h1": {"fontSize": "1.3rem"},
            "h2": {"fontSize": "1rem"},
            "h3": {"fontSize": "0.9rem"},
            "h4": {"fontSize": "0.875rem"},
        },
    },
    "components": {name: {"defaultProps": props} for name, props in _DEFAULTS.items()},
}
