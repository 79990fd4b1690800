"""The built-in modules that code on the bench imports."""

import gc
import sys
import traceback
from collections.abc import Callable
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, NoReturn

from ._clock import MS, US
from ._cpu import Handler, Reset
from ._hardware import Hardware, Memory
from ._pioasm import PIOASMError, asm_pio

_TICKS = 2**30


def _module(name: str, /, **members: Any) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(members)
    return module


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

    return _module(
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


def _time(hw: Hardware) -> ModuleType:
    cpu = hw.cpu

    def ticks(unit: int) -> Callable[[], int]:
        def read() -> int:
            cpu.spend(3 * US)
            return (cpu.clock.now - hw.booted_ns) // unit % _TICKS

        return read

    def whole(value: int) -> int:
        if isinstance(value, float):
            raise TypeError("can't convert float to int")
        return max(value, 0)

    def ticks_add(ticks: int, delta: int) -> int:
        if abs(delta) >= _TICKS // 2:
            raise OverflowError("ticks interval overflow")
        return (ticks + delta) % _TICKS

    return _module(
        "time",
        sleep=lambda seconds: cpu.sleep(int(seconds * 1000) * MS),
        sleep_ms=lambda ms: cpu.sleep(whole(ms) * MS),
        sleep_us=lambda us: (cpu.sleep if us > 1000 else cpu.busy)(whole(us) * US),
        ticks_ms=ticks(MS),
        ticks_us=ticks(US),
        ticks_add=ticks_add,
        ticks_diff=lambda end, start: (end - start + _TICKS // 2) % _TICKS - _TICKS // 2,
        time=lambda: cpu.clock.now // 10**9,
        time_ns=lambda: cpu.clock.now,
    )


def _micropython(hw: Hardware) -> ModuleType:
    def native(function: FunctionType) -> FunctionType:
        hw.cpu.native.add(function.__code__)
        return function

    def schedule(function: Handler, argument: object) -> None:
        if not hw.cpu.schedule(function, argument):
            raise RuntimeError("schedule queue full")

    return _module(
        "micropython",
        const=lambda value: value,
        native=native,
        viper=native,
        schedule=schedule,
        alloc_emergency_exception_buf=lambda size: None,
    )


def built_ins(hw: Hardware, loaded: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """The fake modules by name. `loaded` becomes sys.modules."""

    def collect() -> None:
        gc.collect(0)
        hw.cpu.busy(4 * MS)

    modules = (
        _machine(hw),
        _time(hw),
        _micropython(hw),
        _module("gc", collect=collect, enable=lambda: None, disable=lambda: None),
        _module(
            "rp2",
            StateMachine=hw.classes["StateMachine"],
            PIO=hw.PIO,
            asm_pio=asm_pio,
            PIOASMError=PIOASMError,
        ),
        _module(
            "sys",
            implementation=SimpleNamespace(name="micropython", version=(1, 28, 0, "")),
            platform="rp2",
            modules=loaded,
            exit=sys.exit,
            maxsize=2**31 - 1,
            print_exception=lambda error: traceback.print_exception(error, file=sys.stdout),
        ),
    )
    return {module.__name__: module for module in modules}
