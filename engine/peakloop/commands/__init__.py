"""Commands: what the outputs should follow. ``contract`` says what each kind must offer."""

from peakloop.commands.search.spec import Ecg
from peakloop.commands.signal import Signal

Command = Ecg | Signal
Search = Ecg
"""What ``command.search`` gives, where a command searches."""
