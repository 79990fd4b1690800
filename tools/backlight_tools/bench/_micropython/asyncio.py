"""CPython's asyncio on the virtual clock, with MicroPython's additions."""

import asyncio
import math
import selectors
from collections.abc import Coroutine
from types import ModuleType
from typing import Any

from .._rp2040.cpu import Cpu
from .._signals.clock import MS


def module(cpu: Cpu) -> ModuleType:
    """The `asyncio` that code on the bench imports."""

    class Selector(selectors.SelectSelector):
        def select(self, timeout: float | None = None) -> list[Any]:
            # In slices, so that a flag set by an interrupt is seen soon.
            cpu.sleep(MS if timeout is None else min(math.ceil(timeout * 1e9) + 1000, MS))
            return []

    class Loop(asyncio.SelectorEventLoop):
        def time(self) -> float:
            return cpu.clock.now / 1e9

    class ThreadSafeFlag(asyncio.Event):
        async def wait(self) -> Any:
            await super().wait()
            self.clear()

    def run(main: Coroutine[Any, Any, Any]) -> Any:
        with asyncio.Runner(loop_factory=lambda: Loop(Selector())) as runner:
            return runner.run(main)

    fake = ModuleType("asyncio")
    shared = "CancelledError Event Lock Task TimeoutError create_task current_task gather sleep"
    vars(fake).update(
        {name: getattr(asyncio, name) for name in (*shared.split(), "wait_for")},
        run=run,
        sleep_ms=lambda ms: asyncio.sleep(ms / 1000),
        wait_for_ms=lambda awaitable, ms: asyncio.wait_for(awaitable, ms / 1000),
        ThreadSafeFlag=ThreadSafeFlag,
    )
    return fake
