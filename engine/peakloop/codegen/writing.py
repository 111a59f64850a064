"""Numbers, tables and people's words, written as C."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError

_LINE = 100
_SPELLED = str.maketrans({"°": "deg ", "µ": "u", "μ": "u", "Ω": "ohm", "·": ".", "–": "-"})
# No *, ? or backslash, so nothing can end a comment, form a trigraph or join two lines.
_UNSAFE = re.compile(r"[^A-Za-z0-9 .,:;()\[\]%+=<>/'^&!_-]")
_FLOAT_MAX = float(np.finfo(np.float32).max)


class Constant(NamedTuple):
    value: ArrayLike
    note: str = ""
    type: str = "real"


def harmless(text: str) -> str:
    """Plain ASCII on one line, which stays inside a C comment."""
    letters = unicodedata.normalize("NFKD", text.translate(_SPELLED))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _UNSAFE.sub("_", " ".join(plain.split()))


def without_comments(code: str) -> str:
    return re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)


def declarations(constants: Mapping[str, Constant], code: str, single: bool) -> str:
    """Of those constants that the code uses."""
    used = set(re.findall(r"\w+", without_comments(code)))
    return "\n".join(
        _declaration(name, constant, single) for name, constant in constants.items() if name in used
    )


def _declaration(name: str, constant: Constant, single: bool) -> str:
    value, note = np.asarray(constant.value, float), constant.note
    single = single and constant.type == "real"
    if single and (np.abs(value[np.isfinite(value)]) > _FLOAT_MAX).any():
        message = f"Float cannot hold this design's {name}. Export it in double."
        raise ScenarioError.at("", message)
    shape = "".join(f"[{length}]" for length in value.shape)
    head = f"static const {constant.type} {name}{shape} = "
    body = str(int(value)) if constant.type == "long" else _initializer(value, single)
    line = f"{head}{body};" + (f" /* {note} */" if note else "")
    if len(line) <= _LINE:
        return line
    above = f"/* {note} */\n" if note else ""
    if len(head + body) < _LINE:
        return f"{above}{head}{body};"
    rows = textwrap.fill(body[1:-1], _LINE - 4, break_on_hyphens=False)
    return f"{above}{head}{{\n{textwrap.indent(rows, '    ')}\n}};"


def _initializer(value: Floats, single: bool) -> str:
    if value.ndim:
        return "{" + ", ".join(_initializer(row, single) for row in value) + "}"
    number = float(value)
    if math.isnan(number):
        return "NAN"
    if math.isinf(number):
        return "INFINITY" if number > 0 else "-INFINITY"
    return f"{np.float32(number)!s}f" if single else repr(number)
