"""Blocks that sample or delay a signal."""

from collections.abc import Iterator

from acausal import Discrete, Eq, Input, Parameter, Statement, Variable, When, delay, sample
from acausal.math import clip, empirical, minimum
from acausal_library.control.block import Block
from acausal_library.control.controllers import LimitedController


class SampleHold(Block):
    """`y` takes the value of `u` every `period`, from the time `at`. Until then it is u's first."""

    period = Parameter("s", positive=True)
    at = Parameter("s", default=0, doc="when the first sample is taken")

    def build(self) -> None:
        unit = self._unit("u")
        self.add("u", Input(unit, doc="input"))
        self.add("held", Discrete(unit, doc="the latest sample"))
        self.add("y", Variable(unit, doc="output"))

    def equations(self) -> Iterator[Statement]:
        yield Eq(self.y, self.held)
        yield When(sample(self.at, self.period), {self.held: self.u}, "sample")

    def initial_equations(self) -> Iterator[Eq]:
        yield Eq(self.held, self.u)


class Delay(Block):
    """`y` is what `u` was `seconds` ago, or u's first value until then."""

    seconds = Parameter("s", min=0, doc="dead time")

    def build(self) -> None:
        unit = self._unit("u")
        self.add("u", Input(unit, doc="input"))
        self.add("y", Variable(unit, doc="output"))

    def equations(self) -> Iterator[Statement]:
        yield Eq(self.y, delay(self.u, self.seconds))


class DiscretePID(LimitedController):
    """A `PID` that reads `measured` every `period`, from the time `at`, and holds its output.

    The integral advances by forward differences and the filtered derivative by backward ones.
    At a limit the integral relaxes as a `PI`'s does. With no `Td` it is a PI controller.
    """

    period = Parameter("s", positive=True)
    at = Parameter("s", default=0, doc="when the first sample is taken")
    Td = Parameter("s", default=0, min=0, doc="derivative time")
    N = Parameter("1", default=10, positive=True, doc="the derivative's greatest gain")

    def build(self) -> None:
        super().build()
        unit = self._output_unit
        self.add("held", Discrete(unit, start=self.y_start, doc="the latest output"))
        self.add("integral", Discrete(unit, start=self.y_start, doc="its part of the next output"))
        self.add("derivative", Discrete(unit, start=0, doc="its part of the latest output"))
        self.add("last", Discrete(self._input_unit, doc="the latest measurement"))
        self._add_signals()

    def equations(self) -> Iterator[Statement]:
        unit, lag, share = self._output_unit, self.Td / self.N, self.period / self.Ti
        proportional = empirical(self.gain * self.error, unit)
        change = empirical(self.gain * (self.measured - self.last), unit)
        derivative = (lag * self.derivative - self.Td * change) / (lag + self.period)
        wanted = proportional + self.integral + derivative
        output = clip(wanted, self.y_min, self.y_max)
        integral = self.integral + share * proportional + minimum(share, 1) * (output - wanted)
        yield Eq(self.error, self.setpoint - self.measured)
        yield Eq(self.y, self.held)
        yield When(
            sample(self.at, self.period),
            {
                self.held: output,
                self.integral: integral,
                self.derivative: derivative,
                self.last: self.measured,
            },
            "sample",
        )
        yield from self._assertions()

    def initial_equations(self) -> Iterator[Eq]:
        yield Eq(self.last, self.measured)
