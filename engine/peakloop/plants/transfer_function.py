"""A linear plant as a transfer function, or a matrix of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from peakloop.core import limits
from peakloop.core.errors import Problem, ScenarioError
from peakloop.core.setting import Setting
from peakloop.core.spec import about
from peakloop.plants.contract import LinearKind, Quotient, Shape
from peakloop.plants.fields import Change
from peakloop.plants.forms import Linear
from peakloop.plants.realization import stacked
from peakloop.plants.transfer_matrix import Path, Realized, realize_paths
from peakloop.reading.fields import Polynomial, Transfer
from peakloop.reading.polynomials import (
    Budget,
    Ratio,
    as_typed,
    cancelled,
    letters,
    multiply,
    parse_transfer,
    precise,
    roots_at_zero,
)
from peakloop.reading.symbolic import resolved


class TransferFunction(LinearKind):
    """Give G, or else num and den. The state is that of the controller canonical form."""

    records_state: ClassVar = False

    type: Literal["transfer_function"]
    G: Transfer | None = about(
        "Transfer function",
        "As on paper: 2.5 exp(-12s)/(90s + 1). For a matrix, a row for each output and a term for "
        "each input.",
        "transfer",
        symbol="G",
        default=None,
    )
    num: Polynomial | None = about(
        "Numerator",
        "In place of G: s + 2, or coefficients, highest power first: [1 2].",
        "vector",
        symbol="N",
        default=None,
    )
    den: Polynomial | None = about(
        "Denominator",
        "In place of G: s^2 + 1, or coefficients, highest power first: [1 0 1].",
        "vector",
        symbol="D",
        default=None,
    )

    @model_validator(mode="before")
    @classmethod
    def _z_means_discrete(cls, data: Any) -> Any:
        is_open = isinstance(data, Mapping) and "domain" not in data
        if is_open and letters([data.get(name) for name in ("G", "num", "den")]) == {"z"}:
            return {**data, "domain": "discrete"}
        return data

    def sized_by(self) -> tuple[str, str, str]:
        return ("den", "num", "num") if self.G is None else ("G", "G", "G")

    @property
    def shape(self) -> Shape:
        outputs, inputs = (len(self.G), len(self.G[0])) if isinstance(self.G, list) else (1, 1)
        try:
            paths = self._paths()
        except ScenarioError:
            return 0, inputs, outputs
        states = sum(len(path.den) - 1 for path in paths)
        if len(paths) > 1 and states <= limits.STATES:
            states = len(self._realized().model.a)
        return states, inputs, outputs

    def lower(self, setting: Setting) -> Linear:
        model, bases, _ = self._realized()
        if model.period:
            model = replace(
                model, period=setting.sample_time, delays=model.delays * setting.sample_time
            )
        return Linear(model, self.resting(), stacked(bases))

    def own_dead_time(self, sample_time: float) -> float:
        longest = max((path.delay for path in self._paths()), default=0.0)
        return longest * (sample_time if self.domain == "discrete" else 1)

    def changed(self, change: Change) -> Self:
        replaced = {} if change.G is None else {"num": None, "den": None}
        if change.num is not None and change.den is not None:
            replaced = {"G": None}
        return self.model_copy(update=replaced | change.new_values())

    def quotient(self) -> Quotient | None:
        paths = self._paths()
        if len(paths) != 1 or self.shape[1:] != (1, 1):
            return None
        _, _, num, den, delay = paths[0]
        return Quotient([float(one) for one in num] or [0.0], [float(one) for one in den], delay)

    def size_problems(self) -> Iterator[Problem]:
        return self._reading_problems("plant")

    def problems(self, path: str, first: Self) -> Iterator[Problem]:
        if problems := list(self._reading_problems(path)):
            yield from problems
        elif self.shape[1:] != first.shape[1:]:
            yield Problem(f"{path}.G", "Keep the plant's number of inputs and outputs.")
        elif self._degrees() != first._degrees():
            kept = ", ".join(str(degree) for *_, degree in first._degrees()) or "0"
            message = f"Keep the degree at {kept}, so that the state carries over."
            yield Problem(f"{path}.{self.sized_by()[0]}", message)
        elif self._paths() != first._paths() and (self._is_reduced() or first._is_reduced()):
            message = "Entries that share an unstable pole cannot change. Use state_space."
            yield Problem(f"{path}.G", message)

    def _is_reduced(self) -> bool:
        return len(self._paths()) > 1 and self._realized().is_reduced

    def _reading_problems(self, path: str) -> Iterator[Problem]:
        try:
            self._paths()
        except ScenarioError as error:
            yield from (Problem(f"{path}.{one.path}", one.message) for one in error.problems)

    def _degrees(self) -> list[tuple[int, int, int]]:
        return [(*path[:2], len(path.den) - 1) for path in self._paths() if len(path.den) > 1]

    def _paths(self) -> tuple[Path, ...]:
        fields = map(_hashable, (self.G, self.num, self.den))
        return _read(self.domain, tuple(self.constants.items()), *fields)

    def _realized(self) -> Realized:
        outputs, inputs = (len(self.G), len(self.G[0])) if isinstance(self.G, list) else (1, 1)
        return realize_paths(self._paths(), inputs, outputs, self.domain == "discrete")


def _hashable(value: Any) -> Any:
    value = as_typed(value)
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


@lru_cache(maxsize=256)
def _read(domain: str, constants: Any, rows: Any, num: Any, den: Any) -> tuple[Path, ...]:
    """Raises ``ScenarioError``, with a path inside the plant."""
    budget = Budget()

    def terms(field: str, value: Any) -> list[Ratio]:
        try:
            if isinstance(value, str):
                return parse_transfer(value, domain, dict(constants), budget)
            return [Ratio(precise(resolved(list(value), dict(constants)).tolist()))]
        except ValueError as error:
            raise ScenarioError.at(field, str(error)) from None

    if rows is None:
        if num is None or den is None:
            field = "G" if num is den else "num" if num is None else "den"
            raise ScenarioError.at(field, "This is required. Give G, or both num and den.")
        return _divided(terms("num", num), terms("den", den))
    if num is not None or den is not None:
        raise ScenarioError.at("G", "Give either G, or num and den. Remove the other.")
    if isinstance(rows, tuple) and max(len(rows), len(rows[0])) > limits.OUTPUTS:
        raise ScenarioError.at("G", f"Use at most {limits.OUTPUTS} inputs, and as many outputs.")
    paths = []
    for output, row in enumerate(rows if isinstance(rows, tuple) else [[rows]]):
        for input_, text in enumerate(row):
            field = f"G[{output}][{input_}]" if isinstance(rows, tuple) else "G"
            for ratio in terms(field, text):
                ratio = _delay_apart(ratio) if domain == "discrete" else ratio
                paths.append(_checked(field, Path(output, input_, *ratio)))
    return tuple(paths)


def _divided(above: list[Ratio], below: list[Ratio]) -> tuple[Path, ...]:
    if not below or not below[0].num:
        raise ScenarioError.at("den", "The denominator is zero. Give a non-zero coefficient.")
    if len(below) > 1 or below[0].delay:
        raise ScenarioError.at("den", "A dead time belongs in the numerator. Move it there.")
    paths = []
    for num, under, delay in above or [Ratio(())]:
        # Both may be written in negative powers.
        under, over = cancelled(under, below[0].den)
        path = Path(0, 0, multiply(num, over), multiply(below[0].num, under), delay)
        paths.append(_checked("num", path))
    return tuple(paths)


def _delay_apart(ratio: Ratio) -> Ratio:
    """Poles at z = 0 become dead time, as far as the rest stays causal."""
    samples = max(min(roots_at_zero(ratio.den), len(ratio.den) - len(ratio.num)), 0)
    return Ratio(ratio.num, ratio.den[: len(ratio.den) - samples], float(samples))


def _checked(field: str, path: Path) -> Path:
    if path.delay < 0:
        raise ScenarioError.at(field, "This acts before its input. Write a dead time as exp(-2s).")
    if len(path.num) > len(path.den):
        raise ScenarioError.at(
            field,
            f"The numerator's degree is {len(path.num) - 1} and the denominator's "
            f"{len(path.den) - 1}. Add poles, or check that the two are not swapped.",
        )
    return path
