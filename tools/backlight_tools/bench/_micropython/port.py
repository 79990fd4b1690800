"""The modules that stand for the RP2040's own hardware: machine, rp2 and micropython."""

from types import FunctionType, ModuleType
from typing import Any, NoReturn

from .._rp2040.cpu import Handler, Reset
from .._rp2040.hardware import Hardware
from .._signals.clock import MS, US
from . import pio
from .adc import ADC
from .binding import integer
from .heap import HeapLock
from .memory import Memory, Viper
from .namespace import new_module
from .pin import pin_class
from .pioasm import PIOASMError, asm_pio, asm_pio_encode
from .pwm import pwm_class
from .timers import WDT, Timer

_PWRON_RESET, _WDT_RESET = 1, 3
_PERIPHERAL_HZ = 48_000_000


def _pll_can_make(khz: int) -> bool:
    """Whether a multiple of the 12 MHz crystal in the VCO's range divides down to `khz`."""
    vcos = (khz * first * second for first in range(1, 8) for second in range(1, 8))
    return any(750_000 <= vco <= 1_600_000 and vco % 12_000 == 0 for vco in vcos)


def _power(hw: Hardware) -> dict[str, Any]:
    """The part of `machine` that is about clocks, sleeps and resets."""
    cpu = hw.cpu

    def freq(hz: int | None = None, peripheral_hz: int = _PERIPHERAL_HZ, /) -> int | None:
        if hz is None:
            return cpu.hz
        if not _pll_can_make(integer(hz) // 1000):
            raise ValueError("cannot change frequency")
        cpu.sysclk.run(hz // 1000 * 1000)
        if peripheral_hz not in (_PERIPHERAL_HZ, hz):
            raise ValueError("peripheral freq must be 48_000_000 or the same as the MCU freq")
        return None

    def stop_clocks(ms: int | None) -> None:
        if ms is None:
            hw.sleep_for_good()
        if integer(ms) <= 1:
            cpu.sleep(max(ms, 0) * MS)
        elif ms >= 2**32 // 1000:
            raise ValueError("sleep too long")
        else:
            hw.sleep(ms * MS)

    def lightsleep(ms: int | None = None, /) -> None:
        cpu.spend(5 * US)
        stop_clocks(ms)
        cpu.sleep(0)  # What has ended the sleep is served now.

    def deepsleep(ms: int | None = None, /) -> NoReturn:
        lightsleep(ms)
        reset()

    def reset() -> NoReturn:
        hw.scratch[4] = 0  # Or the boot ROM would take the next three for a place to jump to.
        hw.cpu.end(Reset(hard=True))

    def soft_reset() -> NoReturn:
        raise Reset(hard=False)

    def bootloader(*_: object) -> NoReturn:
        hw.hard_reset()
        hw.sleep_for_good()

    functions = (freq, lightsleep, deepsleep, reset, soft_reset, bootloader)
    return {function.__name__: function for function in functions} | {
        "idle": lambda: cpu.sleep(100 * US),
        "reset_cause": lambda: _WDT_RESET if hw.watchdog.reason else _PWRON_RESET,
        "PWRON_RESET": _PWRON_RESET,
        "WDT_RESET": _WDT_RESET,
    }


def _machine(hw: Hardware) -> ModuleType:
    cpu = hw.cpu

    def disable_irq() -> int:
        cpu.spend(2 * US)
        state, cpu.masked = cpu.masked, True
        return int(state)

    def enable_irq(state: int) -> None:
        cpu.masked = bool(state)
        cpu.spend(2 * US)

    return new_module(
        "machine",
        Pin=pin_class(hw),
        PWM=pwm_class(hw),
        **{base.__name__: base.bind(hw) for base in (ADC, Timer, WDT)},
        **{f"mem{8 * size}": Memory(hw, size) for size in (1, 2, 4)},
        **_power(hw),
        disable_irq=disable_irq,
        enable_irq=enable_irq,
        unique_id=lambda: b"thebench",
    )


def _micropython(hw: Hardware) -> ModuleType:
    heap = HeapLock(lambda frame: hw.cpu.is_board_frame(frame))
    hw.on_soft_reset.append(heap.release)

    def native(function: FunctionType) -> FunctionType:
        hw.cpu.native.add(function.__code__)
        return function

    def schedule(function: Handler, argument: object) -> None:
        if not hw.cpu.schedule(function, argument):
            raise RuntimeError("schedule queue full")

    return new_module(
        "micropython",
        const=lambda value: value,
        native=native,
        viper=Viper(hw).compile,
        schedule=schedule,
        heap_lock=heap.lock,
        heap_unlock=heap.unlock,
        alloc_emergency_exception_buf=lambda size: None,
    )


def modules(hw: Hardware) -> tuple[ModuleType, ...]:
    """The modules, for one bench."""
    blocks = pio.classes(hw) | {"bootsel_button": lambda: 0}
    assembler = {"asm_pio": asm_pio, "asm_pio_encode": asm_pio_encode, "PIOASMError": PIOASMError}
    return (
        _machine(hw),
        _micropython(hw),
        new_module("_rp2", **blocks),
        new_module("rp2", **blocks, **assembler),
    )
