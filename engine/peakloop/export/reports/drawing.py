"""Draws sheets of time plots and cost pictures with matplotlib, without pyplot's global state."""

import io
import re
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

from peakloop.analysis.comparison.pairing import Array
from peakloop.export.reports.plots import Line, Plot, Sheet
from peakloop.plots.cost import CostPicture
from peakloop.plots.panels import channel_label
from peakloop.plots.style import NEUTRAL, STEP_COLOURS

WIDTH, COLUMN_WIDTH, ROW_HEIGHT = 10.0, 2.2, 1.45
DPI = 200
_POINTS_PER_PIXEL = 0.75
_MUTED, _BAND = "#566271", "#dfe3e8"
# The locator of an axis overflows near the largest float.
_LARGEST = 1e300
# A limit further off than this many times the data's span would flatten the data.
_NEAR = 25
_MOST_LABELS = 30
_DASHES = {None: "-", "dash": "--", "dot": ":"}
_SUBSCRIPTS = str.maketrans("els", "ₑₗₛ")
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


def _typeset(label: str) -> str:
    """One of our own labels, with the subscript of a symbol such as y_es lowered."""
    return re.sub("_([a-z]+)", lambda found: found[1].translate(_SUBSCRIPTS), label)


def _sheet(sheet: Sheet) -> Figure:
    weights = [plot.weight for plot in sheet.plots]
    key_columns = 2 if all(len(label) <= 64 for label in sheet.key) else 1
    height = ROW_HEIGHT * sum(weights) + 0.8 + 0.2 * len(sheet.key) / key_columns
    width = max(WIDTH, COLUMN_WIDTH * len(sheet.columns))
    figure = Figure(figsize=(width, height), layout="constrained")
    shape = len(weights), len(sheet.columns)
    grid = figure.subplots(*shape, sharex=True, sharey="row", squeeze=False, height_ratios=weights)
    for row, plot in zip(grid, sheet.plots, strict=True):
        _plot(row, plot)
    for top, bottom, title in zip(grid[0], grid[-1], sheet.columns, strict=True):
        top.set_title(title, fontsize=10, weight="bold")
        bottom.set(xlim=sheet.span, xlabel="t (s)")
    if sheet.attenuation is not None and sheet.attenuation < sheet.span[1]:
        for axes in grid.flat:
            axes.axvspan(sheet.attenuation, sheet.span[1], color=NEUTRAL, alpha=0.13, lw=0)
        where = (max(sheet.attenuation, sheet.span[0]), 1.02)
        grid[0, 0].annotate("attenuation", where, xycoords=("data", "axes fraction"), color=_MUTED)
    figure.align_ylabels()
    if sheet.key:
        handles = [Line2D([], [], color=colour, linewidth=2.5) for colour in sheet.key.values()]
        labels = [_printable(label, 130) for label in sheet.key]
        figure.legend(handles, labels, loc="outside lower center", ncols=key_columns)
    return figure


def _plot(row: Sequence[Axes], plot: Plot) -> None:
    axes = row[0]
    # A run that diverged would flatten the others, so it is drawn once the axis is set.
    crowded = any(line.fitted and len(line.times) for line in plot.lines)
    for line in plot.lines:
        if line.fitted or not crowded:
            _line(row[line.column], line, plot.log)
    for times, band in plot.bands:
        axes.fill_between(times, -_drawable(band), _drawable(band), color=_BAND, linewidth=0.5)
    reach = min(1e6 * max(map(abs, _set_scale(axes, plot))), _LARGEST)
    for line in plot.lines:
        if crowded and not line.fitted:
            _line(row[line.column], line, plot.log, reach)
        if plot.bands and (gaps := line.times[~np.isfinite(line.values)]).size:
            axes.plot(gaps, np.zeros(len(gaps)), "x", color=line.colour, markeredgewidth=2)
    _label(row, plot)


def _set_scale(axes: Axes, plot: Plot) -> tuple[float, float]:
    """Fixes the vertical range around what is drawn and the limits near it, and returns it."""
    low, high = axes.get_ylim()
    if plot.log:
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        power = FuncFormatter(lambda value, _: "10" + str(round(value)).translate(_POWERS))
        axes.yaxis.set_major_formatter(power)
        return axes.set_ylim(np.floor(low), np.ceil(high))
    reach = _NEAR * (high - low)
    near = [guide for guide in plot.guides if low - reach < guide.value < high + reach]
    for index, guide in enumerate(near):
        label = "" if index else guide.label
        axes.axhline(guide.value, color=guide.colour, linestyle="--", linewidth=0.8, label=label)
    return axes.set_ylim(axes.get_ylim())


def _label(row: Sequence[Axes], plot: Plot) -> None:
    axes, title = row[0], _typeset(plot.label)
    axes.set_ylabel(title, rotation=90 * (len(title) > 6), va="center", labelpad=14)
    for column, cell in enumerate(row):
        if not any(len(line.times) for line in plot.lines if line.column == column):
            cell.text(0.5, 0.5, "no data", transform=cell.transAxes, ha="center", color=_MUTED)
    labels = axes.get_legend_handles_labels()[1]
    if 0 < len(labels) <= _MOST_LABELS and labels != [title]:
        columns = -(-len(labels) // round(6 * plot.weight))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=columns, labelspacing=0.2)


def _line(axes: Axes, line: Line, log: bool, reach: float = _LARGEST) -> None:
    axes.plot(
        line.times,
        np.clip(_drawable(line.values, log), -reach, reach),
        color=line.colour,
        label=_typeset(line.label),
        linewidth=line.width * _POINTS_PER_PIXEL,
        alpha=line.opacity,
        linestyle=_DASHES[line.dash],
        drawstyle="steps-post" if line.stepped else "default",
    )


def _drawable(values: Array, log: bool = False) -> Array:
    """With gaps for what cannot be drawn. For a log scale, the magnitudes' powers of ten."""
    if log:
        with np.errstate(divide="ignore"):
            values = np.log10(np.abs(values))
    return np.where(np.isfinite(values), np.clip(values, -_LARGEST, _LARGEST), np.nan)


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
            axes.plot(picture.grids[index], _drawable(picture.curves[index]), color=NEUTRAL)
        commands = picture.commands[:, index]
        dots = axes.scatter(commands, picture.cost, 9, picture.steps, cmap=colours, lw=0, zorder=3)
        if picture.optimum is not None:
            best = picture.optimum[index]
            axes.axvline(best, color=NEUTRAL, linestyle=":")
            note = f"{label}* = {best:.5g}"
            axes.annotate(note, (best, 1.02), xycoords=("data", "axes fraction"), ha="center")
        axes.set(xlabel=label, ylabel="J")
    figure.colorbar(dots, ax=figure.axes, label="step k", aspect=30 * rows, pad=0.02)
    return figure
