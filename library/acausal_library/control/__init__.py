"""Signal sources and controllers. Drive an input with `system.connect(block.y, part.input)`."""

from acausal_library.control.controllers import PI, PID, Lag, Thermostat
from acausal_library.control.digital import Delay, DiscretePID, SampleHold
from acausal_library.control.sources import Pulse, Ramp, Sine, Step, TimeTable

__all__ = [
    "PI",
    "PID",
    "Delay",
    "DiscretePID",
    "Lag",
    "Pulse",
    "Ramp",
    "SampleHold",
    "Sine",
    "Step",
    "Thermostat",
    "TimeTable",
]
