"""The ADC: one converter behind a multiplexer, and one result for whoever reads it."""

from .._signals.converter import Converter
from .._signals.wires import Wires
from .bus import NoRegister, Peripheral
from .cpu import Cpu
from .gpio import FIRST_ANALOG

_CS, _RESULT = 0, 4
_EN, _TS_EN, _START_ONCE, _START_MANY, _READY = 1, 2, 4, 8, 0x100
_AINSEL = 12
_RROBIN = 0x1F0000
_CONVERSION_NS = 2000


def read_channel(wires: Wires, converter: Converter, channel: int) -> int:
    """One conversion of an ADC channel. Channel 4 is the die's temperature, at 27 °C."""
    return converter.convert(wires.volts(FIRST_ANALOG + channel) if channel < 4 else 0.706)


class Adc(Peripheral):
    """A conversion samples `channel` when it starts, and replaces the result when it ends."""

    def __init__(self, cpu: Cpu, wires: Wires, converter: Converter) -> None:
        self._cpu = cpu
        self._wires = wires
        self._converter = converter
        self.reset()

    def reset(self) -> None:
        """Powered down."""
        self.enabled = self.senses_temperature = self.runs_freely = False
        self.channel = self._last = self._next = self._done_ns = 0

    def start(self) -> None:
        """Starts a conversion, unless one is under way."""
        now = self._cpu.clock.now
        if self.enabled and now >= self._done_ns:
            self._last = self._next
            self._next = read_channel(self._wires, self._converter, self.channel)
            self._done_ns = now + _CONVERSION_NS

    def wait(self) -> None:
        """Lets time pass until no conversion is under way."""
        while (left := self._done_ns - self._cpu.clock.now) > 0:
            self._cpu.busy(left)

    def result(self) -> int:
        """The last conversion that has ended."""
        return self._next if self._cpu.clock.now >= self._done_ns else self._last

    def foresee(self) -> tuple[int, int] | None:
        """What CS and RESULT will read after the conversion that is under way, if one is."""
        if self.enabled and not self.runs_freely and self.steady_ns(_CS):
            return self.read(_CS) | _READY, self._next
        return None

    def read(self, offset: int) -> int:
        if offset == _RESULT:
            return self.result()
        if offset != _CS:
            raise NoRegister
        ready = self.enabled and not self.runs_freely and self._cpu.clock.now >= self._done_ns
        return (
            self.enabled
            | _TS_EN * self.senses_temperature
            | _START_MANY * self.runs_freely
            | _READY * ready
            | self.channel << _AINSEL
        )

    def write(self, offset: int, value: int) -> None:
        if offset == _RESULT:
            return
        if offset != _CS:
            raise NoRegister
        if value & _RROBIN:
            raise NotImplementedError("the bench's ADC has no round robin")
        self.runs_freely = bool(value & _START_MANY)  # It is then never ready, and has no results.
        self.enabled, self.senses_temperature = bool(value & _EN), bool(value & _TS_EN)
        self.channel = value >> _AINSEL & 7
        if value & _START_ONCE:
            self.start()

    def steady_ns(self, offset: int) -> int:
        left = self._done_ns - self._cpu.clock.now
        return left if left > 0 else 0
