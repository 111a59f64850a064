"""Draws sheets of time plots and cost pictures with matplotlib, without pyplot's global state."""

import io
import threading
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from peakloop.plots.cost import CostPicture
from peakloop.plots.labels import channel_label
from peakloop.plots.panels import Panel
from peakloop.plots.sheet import LARGEST, Sheet, drawable, extent
from peakloop.plots.style import NEUTRAL, STEP_COLOURS, colour

WIDTH, COLUMN_WIDTH, ROW_HEIGHT = 10.0, 2.2, 1.6
DPI = 200
_POINTS_PER_PIXEL = 0.75
_MUTED, _BAND = "#566271", "#dfe3e8"
# How far a curve may reach beyond its axis, in units of the axis's largest number.
_OVERSHOOT = 1e6
_MOST_LABELS = 30
_DASHES = {None: "-", "dash": "--", "dot": ":"}
_POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# matplotlib's own font lacks these scripts, so names in them borrow a font that the system has.
_EAST_ASIAN = {"Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans"}
_STYLE: Any = {
    "font.family": ["sans-serif", *sorted(_EAST_ASIAN & set(fontManager.get_font_names()))],
    "font.size": 9,
    # Users' text is never read as TeX.
    "text.usetex": False,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "peakloop",
    "axes.edgecolor": NEUTRAL,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelsize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "lines.linewidth": 1.0,
}
# matplotlib's settings and font caches belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()

warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from font", module=__name__)


def draw(subject: Sheet | CostPicture, format: Literal["png", "svg"], title: str = "") -> bytes:
    with _ONE_AT_A_TIME, matplotlib.rc_context(_STYLE):
        figure = _sheet(subject) if isinstance(subject, Sheet) else _cost(subject)
        if title:
            figure.suptitle(_printable(title, 70), x=0.01, ha="left", fontsize=11, weight="bold")
        file = io.BytesIO()
        metadata = {"Date": None} if format == "svg" else None
        figure.savefig(file, format=format, dpi=DPI, metadata=metadata)
        return file.getvalue()


def _printable(text: str, limit: int) -> str:
    """Short enough to fit, and without the characters that XML forbids."""
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Cn") else c for c in text)
    return text if len(text) <= limit else f"{text[: limit - 1]}…"


def _sheet(sheet: Sheet) -> Figure:
    weights = [max(panel.weight, 0.7) for panel in sheet.panels]
    key_columns = 2 if all(len(label) <= 64 for label in sheet.key) else 1
    height = ROW_HEIGHT * sum(weights) + 0.8 + 0.2 * len(sheet.key) / key_columns
    width = max(WIDTH, COLUMN_WIDTH * len(sheet.columns))
    figure = Figure(figsize=(width, height), layout="constrained")
    shape = len(weights), len(sheet.columns)
    grid = figure.subplots(*shape, sharex=True, sharey="row", squeeze=False, height_ratios=weights)
    for row, panel in zip(grid, sheet.panels, strict=True):
        _plot(row, panel, sheet)
    for top, bottom, title in zip(grid[0], grid[-1], sheet.columns, strict=True):
        top.annotate(title, (0.5, 1), (0, 20), "axes fraction", "offset points", weight="bold")
        bottom.set(xlim=sheet.span, xlabel=sheet.time_label)
    if sheet.attenuation is not None:
        for axes in grid.flat:
            axes.axvspan(sheet.attenuation, sheet.span[1], color=NEUTRAL, alpha=0.13, lw=0)
        grid[0, 0].set_title("attenuation", loc="right", fontsize=9, color=_MUTED)
    figure.align_ylabels()
    if sheet.key:
        handles = [Line2D([], [], color=hue, linewidth=2.5) for hue in sheet.key.values()]
        labels = [_printable(label, 130) for label in sheet.key]
        figure.legend(handles, labels, loc="outside lower center", ncols=key_columns)
    return figure


