"""The form's fields, read from the scenario model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Annotated, Any, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

from peakloop.scenario import Scenario

NONE = "none"
SECTIONS = ("plant", "command", "controller", "identification", "mpc")

Texts = dict[str, str]
"""What is typed in each field, by path. An empty or missing text stands for the default."""


@dataclass(frozen=True, eq=False)
class Entry:
    """A field. It applies while each type in `when` is one of those listed."""

    path: str
    info: FieldInfo
    kind: str
    advanced: bool
    when: Mapping[str, tuple[str, ...]]
    default: Any = None
    group: FieldInfo | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    """Each choice, with its explanation if it has one."""
    meanings: Mapping[str, FieldInfo] = field(default_factory=dict)
    """For a name that means something else in a later type: that type, and its own field."""

    @property
    def section(self) -> str:
        head = self.path.partition(".")[0]
        return head if head in SECTIONS else "scenario"

    @cached_property
    def reader(self) -> TypeAdapter[Any]:
        info: Any = self.info
        return TypeAdapter(Annotated[info.annotation, *info.metadata, None])

    def applies(self, texts: Texts) -> bool:
        return all(
            (texts.get(path) or entries()[path].default) in tags for path, tags in self.when.items()
        )


def detail(info: FieldInfo, key: str) -> Any:
    """A field's kind, symbol, unit or advanced flag."""
    extra: Any = info.json_schema_extra
    return extra[key]


@cache
def entries() -> dict[str, Entry]:
    """In the model's order. A field that several types share appears once."""
    found: dict[str, Entry] = {}
    for entry in _walk(Scenario, "", {}, None):
        if earlier := found.get(entry.path):
            when = {
                path: tuple(dict.fromkeys(earlier.when[path] + tags))
                for path, tags in entry.when.items()
            }
            if earlier.kind != entry.kind:
                (tag,) = entry.when[f"{entry.section}.type"]
                entry = replace(earlier, meanings={**earlier.meanings, tag: entry.info})
            entry = replace(entry, when=when)
        found[entry.path] = entry
    return found


def entry_for(path: str, texts: Texts) -> Entry:
    """The field that holds a path such as `plant.A[1][0]`, or else the first one inside it."""
    shown = [entry for entry in entries().values() if entry.applies(texts)]
    holders = [e for e in shown if f"{path}.".startswith((f"{e.path}.", f"{e.path}["))]
    inside = [entry for entry in shown if entry.path.startswith(f"{path}.")]
    return [*holders, *inside, *shown][0]


def _walk(
    model: type[BaseModel], prefix: str, when: dict[str, tuple[str, ...]], group: FieldInfo | None
) -> Iterator[Entry]:
    for name, info in model.model_fields.items():
        if name in ("type", "version"):
            continue
        path, kind = prefix + name, detail(info, "kind")
        advanced = group is not None or detail(info, "advanced")
        if kind == "section":
            yield from _section(path, info, when, info if advanced else None)
            continue
        default = None if info.is_required() else info.default
        options = {"choice": get_args(info.annotation), "boolean": ("true", "false")}.get(kind, ())
        choices = dict.fromkeys(options, "")
        yield Entry(path, info, kind, advanced, when, default, group, choices)


def _section(
    path: str, info: FieldInfo, when: dict[str, tuple[str, ...]], group: FieldInfo | None
) -> Iterator[Entry]:
    options: tuple[Any, ...] = get_args(info.annotation) or (info.annotation,)
    models = [one for one in options if one is not type(None)]
    if len(models) == 1:
        yield from _walk(models[0], f"{path}.", when, group)
        return
    tagged = {get_args(model.model_fields["type"].annotation)[0]: model for model in models}
    choices = {tag: model.__doc__ or "" for tag, model in tagged.items()}
    if info.default is None:
        choices = {NONE: ""} | choices
    default = getattr(info.default, "type", next(iter(choices)))
    yield Entry(f"{path}.type", info, "type", group is not None, when, default, group, choices)
    for tag, model in tagged.items():
        yield from _walk(model, f"{path}.", when | {f"{path}.type": (tag,)}, group)
