"""The process that writes one zip of C code. Its input and output are pickles, on pipes."""

import faulthandler
import os
import pickle
import sys
from typing import Any

from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError
from peakloop.scenario import parse_scenario


def _zip(data: dict[str, Any], signals: dict[str, Floats]) -> bytes | ScenarioError:
    from peakloop import codegen  # loads the kernels

    try:
        scenario = parse_scenario(data)
        steps = codegen.recorded_steps(scenario)
        first = {name: values[:steps] for name, values in signals.items()}
        return codegen.archive(codegen.files(scenario, signals=first))
    except ScenarioError as error:
        return error


if __name__ == "__main__":
    # It ends in time even if its server was killed, and in the middle of a native call.
    faulthandler.dump_traceback_later(float(sys.argv[1]), exit=True)
    if sys.platform != "win32":
        os.nice(10)
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # OSQP may print
    with answer:
        pickle.dump(_zip(*pickle.load(sys.stdin.buffer)), answer)
