"""Generated C against the Python controller, and its size on a Cortex-M4."""

import tempfile
from pathlib import Path

import peakloop
from benchmarks.table import Row
from peakloop import codegen
from peakloop.reading.documents import read_document
from peakloop.scenario.presets import GROUPS, preset_text
from tests.support import generated

SLOW = True
_SANITIZED = [*generated.SANITIZED, "-O1"]


def _agreement(work, scenarios, folder, rough=False):
    worst, fallbacks, python_fallbacks = {}, 0, 0
    for scenario in scenarios:
        errors, ours, theirs = generated.differences(scenario, folder, _SANITIZED, rough)
        worst |= {name: max(error, worst.get(name, 0)) for name, error in errors.items()}
        fallbacks, python_fallbacks = fallbacks + ours, python_fallbacks + theirs
    name = max(worst, key=worst.get)
    return Row(
        f"C export follows Python: {work}",
        f"u within {worst['u']:.0e}, the worst signal ({name}) within {worst[name]:.1e}",
        f"{fallbacks} fallbacks in C, {python_fallbacks} in Python",
    )


def _footprint(work, scenario, folder, single=False):
    generated.write(codegen.files(scenario, single=single), folder)
    report, flash = generated.on_cortex_m(folder)
    state, stack = generated.stated_memory(folder)
    return Row(
        f"C export on a Cortex-M4: {work}",
        f"{flash / 1e3:.1f} kB of flash, {state / 1e3:.1f} + {stack / 1e3:.1f} kB of RAM",
        report.partition(",")[0],
    )


def _designed_heater():
    brief = dict(read_document(preset_text("heater")))
    del brief["identification"], brief["scale"]
    return peakloop.design(brief | {"mpc": {"u_min": 0, "u_max": 100}}).scenario


def measure():
    presets = [peakloop.load(name) for group in GROUPS.values() for name in group]
    heater, designed = peakloop.load("heater"), _designed_heater()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield _footprint("heater", heater, folder)
        sizes = f"order {designed.identification.order}, horizon {designed.mpc.horizon}"
        yield _footprint(f"designed heater, {sizes}", designed, folder)
        yield _footprint("designed heater in float", designed, folder, single=True)
        yield _agreement("every preset and the designed heater", [*presets, designed], folder)
        designs = map(generated.random_design, range(60))
        yield _agreement("60 random designs, with gaps and overrides", designs, folder, rough=True)
        hard = map(generated.hard_design, range(20))
        yield _agreement("20 long horizons at their limits, some unstable", hard, folder)
