"""Where an FMU may come from, and which process may run it.

An FMU is native code, with all the rights of the process that loads it. So a process that holds the
server's code takes FMUs only by plain name, from the folder that its administrator has named, and
runs none unless it has said that it is a worker.
"""

import os
import re
import sys
from pathlib import Path

from peakloop.core.errors import ScenarioError, shown

FOLDER = "PEAKLOOP_FMU_DIR"
_SERVER_PACKAGE = "peakloop_backend"  # every web process and every worker has loaded it
_PLAIN_NAME = re.compile(r"\w[\w .+()-]{0,199}")
_is_worker = False


def in_server() -> bool:
    return _SERVER_PACKAGE in sys.modules


def act_as_worker() -> None:
    """For a server's process whose crash or hang costs no more than the work in its hands."""
    global _is_worker
    _is_worker = True


def require_right_to_run() -> None:
    if in_server() and not _is_worker:
        raise _refusal("Only a worker runs an FMU on a server. Start a run to use it.")


def check_name(file: str) -> None:
    """Looks at nothing but the name."""
    if in_server() and not _PLAIN_NAME.fullmatch(file):
        raise _refusal(
            "A server loads an FMU by its plain name, such as tank.fmu, and never by a path. "
            f"Ask its administrator to put the file into {FOLDER}."
        )


def locate(file: str) -> Path:
    check_name(file)
    folder = os.environ.get(FOLDER)
    if not in_server():
        places = [Path(file).expanduser(), *([Path(folder, file)] if folder else [])]
        if found := next(filter(os.path.isfile, places), None):
            return found
        raise _refusal(f"There is no file {shown(file)}. Check its path.")
    if not folder:
        raise _refusal(
            f"This server loads no FMUs. Its administrator can name a folder of them in {FOLDER}."
        )
    offered = {path.name: path for path in Path(folder).glob("*.fmu") if path.is_file()}
    if file not in offered:
        names = ", ".join(sorted(offered)[:20]) or "none"
        raise _refusal(f"This server has no FMU named {shown(file)}. It has {names}.")
    return offered[file]


def _refusal(message: str) -> ScenarioError:
    return ScenarioError.at("plant.file", message)
