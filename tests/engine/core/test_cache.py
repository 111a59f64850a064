"""The compile cache, in processes of their own."""

import ast
import dis
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from peakloop.analysis.warmup import ensure_compiled, is_compiled
from peakloop.core.cache import PACKAGE, cache_root, holds_kernels, reachable


def python(code, folder, cache):
    environment = os.environ | {"PEAKLOOP_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.fixture
def package(tmp_path):
    """A kernel that calls one in a subfolder, by way of that folder's own module."""
    (tmp_path / "toy/parts").mkdir(parents=True)
    (tmp_path / "toy/parts/__init__.py").write_text("from toy.parts.inner import inner\n")
    header = "from peakloop.core.compiling import kernel\n"
    (tmp_path / "toy/parts/inner.py").write_text(header + "@kernel\ndef inner(): return 1\n")
    (tmp_path / "toy/outer.py").write_text(
        header + "from toy.parts import inner\n@kernel\ndef outer(): return inner()\n"
    )
    return tmp_path


CALL = "from toy.outer import outer; print(outer(), len(outer.stats.cache_hits))"


def test_a_change_to_a_callee_in_a_subfolder_is_never_served_stale(package):
    assert python(CALL, package, package / "cache") == ["1", "0"]
    assert python(CALL, package, package / "cache") == ["1", "1"]
    inner = package / "toy/parts/inner.py"
    stamp = inner.stat()
    inner.write_text(inner.read_text().replace("return 1", "return 2"))
    os.utime(inner, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert python(CALL, package, package / "cache") == ["2", "0"]
    assert sorted(path.name for path in (package / "toy").iterdir()) == ["outer.py", "parts"]


def test_a_cache_that_cannot_be_written_is_still_read(package):
    python(CALL, package, package / "cache")
    # Permissions do not stop root, so the refusal is staged.
    refuse = "import peakloop.core.cache as c; c._usable = lambda folder: False; "
    assert python(refuse + CALL, package, package / "cache") == ["1", "1"]


def test_a_reinstall_of_the_same_code_compiles_nothing(package):
    python(CALL, package, package / "cache")
    shutil.copytree(package / "toy", package / "elsewhere/toy", copy_function=shutil.copyfile)
    assert python(CALL, package / "elsewhere", package / "cache") == ["1", "1"]


def test_after_the_first_start_no_scenario_compiles_anything(tmp_path):
    ensure_compiled()
    assert is_compiled()
    code = """
import peakloop, peakloop.scenario.presets, numba.core.event as event
with event.install_recorder("numba:compile") as compiled:
    for name in peakloop.scenario.presets.names():
        for solver in ("auto", "osqp"):
            peakloop.simulate(peakloop.load(name, {"steps": 40, "mpc.solver": solver}))
    coupled = {"steps": 40, "mpc.horizon": 2, "mpc.Q": [[2, 1], [1, 2]]}
    peakloop.simulate(peakloop.load("output-ceiling", coupled))
    peakloop.Controller("van-der-pol").step(0.0)
print(*{entry.data["dispatcher"].py_func.__name__ for _, entry in compiled.buffer})
"""
    assert python(code, tmp_path, cache_root()) == []


def test_loading_a_scenario_loads_no_compiler(tmp_path):
    code = """
import sys, peakloop, peakloop.analysis.warmup
peakloop.load("two-by-two")
print(peakloop.analysis.warmup.is_compiled(), "numba" in sys.modules)
"""
    assert python(code, tmp_path, tmp_path) == ["False", "False"]


def module_of(source):
    return importlib.import_module(
        ".".join(source.relative_to(PACKAGE.parent).with_suffix("").parts)
    )


def home_of(name, source):
    """The file of ours that defines a name which this file uses, by following its imports."""
    for line in ast.parse(source.read_text(encoding="utf-8")).body:
        for alias in line.names if isinstance(line, ast.ImportFrom) else ():
            if (alias.asname or alias.name) == name:
                if not line.module.startswith("peakloop"):
                    return None
                module = importlib.import_module(line.module)
                if isinstance(inner := getattr(module, alias.name), type(ast)):
                    return Path(inner.__file__)
                return home_of(alias.name, Path(module.__file__))
    return source


def test_every_global_that_a_kernel_reads_is_covered_by_its_key():
    checked = set()
    for source in filter(holds_kernels, PACKAGE.rglob("*.py")):
        module, covered = module_of(source), reachable(source)
        for kernel in vars(module).values():
            if hasattr(kernel, "py_func") and kernel.py_func.__module__ == module.__name__:
                for line in dis.get_instructions(kernel.py_func):
                    if line.opname == "LOAD_GLOBAL" and (home := home_of(line.argval, source)):
                        assert home in covered, f"{kernel.__name__} reads {line.argval} of {home}"
                        checked.add(home.name)
    assert {"lanes.py", "operations.py", "integrator.py"} <= checked


def test_compiling_reports_its_progress(package):
    code = """
from pathlib import Path
from peakloop.runtime.warmup import Warmup
from toy.outer import outer
Warmup(lambda whole: outer(), lambda: Path("toy").rglob("*.py")).ensure_compiled(print)
"""
    assert python(code, package, package / "cache") == ["0.5", "0.99", "1.0"]
