"""The fake RP2040's pads and PWM slices."""

from collections.abc import Callable

from .._signals.clock import Alarm
from .._signals.wires import GPIOS, Level, Wires
from .cpu import Cpu

PWM, SIO, PIO0, PIO1, NULL = 4, 5, 6, 7, 31
_PS = 1000  # Per ns. A slice keeps time in ps, because its period is no whole number of ns.


class Pad:
    """One GPIO."""

    def __init__(self, bank: "Bank", gpio: int) -> None:
        self._bank = bank
        self.gpio = gpio
        self.slice = bank.slices[gpio >> 1 & 7]
        self.reset()

    def reset(self) -> None:
        """Undriven, with the pull-down on."""
        self.function = NULL
        self.latch = 0
        self.output = self.open_drain = False
        self.pull: Level = 0
        self.update()

    def select(self, function: int) -> None:
        """Connects the pad to a peripheral."""
        self.function = function
        pads = self.slice.pads
        if self in pads:
            pads.remove(self)
        if function == PWM:
            pads.append(self)
        self.slice.refresh()
        self.update()

    def update(self) -> None:
        """Puts what the selected peripheral drives on the wire."""
        driven: Level = None
        if self.function == SIO:
            driven = self.latch if self.output and not (self.open_drain and self.latch) else None
        elif self.function == PWM:
            driven = self.slice.levels[self.gpio & 1]
        elif self.function in (PIO0, PIO1):
            driven = self._bank.pio_levels[self.function - PIO0].get(self.gpio)
        self._bank.wires.set_pad(self.gpio, driven, self.pull)


class Slice:
    """A counter and two compare channels. TOP and the compare values change when it wraps."""

    def __init__(self, cpu: Cpu) -> None:
        self._cpu = cpu
        self._alarm: Alarm | None = None
        self.reset()

    def reset(self) -> None:
        """As after power-up."""
        self.pads: list[Pad] = []
        self.levels = [0, 0]
        self.invert = [0, 0]
        self.top = self._live_top = 0xFFFF
        self.compare = [0, 0]
        self._live_compare = [0, 0]
        self.div16 = 16
        self.enabled = self.has_freq = False
        self._count = self._began = 0
        self._tick = 1

    def change(self, write: Callable[[], None]) -> None:
        """Runs `write`, which sets registers, at the right point of the count."""
        self._advance()
        was_enabled, tick = self.enabled, self._tick
        write()
        self._tick = self.div16 * 10**12 // (16 * self._cpu.hz)
        if self.enabled and not was_enabled:
            self._latch()
            if self._count > self.top:
                self._live_top = 0xFFFF
        if not was_enabled or tick != self._tick:
            self._began = self._cpu.clock.now * _PS - self._count * self._tick
        self.refresh()

    def refresh(self) -> None:
        """Updates the pads, and sets an alarm for their next change."""
        self._advance()
        if self._alarm:
            self._alarm.action = None
        if not self.enabled:
            return
        count, live = self._count, self._live_compare
        self.levels = [(count < live[0]) ^ self.invert[0], (count < live[1]) ^ self.invert[1]]
        if self.pads:
            wrap = self._live_top + 1
            due = min((each for each in live if count < each < wrap), default=wrap)
            if live != self.compare or any(0 < each < wrap for each in live):
                when = -(-(self._began + due * self._tick) // _PS)
                self._alarm = self._cpu.clock.at(when, self.refresh)
            for pad in self.pads:
                pad.update()

    def _latch(self) -> None:
        self._live_top, self._live_compare = self.top, list(self.compare)

    def _advance(self) -> None:
        if not self.enabled:
            return
        now = self._cpu.clock.now * _PS
        if now >= (wrap := self._began + (self._live_top + 1) * self._tick):
            self._latch()
            self._began = now - (now - wrap) % ((self.top + 1) * self._tick)
        self._count = (now - self._began) // self._tick


class Bank:
    """All pads and slices."""

    def __init__(self, cpu: Cpu, wires: Wires) -> None:
        self.wires = wires
        self.slices = [Slice(cpu) for _ in range(8)]
        self.pio_levels: list[dict[int, int]] = [{}, {}]
        self.pads = [Pad(self, gpio) for gpio in range(GPIOS)]

    def soft_reset(self) -> None:
        """Levels and functions stay. Slices 0 to 3 freeze, and 4 to 7 run on."""
        for index, each in enumerate(self.slices):
            each.has_freq = False
            if index < 4:
                each.change(lambda each=each: setattr(each, "enabled", False))  # type: ignore[misc]

    def hard_reset(self) -> None:
        """Every pin lets go."""
        for each in self.slices:
            each.reset()
        for pad in self.pads:
            pad.reset()
