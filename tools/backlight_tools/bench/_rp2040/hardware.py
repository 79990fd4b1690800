"""One fake RP2040: its peripherals, and what each kind of reset does to them."""

import weakref
from typing import Any

from .._micropython.pin import ADC, PWM, Pin
from .._micropython.pio import PIO, StateMachine
from .._micropython.pioasm import Program
from .._micropython.timers import WDT, Timer
from .._signals.clock import Alarm
from .._signals.converter import Converter
from .._signals.wires import Wires
from .cpu import Cpu
from .gpio import Bank

_SCRATCH0 = 0x4005800C


def read_channel(wires: Wires, converter: Converter, channel: int) -> int:
    """One conversion of an ADC channel. Channel 4 is the die's temperature, at 27 °C."""
    return converter.convert(wires.volts(26 + channel) if channel < 4 else 0.706)


class Hardware:
    """`claimed_machines` are PIO state machines that C code holds, as a Pico W's radio does."""

    def __init__(self, cpu: Cpu, wires: Wires, converter: Converter) -> None:
        self.cpu = cpu
        self.wires = wires
        self.bank = Bank(cpu, wires)
        self.pins: dict[int, Pin] = {}
        self.channels: dict[int, PWM] = {}
        self.timers: weakref.WeakSet[Timer] = weakref.WeakSet()
        self.machines: dict[int, StateMachine] = {}
        self.claimed_machines: set[int] = set()
        self.programs: tuple[set[Program], set[Program]] = (set(), set())
        self.scratch = [0] * 8
        self.watchdog: Alarm | None = None
        self.adc_channel = self.booted_ns = 0
        self._converter = converter
        self.classes: dict[str, Any] = {
            base.__name__: type(base.__name__, (base,), {"_hw": self})
            for base in (Pin, PWM, ADC, Timer, WDT, StateMachine, PIO)
        }
        self.PIO = self.classes["PIO"]

    def convert(self, channel: int) -> int:
        """One conversion of an ADC channel."""
        return read_channel(self.wires, self._converter, channel)

    def soft_reset(self) -> None:
        """Drops interrupts, timers and PIO programs. The pins stay as they are."""
        for machine in self.machines.values():
            machine._halt()
        for programs in self.programs:
            programs.clear()
        self.bank.soft_reset()
        for pin in self.pins.values():
            pin._handler = None
        for timer in list(self.timers):
            timer._stop()
        self.cpu.reset()

    def hard_reset(self) -> None:
        """Resets everything but the scratch registers."""
        self.soft_reset()
        self.bank.hard_reset()
        self.channels.clear()
        self.cpu.hz = 125_000_000
        self.booted_ns = self.cpu.clock.now
        if self.watchdog:
            self.watchdog.action = None


class Memory:
    """machine.mem32. Only the watchdog's scratch registers are there."""

    def __init__(self, hardware: Hardware) -> None:
        self._hw = hardware

    def __getitem__(self, address: int) -> int:
        return (self._hw.scratch[self._index(address)] + 2**31) % 2**32 - 2**31

    def __setitem__(self, address: int, value: int) -> None:
        self._hw.scratch[self._index(address)] = value % 2**32

    def _index(self, address: int) -> int:
        if address % 4:
            raise ValueError(f"address {address:08x} is not aligned to 4 bytes")
        if not _SCRATCH0 <= address < _SCRATCH0 + 32:
            raise NotImplementedError(f"the register at {address:#x} is not on the bench")
        self._hw.cpu.spend(4500)
        return (address - _SCRATCH0) // 4
