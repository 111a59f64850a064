"""Chooses the model's form: from simple seeds, one change at a time, while a change pays."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from peakloop.fitting.estimate import Estimate, Estimator, Paths, columns_of
from peakloop.fitting.path import SHORTEST_LAG, Path, Start
from peakloop.fitting.ranking import price, rank, resonances
from peakloop.fitting.record import Record
from peakloop.fitting.scan import seeds

MAX_ORDER = 4
_STARTS: tuple[Start, ...] = "rest", "offset", "moving"
_RIVAL = 1.0
"""A model is a rival if it trails by less than the price of this many unknowns."""
_ROWS_AN_UNKNOWN = 3
_WHITE = 1.5
"""Errors with less memory than this, in rows, are noise: no fresh start would do better."""
_ROUNDS = 12
_JOINT = 5
"""A change is tried with the other paths fixed. Then this many forms have all theirs adjusted."""
_SEARCH_POINTS = 2_000
_POINTS_A_LAG = 20
"""A long log is searched in block means, as long as the response keeps this many of them."""


class Search:
    """Keeps the best estimate of each form tried. ``tick`` is called after each try."""

    def __init__(self, record: Record, tick: Callable[[], None]) -> None:
        self.record, self._tick = record, tick
        self._estimator = Estimator(record)
        self._pool: dict[object, Estimate] = {}
        self._keep(self._estimator.solve((None,) * len(record.held)))

    def ranked(self) -> list[tuple[float, Estimate]]:
        return rank(self._pool.values(), self.record)

    @property
    def best(self) -> Estimate:
        return self.ranked()[0][1]

    def rivals(self) -> list[Estimate]:
        (least, _), *others = self.ranked()
        return [each for cost, each in others if cost < least + _RIVAL]

    def attempt(self, paths: Paths, channel: int | None = None) -> Estimate | None:
        unknowns = sum(path.unknowns for path in paths if path)
        if unknowns * _ROWS_AN_UNKNOWN > len(self.record.y):
            return None
        self._tick()
        alone = None if channel is None else [channel]
        return self._keep(self._estimator.refine(paths, channels=alone))

    def seed(self, channels: list[int]) -> None:
        """Each input in turn, beside the others. With several, twice: each hides the others."""
        paths: Paths = (None,) * len(self.record.held)
        for channel in channels * min(len(channels), 2):
            tried = [
                self.attempt(_put(paths, channel, p), channel) for p in self._seeds(paths, channel)
            ]
            # The path stays even if it does not pay yet, since it may once the others are there.
            leader = next((each for _, each in self.ranked() if each in tried), self.best)
            paths = (self.attempt(leader.paths) or leader).paths
        if len(channels) > 1:
            # One at a time, each input can take the credit for another's work. So also all at once.
            for start, share in product(_STARTS[:2], (0.03, 0.2)):
                lag = share * self.record.length
                guess = Path(lags=(lag,), delay=0.1 * lag, start=start)
                self.attempt(tuple(guess if at in channels else None for at in range(len(paths))))

    def improve(
        self, channels: list[int], width: int = 1, only: Callable[[Path], bool] | None = None
    ) -> None:
        """Tries the neighbours of the ``width`` best forms, until those have all had their turn.

        With ``only``, every input must act, through a path that passes it.
        """

        def allowed(paths: Paths) -> bool:
            used = [paths[channel] for channel in channels]
            return all(path and only(path) for path in used) if only else any(used)

        turns = dict.fromkeys(channels, 0)
        done: set[tuple[object, int]] = set()
        for _ in range(_ROUNDS * len(channels)):
            leaders = [each.paths for _, each in self.ranked() if allowed(each.paths)][:width]
            waiting = [
                (place, turns[channel], channel)
                for place, paths in enumerate(leaders)
                for channel in channels
                if (self._form(paths), channel) not in done
            ]
            if not waiting:
                return
            place, _, channel = min(waiting)
            paths, path = leaders[place], leaders[place][channel]
            done.add((self._form(paths), channel))
            turns[channel] += 1
            near = _neighbours(path, self.record.length) if path else self._seeds(paths, channel)
            for changed in (_put(paths, channel, each) for each in near):
                if allowed(changed):
                    self.attempt(changed, channel)
            if len(channels) > 1:
                for each in [each for _, each in self.ranked() if allowed(each.paths)][:_JOINT]:
                    self.attempt(each.paths)

    def settle(self) -> None:
        """Forms are tried roughly. One that turns into a dearer form when done properly must not
        win at its old price."""
        for _ in range(_ROUNDS):
            rough = self._pool.pop(self._form(self.best.paths))
            if self._keep(polish(self.record, rough.paths)) is self.best:
                return

    def _seeds(self, paths: Paths, channel: int) -> list[Path]:
        return seeds(self.record, channel, columns_of(_put(paths, channel, None), self.record))

    def _form(self, paths: Paths) -> object:
        return tuple(path and (path.form, round(price(path, self.record))) for path in paths)

    def _keep(self, estimate: Estimate) -> Estimate:
        form = self._form(estimate.paths)
        if form not in self._pool or estimate.mean_square < self._pool[form].mean_square:
            self._pool[form] = estimate
        return self._pool[form]


def search(
    record: Record, channels: list[int], tick: Callable[[], None], known: Paths | None = None
) -> tuple[Estimate, list[Estimate]]:
    """The simplest model that does as well as any, and its rivals. ``known`` is a head start."""
    factor = record.held.shape[1] // _SEARCH_POINTS
    while True:
        finder = Search(record.coarser(factor), tick)
        head_start = known and finder.attempt(known)
        fresh = not head_start or head_start.memory > _WHITE
        if fresh:
            finder.seed(channels)
        pace = min((path.pace for path in finder.best.paths if path), default=0.0)
        allowed = int(pace / record.step / _POINTS_A_LAG)
        if factor <= max(allowed, 1):
            break
        factor = min(allowed, factor // 2)
    if fresh and len(channels) > 1:
        # Plain forms go first, or one input's path grows to mimic another's.
        finder.improve(channels, 2 if len(record.y) < _SEARCH_POINTS else 1, only=_just_lags)
        finder.improve(channels, only=_plain)
    finder.improve(channels, width=1 if known or len(channels) > 1 else 2)
    finder.settle()
    return polish(record, finder.best.paths), finder.rivals()


def polish(record: Record, paths: Paths) -> Estimate:
    return Estimator(record).refine(paths, tolerance=1e-7, tries=40)


def _plain(path: Path) -> bool:
    return path.order <= 2 and not path.zeros


def _just_lags(path: Path) -> bool:
    return _plain(path) and not path.integrates and not resonances(path)


def _put(paths: Paths, channel: int, path: Path | None) -> Paths:
    return (*paths[:channel], path, *paths[channel + 1 :])


def _neighbours(path: Path, length: float) -> Iterator[Path | None]:
    """Forms one change away, each with a first guess that responds much as ``path`` does."""
    poles, delay, pace = path.poles, path.delay or 0.0, path.pace

    def changed(poles: list[complex], delay: float | None, zeros: int = 0) -> Path:
        new = replace(path, delay=delay).with_poles(poles)
        return replace(new, zeros=min(max(path.zeros + zeros, 0), new.order - 1))

    yield None
    yield from (replace(path, start=start) for start in _STARTS if start != path.start)
    yield replace(path, delay=0.05 * min(pace, length) if path.delay is None else None)
    if path.zeros:
        yield changed(poles, path.delay, -1)
    if path.zeros < path.order - 1:
        yield changed(poles, path.delay, +1)
        if delay:  # an inverse response passes for a delay, and a lead hides one
            yield changed(poles, 0.3 * delay, +1)
            yield changed(poles, delay + 0.5 * pace, +1)
    if poles and path.order > 1:
        # The fastest pole goes into the delay; half of a complex pair leaves a lag.
        rest = [*poles[:-2], complex(-abs(poles[-1]))] if poles[-1].imag else poles[:-1]
        yield changed(rest, delay + 1 / abs(poles[-1]))
        if path.zeros:
            yield changed(rest, path.delay, -1)
            if not poles[0].imag:
                yield changed(poles[1:], path.delay, -1)
    if path.order < MAX_ORDER:
        fast = max(min(0.5 * delay, 0.7 * pace) if delay > 1 else 0.15 * pace, 4 * SHORTEST_LAG)
        quick = [*poles, complex(-1 / fast)]
        yield changed(quick, path.delay and max(delay - fast, 0.0))
        if delay:
            yield changed([*poles, complex(-1 / max(delay, fast))], None)
        yield changed(quick, path.delay and 0.3 * delay, +1)
        yield changed([*poles, complex(-0.25 / pace)], path.delay, +1)
    if path.integrates:
        yield replace(path, integrates=False).with_poles([complex(-1 / length), *poles])
    elif not poles[0].imag:
        yield replace(path, integrates=True).with_poles(poles[1:])
