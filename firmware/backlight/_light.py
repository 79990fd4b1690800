"""What every light does, whatever its chip.

What a light is asked for is one small int, its *setting*, so that a command allocates nothing
and fits a scratch register: 0 is off, 1 to 10 000 is a brightness in hundredths of a percent,
_DUTY + hundredths is a duty, and _LEVEL + n is a level.

Functions marked native are here for speed, and because neither a soft callback nor Ctrl-C can
break into native code.
"""

import micropython
from machine import disable_irq, enable_irq
from micropython import const

from ._args import number
from ._pins import lights, make_room

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from ._effects import Effect
    from ._keep import Slot

_DUTY = const(10_000)
_BUSY = const(1)

_INT = int  # Built-in names are slow to look up.


class Light:
    """A dimmable light. A chip's class adds _drive() and _dark()."""

    _FAMILY = 0
    _resume = 0  # The setting that a retry after a fault would bring back.

    def __init__(
        self,
        gpios: "list[int]",
        channels: "list[tuple[int, int]]",
        table: "array[int]",
        brightness: float,
    ) -> None:
        number("brightness", brightness, 0, 100)
        self._gpios = gpios
        self._channels = channels
        self._table = table
        self._wanted = self._state = 0
        self._last = _DUTY
        self._exact: float = 0  # The last brightness just as it was given.
        self._effect: Effect | None = None
        self._slot: Slot | None = None
        self._live = True
        make_room(self)

    def _open(self, brightness: float, keep: bool) -> None:
        """Ends a constructor, once the pins are dark."""
        lights.append(self)
        if keep:
            from ._keep import restore

            if restore(self):
                return
        if brightness:
            self.brightness(brightness)

    def __repr__(self) -> str:
        return "<%s on GP%d>" % (type(self).__name__, self._gpios[0])

    def __enter__(self) -> "Any":
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    @micropython.native
    def brightness(self, percent: "Any" = None) -> "Any":
        """Sets the brightness, 0 (off) to 100, or reads it."""
        if percent.__class__ is _INT and 0 <= percent <= 100:
            self._exact = percent
            return self._apply(percent * 100, None)
        return self._brightness(percent)

    def _brightness(self, percent: "float | None") -> "float | None":
        if percent is None:
            from ._describe import brightness

            return brightness(self)
        self._exact = number("brightness", percent, 0, 100)
        self._apply(round(percent * 100) or int(percent > 0), None)
        return None

    def on(self) -> None:
        """Returns to the last brightness; full if there was none."""
        self._apply(self._last, None)

    def off(self) -> None:
        """Turns the light off."""
        self._apply(0, None)

    def toggle(self) -> None:
        """Turns the light off if it is on, and on if it is off."""
        self._apply(0 if self._wanted else self._last, None)

    def brighter(self, step: float = 10) -> None:
        """Raises the brightness by `step`, up to 100."""
        self.brightness(min(self.brightness() + number("step", step, 0, 100), 100))

    def dimmer(self, step: float = 10) -> None:
        """Lowers the brightness by `step`, down to off."""
        self.brightness(max(self.brightness() - number("step", step, 0, 100), 0))

    def fade(self, percent: float, ms: int = 500) -> "Effect":
        """Fades to a brightness, in the background. The result can be awaited."""
        from ._effects import fade

        return fade(self, percent, ms)

    def blink(self, *args: "Any", **keywords: "Any") -> "Effect":
        """blink(on_ms=500, off_ms=500, count=None, low=0, high=None), in the background."""
        from ._effects import blink

        return blink(self, *args, **keywords)

    def pulse(self, *args: "Any", **keywords: "Any") -> "Effect":
        """pulse(up_ms=1000, down_ms=1000, count=None, low=0, high=None), in the background."""
        from ._effects import pulse

        return pulse(self, *args, **keywords)

    def wait(self) -> None:
        """Blocks until no fade or effect is running."""
        if self._effect:
            from ._effects import wait

            wait(self)

    def wait_async(self) -> "Any":
        """wait() as a coroutine."""
        from ._effects import wait_async

        return wait_async(self)

    def deinit(self) -> None:
        """Goes dark, leaves the pins at their idle levels and returns every resource."""
        if self._live:
            self.off()
            self._release()
            if self._slot:
                self._slot.free()
            self._live = False
            lights.remove(self)

    @micropython.native
    def _apply(self, setting: int, effect: "Effect | None") -> None:
        """Brings the pins to `setting`, for a command or for a step of `effect`.

        A call that interrupts another leaves its setting for that one to pick up, so that two
        callers never have the pins at once and the later one wins.
        """
        if not self._live:
            return self._closed(setting)
        if effect is None:
            self._effect = None
            self._wanted = setting
            if not setting:
                self._resume = 0
        else:
            irq = disable_irq()  # A hard interrupt may cancel the effect between test and store.
            if effect is self._effect:
                self._wanted = setting
            enable_irq(irq)
            setting = self._wanted
        while self._state != _BUSY:
            try:
                self._state = _BUSY
                output = -setting
                if 0 < setting <= _DUTY:
                    table = self._table
                    whole = setting // 100
                    output = table[whole]
                    if part := setting - whole * 100:
                        output += (table[whole + 1] - output) * part // 100
                state = self._drive(output)
                if self._effect is None:
                    if setting:
                        self._last = setting
                    if (slot := self._slot) is not None:
                        slot.save(setting or -self._last)
                    self._state = state
                else:
                    self._state = 0
            except BaseException as error:
                self._recover(error)
                raise error
            if self._wanted == setting:
                break
            setting = self._wanted
        return None

    def _closed(self, setting: int) -> None:
        if setting:
            raise RuntimeError("%r was closed by deinit() or replaced" % self)

    def _recover(self, error: BaseException) -> None:
        """After Ctrl-C the command is finished from a known state. After an error: dark."""
        try:
            self._dark()
        finally:
            self._state = 0
        if isinstance(error, KeyboardInterrupt):
            self._apply(self._wanted, self._effect)
        else:
            self._effect = None
            self._wanted = 0
            if self._slot:
                self._slot.save(-self._last)

    def _refuse(self) -> None:
        """Raises if the light cannot be lit now."""

    def _rest_ms(self) -> int:
        """How much longer the chip must stay dark before it can start."""
        return 0

    if TYPE_CHECKING:

        def _drive(self, output: int) -> int:
            """Sets the pins: 0 is off, above 0 is a table entry, below 0 is minus a setting.

            Returns the _state to rest in. Harmless to repeat.
            """

        def _dark(self) -> None:
            """Takes the pins to their idle levels from any state."""

        def _release(self) -> None:
            """Returns what a dark light still holds."""

        def _restore(self, setting: int, fault: int) -> bool:
            """Latches a fault that was kept. False if this light cannot have left such a state."""
