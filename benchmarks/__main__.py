"""Prints the performance table as Markdown. Run it on a machine that is otherwise idle."""

import argparse
import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.table import HEADER


def topics():
    """Each module that has ``measure()``, and whether it is marked ``SLOW``."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("*.py")):
        lines = ast.parse(path.read_text(encoding="utf-8")).body
        if any(getattr(line, "name", "") == "measure" for line in lines):
            found[path.stem] = any(ast.unparse(line) == "SLOW = True" for line in lines)
    return found


def main():
    known = topics()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="topic", help=", ".join(known))
    parser.add_argument("--all", action="store_true", help="include the slow topics")
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        for row in importlib.import_module(f"benchmarks.{options.inside}").measure():
            print(row, flush=True)
        return 0
    if unknown := set(options.topics) - set(known):
        parser.error(f"no topic is named {', '.join(unknown)}; use {', '.join(known)}")
    chosen = options.topics or [name for name, slow in known.items() if options.all or not slow]
    # Both sides get one thread, as in a worker, and byte-compiled sources, as when installed.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    print(HEADER, flush=True)
    # A process for each topic, so that none inherits another's memory.
    command = [sys.executable, "-m", "benchmarks", "--inside"]
    return max(subprocess.call([*command, topic], env=environment) for topic in chosen)


sys.exit(main())
