"""The built-in modules that code on the bench imports."""

import gc
import sys
import traceback
from collections.abc import Callable
from types import ModuleType, SimpleNamespace

from .._rp2040.hardware import Hardware
from .._signals.clock import MS, US
from . import port
from .namespace import new_module

_TICKS = 2**30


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

    return new_module(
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


def built_ins(hw: Hardware, loaded: dict[str, ModuleType]) -> dict[str, ModuleType]:
    """The fake modules by name. `loaded` becomes sys.modules."""

    def collect() -> None:
        gc.collect(0)
        hw.cpu.busy(4 * MS)

    modules = (
        *port.modules(hw),
        _time(hw),
        new_module("gc", collect=collect, enable=lambda: None, disable=lambda: None),
        new_module(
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
