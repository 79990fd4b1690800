"""The modules that stand for the RP2040's own hardware: machine, rp2 and micropython."""

from types import FunctionType, ModuleType
from typing import NoReturn

from .._rp2040.cpu import Handler, Reset
from .._rp2040.hardware import Hardware, Memory
from .._signals.clock import US
from .namespace import new_module
from .pioasm import PIOASMError, asm_pio


def _raise(error: BaseException) -> NoReturn:
    raise error


def _machine(hw: Hardware) -> ModuleType:
    cpu = hw.cpu

    def disable_irq() -> int:
        cpu.spend(2 * US)
        state, cpu.masked = cpu.masked, True
        return int(state)

    def enable_irq(state: int) -> None:
        cpu.masked = bool(state)
        cpu.spend(2 * US)

    def freq(hz: int | None = None) -> int | None:
        if hz is None:
            return cpu.hz
        if not 16e6 <= hz <= 420e6:
            raise ValueError("cannot change frequency")
        cpu.hz = hz
        for each in hw.bank.slices:
            each.change(lambda: None)
        return None

    return new_module(
        "machine",
        **{name: hw.classes[name] for name in ("Pin", "PWM", "ADC", "Timer", "WDT")},
        mem32=Memory(hw),
        disable_irq=disable_irq,
        enable_irq=enable_irq,
        freq=freq,
        idle=lambda: cpu.sleep(100 * US),
        unique_id=lambda: b"thebench",
        reset=lambda: _raise(Reset(hard=True)),
        soft_reset=lambda: _raise(Reset(hard=False)),
    )


def _micropython(hw: Hardware) -> ModuleType:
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
        viper=native,
        schedule=schedule,
        alloc_emergency_exception_buf=lambda size: None,
    )


def modules(hw: Hardware) -> tuple[ModuleType, ...]:
    """The three modules."""
    return (
        _machine(hw),
        _micropython(hw),
        new_module(
            "rp2",
            StateMachine=hw.classes["StateMachine"],
            PIO=hw.PIO,
            asm_pio=asm_pio,
            PIOASMError=PIOASMError,
        ),
    )
