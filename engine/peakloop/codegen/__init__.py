"""A scenario's controller as C99: ``controller.h``, ``controller.c`` and ``self_test.c``."""

from peakloop.codegen.folder import archive, files
from peakloop.codegen.precision import check_float
from peakloop.codegen.recording import recorded_steps

__all__ = ["archive", "check_float", "files", "recorded_steps"]
