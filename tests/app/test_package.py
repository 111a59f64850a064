"""The wheel, and the README's examples."""

import os
import shlex
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from functools import partial
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

from tests.support.docs import ROOT, blocks

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def python(*arguments, folder, **environment):
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_every_file_and_runs_by_itself(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
        archive.extractall(tmp_path / "site")
    for package in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]:
        files = [path for path in (ROOT / package).rglob("*.*") if path.suffix != ".pyc"]
        assert {path.relative_to((ROOT / package).parent).as_posix() for path in files} <= packed
    # As installed: among its dependencies, and with no way to the checkout.
    for other in Path(sysconfig.get_path("purelib")).iterdir():
        if "peakloop" not in other.name:
            (tmp_path / "site" / other.name).symlink_to(other)
    installed = partial(python, "-S", folder=tmp_path, PYTHONPATH=str(tmp_path / "site"))
    code = "import peakloop as p; print(p.__file__, p.simulate('van-der-pol').status)"
    printed = installed("-c", code)
    assert printed.startswith(str(tmp_path)) and printed.endswith("succeeded\n")
    manual = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/images/*")]
    assert {f"peakloop_manual/{path.relative_to(ROOT).as_posix()}" for path in manual} <= packed
    code = (
        "from peakloop_frontend.pages.manual.chapters import ROOT, chapter;"
        "print(ROOT, 'data:image/png' in chapter('studies', '').html)"
    )
    printed = installed("-c", code)
    assert printed.startswith(str(tmp_path)) and printed.endswith("True\n")


def test_the_locks_meet_the_requirements_and_hold_no_address():
    runtime, dev = ((ROOT / f"requirements{name}.lock").read_text() for name in ("", "-dev"))
    assert set(runtime.splitlines()) <= set(dev.splitlines())
    assert "/" not in dev
    pins = [Requirement(line) for line in runtime.splitlines()]
    for wanted in map(Requirement, PROJECT["project"]["dependencies"]):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_readmes_examples_run(tmp_path):
    for line in blocks("README.md", "sh")[1].splitlines():
        python("-m", "peakloop_app", *shlex.split(line)[1:], folder=tmp_path)
    assert (tmp_path / "run.csv").read_text().startswith("k,t,r1,y1,u1")
    assert python("-c", blocks("README.md", "python")[0], folder=tmp_path).startswith("succeeded")