def _plot(row: Sequence[Axes], panel: Panel, sheet: Sheet) -> None:
    axes, (low, high) = row[0], extent(panel, sheet.span[1])
    if panel.log:
        low, high = np.floor(low), np.ceil(high)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        power = FuncFormatter(lambda value, _: "10" + str(round(value)).translate(_POWERS))
        axes.yaxis.set_major_formatter(power)
    axes.set_ylim(low, high)
    reach = min(_OVERSHOOT * max(abs(low), abs(high)), LARGEST)
    for times, band in panel.bands:
        axes.fill_between(times, -drawable(band), drawable(band), color=_BAND, linewidth=0.5)
    legend = {}
    for curve in panel.curves:
        values = np.clip(drawable(curve.y, panel.log), -reach, reach)
        (line,) = row[curve.column].plot(
            curve.x,
            values,
            color=curve.colour,
            linewidth=curve.width * _POINTS_PER_PIXEL,
            alpha=curve.opacity,
            linestyle=_DASHES[curve.dash],
            drawstyle="steps-post" if curve.stepped else "default",
        )
        if curve.reference or not sheet.key:
            legend[curve.label] = line
        if panel.bands and (gaps := np.asarray(curve.x)[np.isnan(values)]).size:
            axes.plot(gaps, np.zeros(len(gaps)), "x", color=curve.colour, markeredgewidth=2)
    for column, cell in enumerate(row):
        for guide in (guide for guide in panel.guides if low <= guide.value <= high):
            legend[guide.label] = cell.axhline(guide.value, color=guide.colour, ls="--", lw=0.8)
        if not any(len(curve.x) for curve in panel.curves if curve.column == column):
            cell.text(0.5, 0.5, "no data", transform=cell.transAxes, ha="center", color=_MUTED)
    axes.set_title(_printable(panel.title, 90), loc="left", fontsize=9.5, weight="bold")
    axes.set_ylabel(panel.label, rotation=90 * (len(panel.label) > 6), va="center", labelpad=14)
    if 0 < len(legend) <= _MOST_LABELS and list(legend) != [panel.label]:
        labels = [_printable(label, 24) for label in legend]
        place: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1), "labelspacing": 0.2}
        columns = -(-len(labels) // round(6 * panel.weight))
        row[-1].legend(legend.values(), labels, ncols=columns, **place)


def _cost(picture: CostPicture) -> Figure:
    count = picture.commands.shape[1]
    columns = min(count, 2)
    rows = -(-count // columns)
    figure = Figure(figsize=(WIDTH, 3.4 * rows), layout="constrained")
    colours = LinearSegmentedColormap.from_list("steps", STEP_COLOURS)
    for index in range(count):
        axes = figure.add_subplot(rows, columns, index + 1)
        label = channel_label("r", f"r{index + 1}", alone=count == 1)
        if picture.curves is not None:
            axes.plot(picture.grids[index], drawable(picture.curves[index]), color=NEUTRAL)
        commands, times = picture.commands[:, index], picture.steps * picture.sample_time
        dots = axes.scatter(commands, picture.cost, 9, times, cmap=colours, lw=0, zorder=3)
        for side in picture.bounds:
            if picture.grids[index, 0] <= side[index] <= picture.grids[index, -1]:
                axes.axvline(side[index], color=colour(1), linestyle="--")
        if picture.optimum is not None:
            best = picture.optimum[index]
            axes.axvline(best, color=NEUTRAL, linestyle=":")
            note = f"{label}* = {best:.5g}"
            axes.annotate(note, (best, 1.02), xycoords=("data", "axes fraction"), ha="center")
        if picture.best is not None:
            axes.axvline(picture.best, color=colour(0), label=f"best found: {picture.best:.5g}")
            axes.legend(loc="lower right")
        across, up = (_printable(picture.titles[place], 50) for place in (index, -1))
        axes.set(xlabel=across, ylabel=up, ylim=picture.extent)
    figure.colorbar(dots, ax=figure.axes, label="t (s)", aspect=30 * rows, pad=0.02)
    return figure
