"""What a fit gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from peakloop.fitting.brief import write_brief
from peakloop.fitting.cautions import Caution


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A plant that was fitted to a log. Every field is plain data; docs/fit.md describes each."""

    name: str
    plant: dict[str, Any]
    sample_time: float
    signals: dict[str, dict[str, str]]
    score: float
    held_out: bool
    scores: list[float]
    paths: list[dict[str, Any]]
    cautions: list[Caution]
    parametric: dict[str, Any]
    uncertainty: dict[str, dict[str, float]]
    ranges: dict[str, list[float]]
    curves: dict[str, Any]

    @property
    def model(self) -> str:
        """As a person would write it. With several inputs or outputs, a line for each pair."""
        if len(self.paths) == 1:
            return self.paths[0]["model"]
        return "\n".join(f"{p['input']} → {p['output']}: {p['model']}" for p in self.paths)

    @property
    def warnings(self) -> list[str]:
        return [caution.message for caution in self.cautions]

    def brief(self, parametric: bool = False) -> str:
        """YAML for ``peakloop design``. With ``parametric``, the plant's numbers are constants."""
        return write_brief(self.to_dict(), parametric)

    def study(self, scenario: Any, members: int = 64) -> dict[str, Any]:
        """A Monte Carlo study of a scenario's controller on the plants that the log allows."""
        fields = dict(scenario if isinstance(scenario, Mapping) else scenario.to_dict())
        fields["constants"] = {**(fields.get("constants") or {}), **self.parametric["constants"]}
        # A plant that came from this fit keeps what was added to it, such as a load.
        plant, named = fields.get("plant") or {}, self.parametric["plant"]
        fields["plant"] = {**plant, "G": named["G"]} if plant.get("G") else named
        return {"scenario": fields, "monte_carlo": {"members": members, "fields": self.uncertainty}}

    def to_dict(self) -> dict[str, Any]:
        """Everything, as strict JSON."""
        return asdict(self) | {"model": self.model, "warnings": self.warnings}

    def __repr__(self) -> str:
        data = "held-out" if self.held_out else "the fitted"
        return f"<Fit {'; '.join(self.model.splitlines())}: {self.score:.1f}% on {data} data>"
