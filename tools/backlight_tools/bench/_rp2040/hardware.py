"""One fake microcontroller: its peripherals, its sleeps, and what each kind of reset does."""

import weakref
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from .._signals.converter import Converter
from .._signals.wires import Wires
from .adc import Adc
from .bus import Bus, ForeignBus
from .bus_control import BusControl
from .cpu import Asleep, Cpu
from .flash_cache import FlashCache
from .gpio import PIO0, Bank, IoBank, PadsBank, Sio
from .pio import Block
from .pwm import PwmRegisters
from .timer import TimerRegisters, Watchdog


class Model(NamedTuple):
    """What differs between the two microcontrollers, as far as `machine` and `rp2` show it."""

    board_name: str
    stock_hz: int
    pio_blocks: int
    pwm_slices: int


_MODELS = {
    "RP2040": Model("Raspberry Pi Pico with RP2040", 125_000_000, 2, 8),
    "RP2350": Model("Raspberry Pi Pico2 with RP2350", 150_000_000, 3, 12),
}


class Hardware:
    """An RP2040, or an RP2350 without its registers.

    `timers` are the owners of the timer's alarms. `claimed_machines` are the PIO state machines
    that C code holds, as a Pico W's radio does. A soft reset is no event to the hardware: it only
    calls `on_soft_reset`. A hard reset calls those and `on_hard_reset`.
    """

    def __init__(self, cpu: Cpu, wires: Wires, converter: Converter, mcu: str = "RP2040") -> None:
        if mcu not in _MODELS:
            raise ValueError(f"mcu must be {' or '.join(_MODELS)}, not {mcu!r}")
        self.model = _MODELS[mcu]
        self.board_name = self.model.board_name
        self.cpu = cpu
        self.wires = wires
        cpu.sysclk.run(self.model.stock_hz)
        self.bank = Bank(cpu, wires)
        self.adc = Adc(cpu, wires, converter)
        self.pio = [Block(cpu.sysclk, self.bank, PIO0 + n) for n in range(self.model.pio_blocks)]
        self.watchdog = Watchdog(cpu.clock)
        self.scratch = self.watchdog.scratch
        self._bus_control = BusControl()
        self.bus = self._bus() if mcu == "RP2040" else ForeignBus(mcu, cpu.errors)
        self.timers: weakref.WeakSet[object] = weakref.WeakSet()
        self.claimed_machines: set[int] = set()
        self.on_soft_reset: list[Callable[[], None]] = []
        self.on_hard_reset: list[Callable[[], None]] = []
        self.booted_ns = 0
        self.dormant = False

    def _bus(self) -> Bus:
        return Bus(
            {
                0x14000000: FlashCache(),
                0x40014000: IoBank(self.bank),
                0x4001C000: PadsBank(self.bank),
                0x40030000: self._bus_control,
                0x4004C000: self.adc,
                0x40050000: PwmRegisters(self.bank.slices),
                0x40054000: TimerRegisters(lambda: self.cpu.clock.now - self.booted_ns),
                0x40058000: self.watchdog,
                0x50200000: self.pio[0],
                0x50300000: self.pio[1],
                0xD0000000: Sio(self.cpu, self.bank),
            }
        )

    def sleep(self, ns: int) -> None:
        """Stops the clocks for `ns`, or until an interrupt. They come back at the stock rate."""
        self.cpu.sysclk.stop()
        try:
            self.cpu.await_interrupt(ns)
        finally:
            self.cpu.sysclk.run(self.model.stock_hz)

    def sleep_for_good(self) -> NoReturn:
        """Stops the crystal, and with it even the timers, until the next reset."""
        self.cpu.sysclk.stop()
        self.watchdog.stop()
        self.cpu.reset()
        self.cpu.masked = self.dormant = True
        self.cpu.end(Asleep())

    def soft_reset(self) -> None:
        """MicroPython starts again. Whatever it does not stop runs on."""
        for listener in self.on_soft_reset:
            listener()
        self.cpu.reset()
        if self.dormant:
            self.dormant = False
            self.cpu.sysclk.run(self.model.stock_hz)

    def hard_reset(self) -> None:
        """The watchdog resets everything but its scratch registers."""
        self.soft_reset()
        self.watchdog.stop()
        self.watchdog.reason = 1
        self.bank.reset()
        self.adc.reset()
        self._bus_control.reset()
        for block in self.pio:
            block.reset()
        self.cpu.sysclk.run(self.model.stock_hz)
        self.booted_ns = self.cpu.clock.now
        for listener in self.on_hard_reset:
            listener()

    def power_cycle(self) -> None:
        """Resets everything."""
        self.hard_reset()
        self.watchdog.reason = 0
        self.scratch[:] = [0] * len(self.scratch)
