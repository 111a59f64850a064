"""A run's recorded signals: reduced for plots, or whole for exports and analysis."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from peakloop.export import Source
from peakloop.scenario import parse_scenario
from peakloop_backend.services.access import Actor, require_run_view
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.models.signals import Series, Signals
from peakloop_backend.services.run_rows import find_run, run_with_signals, whole_run
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import signals as store

MAIN_SIGNALS = ("r", "y", "u", "e", "lambda", "J")
DEFAULT_POINTS = 4000
MAX_TOTAL_POINTS = 1_000_000


def signal_of(channel: str) -> str:
    """``y`` for ``y2``, and ``theta`` for ``theta_1_3``."""
    return channel.rstrip("0123456789_")


def channels_among(channels: Sequence[str], names: Sequence[str]) -> list[str]:
    """The channels that ``names`` ask for, by their own name or their signal's, in that order."""
    groups: dict[str, list[str]] = {}
    for channel in channels:
        for name in {channel, signal_of(channel)}:
            groups.setdefault(name, []).append(channel)
    return list(dict.fromkeys(channel for name in names for channel in groups.get(name, ())))


def read_signals(
    bench: Workbench,
    actor: Actor,
    run_id: str,
    names: Sequence[str] | None = None,
    start: int = 0,
    stop: int | None = None,
    max_points: int = DEFAULT_POINTS,
) -> Signals:
    """Steps ``start`` to ``stop``, as far as they are stored, in ``max_points`` for each channel.

    If there are more steps than that, each bucket keeps its minimum and its maximum.
    """
    require_run_view(actor, run_id)
    if max_points < 2:
        raise Invalid.at("max_points", "Ask for 2 points or more.")
    with bench.database.read() as session:
        run = find_run(session, run_id)
        wanted = (
            _chosen(run.channels, names) if names else channels_among(run.channels, MAIN_SIGNALS)
        )
        start, stop = _stored_range(start, stop, run.steps_done)
        check_points(len(wanted), min(max_points, stop - start))
        columns = _columns(run.channels, wanted)
        envelopes = store.read_envelope(session, run_id, columns, start, stop, max_points)
    signals = {name: _series(points) for name, points in zip(wanted, envelopes, strict=True)}
    return Signals(id=run_id, start=start, stop=stop, signals=signals)


def require_signals(bench: Workbench, actor: Actor, run_id: str) -> None:
    """Raises Gone if retention has removed them. To the readers here, such a run is empty."""
    require_run_view(actor, run_id)
    with bench.database.read() as session:
        run_with_signals(session, run_id)


def read_samples(
    bench: Workbench,
    actor: Actor,
    run_id: str,
    names: Sequence[str],
    start: int = 0,
    stop: int | None = None,
) -> NDArray[np.float64]:
    """Every stored step of a range that fits in memory, as (steps, channels)."""
    require_run_view(actor, run_id)
    with bench.database.read() as session:
        run = find_run(session, run_id)
        columns = _columns(run.channels, _chosen(run.channels, names))
        return store.read_values(
            session, run_id, columns, *_stored_range(start, stop, run.steps_done)
        )


def open_source(
    bench: Workbench, actor: Actor, run_id: str, names: Sequence[str] | None = None
) -> tuple[str, Source]:
    """The run's name, and all its steps so far as a source that is read piece by piece."""
    require_run_view(actor, run_id)
    with bench.database.read() as session:
        run = run_with_signals(session, run_id)
        scenario = parse_scenario(whole_run(session, run_id).scenario)

    def read(channels: Sequence[str]) -> Iterator[NDArray[np.float64]]:
        columns = _columns(run.channels, channels)
        return store.iter_values(bench.database, run_id, columns, 0, run.steps_done)

    wanted = _chosen(run.channels, names) if names else run.channels
    return run.name, Source(wanted, run.steps_done, run.sample_time, read).named(scenario)


def check_points(channels: int, points: int) -> None:
    if channels * points > MAX_TOTAL_POINTS:
        raise Invalid.at(
            "max_points",
            f"{channels:,} channels of {points:,} points are more than {MAX_TOTAL_POINTS:,} in "
            "all. Ask for fewer of either, or export the run.",
        )


def _chosen(channels: Sequence[str], names: Sequence[str]) -> list[str]:
    known = dict.fromkeys([*map(signal_of, channels), *channels])
    for name in names:
        if name not in known:
            raise Invalid.at("names", unknown_name("channel", name, list(known)))
    return channels_among(channels, names)


def _columns(channels: Sequence[str], wanted: Sequence[str]) -> list[int]:
    position = {name: column for column, name in enumerate(channels)}
    return [position[name] for name in wanted]


def _stored_range(start: int, stop: int | None, steps_done: int) -> tuple[int, int]:
    if start < 0:
        raise Invalid.at("start", "Steps count from 0. Give 0 or more.")
    if stop is not None and stop < start:
        raise Invalid.at("stop", f"The range ends before it starts. Give {start} or more.")
    return min(start, steps_done), steps_done if stop is None else min(stop, steps_done)


def _series(points: store.Points) -> Series:
    values = points.values.tolist()
    for position in np.flatnonzero(~np.isfinite(points.values)):
        values[position] = None
    return Series.model_construct(k=points.k.tolist(), values=values)
