"""What the fake classes of `machine` and `rp2` have in common."""

import operator
from typing import Any, ClassVar, Self

from .._rp2040.cpu import Cpu, Handler
from .._rp2040.hardware import Hardware

METHOD_NS = 6000  # A call with keywords at 125 MHz, as native code makes it on an emulated RP2040.
KEEP = object()  # An argument that was not given.


def integer(value: Any) -> int:
    """An argument that MicroPython wants as an integer."""
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"can't convert {type(value).__name__} to int") from None


class Bound:
    """Each bench has subclasses of its own. `_objects` holds the objects that exist only once."""

    _hw: ClassVar[Hardware]
    _objects: ClassVar[dict[int, Any]]

    @classmethod
    def bind(cls, hw: Hardware, **members: object) -> type[Self]:
        """The class as one bench has it."""
        bound: Any = type(cls.__name__, (cls,), {"_hw": hw, "_objects": {}, **members})
        hw.on_soft_reset.append(bound._soft_reset)
        hw.on_hard_reset.append(bound._hard_reset)
        return bound  # type: ignore[no-any-return]

    @classmethod
    def _soft_reset(cls) -> None:
        """Does what MicroPython does for this class when it starts again."""

    @classmethod
    def _hard_reset(cls) -> None:
        """Forgets what a soft reset leaves."""


class Irq:
    """What the irq() of a pin or of PIO returns."""

    def __init__(self, cpu: Cpu, parent: object) -> None:
        self._cpu = cpu
        self._parent = parent
        self.clear()

    def clear(self) -> None:
        """Drops the handler."""
        self.handler: Handler | None = None
        self.events = self._flags = 0
        self._hard = False

    def update(self, handler: Any, trigger: Any, hard: Any, all_events: int) -> bool:
        """Takes irq()'s arguments. With none given it changes nothing, and returns False."""
        if handler is trigger is hard is KEEP:
            return False
        self.clear()
        self.handler = None if handler is KEEP else handler
        self.events = all_events if trigger is KEEP else integer(trigger)
        self._hard = hard is not KEEP and bool(hard)
        return True

    def serve(self, events: int) -> None:
        """Calls the handler if it wants one of `events`. A hard one that raises is dropped."""
        if self.handler and events & self.events:
            self._flags = events & self.events
            if not self._cpu.dispatch(self.handler, self._parent, self._hard):
                self.clear()

    def flags(self) -> int:
        return self._flags

    def trigger(self, events: int | None = None, /) -> int:
        before = self.events
        if events is not None:
            self.events, self._flags = integer(events), 0
        return before

    def __call__(self) -> None:
        if self.handler:
            self._cpu.dispatch(self.handler, self._parent, self._hard)
