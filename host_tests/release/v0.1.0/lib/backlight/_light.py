"""What every light does, whatever its chip.

What a light is asked for is one small int, its *setting*, so that a command allocates nothing
and fits a scratch register: 0 is off, 1 to 10 000 is a brightness in hundredths of a percent,
_DUTY + hundredths is a duty, and _LEVEL + n is a level.
"""

import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from ._effects import Effect
    from ._keep import Slot

_DUTY = const(10_000)
_BUSY = const(1)
_NUMBERS = (int, float)

# Every open light. Being listed here also keeps a light alive, and watched, when the program
# drops its last reference.
lights: "list[Light]" = []


def number(name: str, value: object, low: float, high: float) -> float:
    """Returns `value` if it is a number from `low` to `high`. The error names both."""
    if isinstance(value, _NUMBERS) and not isinstance(value, bool):
        if low <= value <= high:
            return value
        raise ValueError("%s must be %s to %s, not %r" % (name, low, high, value))
    raise TypeError("%s must be a number, %s to %s, not %r" % (name, low, high, value))


def whole(name: str, value: object, low: int, high: int) -> int:
    """Returns `value` if it is a whole number from `low` to `high`."""
    checked = number(name, value, low, high)
    if checked % 1:
        raise ValueError("%s must be a whole number, %s to %s, not %r" % (name, low, high, value))
    return int(checked)


def setup() -> "Any":
    """The module _setup, which is freed with the caller's reference to it."""
    __import__("backlight._setup")
    delattr(sys.modules["backlight"], "_setup")
    return sys.modules.pop("backlight._setup")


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

    def brightness(self, percent: "Any" = None) -> "Any":
        """Sets the brightness, 0 (off) to 100, or reads it."""
        if percent is None:
            from ._describe import brightness

            return brightness(self)
        setting = round(number("brightness", percent, 0, 100) * 100) or int(percent > 0)
        self._exact = percent
        return self._apply(setting)

    def on(self) -> None:
        """Returns to the last brightness; full if there was none."""
        self._apply(self._last)

    def off(self) -> None:
        """Turns the light off."""
        self._apply(0)

    def toggle(self) -> None:
        """Turns the light off if it is on, and on if it is off."""
        self._apply(0 if self._wanted else self._last)

    def brighter(self, step: float = 10) -> None:
        """Raises the brightness by `step`, up to 100."""
        self.brightness(min(self.brightness() + number("step", step, 0, 100), 100))

    def dimmer(self, step: float = 10) -> None:
        """Lowers the brightness by `step`, down to off."""
        self.brightness(max(self.brightness() - number("step", step, 0, 100), 0))

    def fade(self, percent: float, ms: int = 500) -> "Any":
        """Fades to a brightness, in the background. The result can be awaited."""
        from ._effects import fade

        return fade(self, percent, ms)

    def blink(self, *args: "Any", **keywords: "Any") -> "Any":
        """blink(on_ms=500, off_ms=500, count=None, low=0, high=None), in the background."""
        from ._effects import blink

        return blink(self, *args, **keywords)

    def pulse(self, *args: "Any", **keywords: "Any") -> "Any":
        """pulse(up_ms=1000, down_ms=1000, count=None, low=0, high=None), in the background."""
        from ._effects import pulse

        return pulse(self, *args, **keywords)

    def wait(self) -> None:
        """Blocks until no fade or effect is running."""
        from ._effects import wait

        wait(self)

    def wait_async(self) -> "Any":
        """wait() as a coroutine."""
        from ._effects import wait_async

        return wait_async(self)

    def status(self) -> "Any":
        """A dict of what the light is doing."""
        from ._describe import status

        return status(self)

    def deinit(self) -> None:
        """Goes dark, leaves the pins at their idle levels and returns every resource."""
        if self in lights:
            self._live = False
            self._apply(0)
            self._release()
            if self._slot:
                self._slot.free()
            lights.remove(self)

    def _apply(self, setting: int) -> None:
        """A command: it cancels any effect, and off cancels a retry too."""
        if setting:
            self._refuse()
        elif self in lights:
            self._resume = 0
        else:
            return
        self._effect = None
        self._wanted = setting
        self._sync()

    def _sync(self) -> None:
        """Brings the pins to the wanted setting.

        A call that interrupts another leaves its setting for that one to pick up, so that two
        callers never have the pins at once and the later one wins.
        """
        # Bytecode is broken into only at jumps, and there is none between _apply()'s store and
        # this `try`. Few locals keep the frame off the heap.
        idle = self._state != _BUSY
        try:
            while idle:
                self._state = _BUSY
                setting = self._wanted
                if not self._effect:
                    self._remember(setting)
                self._state = self._drive(setting)
                if self._wanted == setting:
                    break
        except KeyboardInterrupt:
            if idle:
                self._recover(True)
            raise
        except BaseException:
            self._recover(False)
            raise

    def _recover(self, retry: bool) -> None:
        """Goes dark after a drive was cut short. After Ctrl-C, the command is then finished."""
        if not retry:
            self._effect = None
            self._wanted = 0
        try:
            if self._state == _BUSY:
                self._dark()
        finally:
            self._state = 0
        if retry:
            self._sync()
        else:
            self._remember(0)

    def _remember(self, setting: int) -> None:
        """Notes what on() and a soft reset come back to."""
        self._last = setting or self._last
        if self._slot:
            self._slot.save(setting or -self._last)

    def _output(self, setting: int) -> int:
        """A brightness as the curve has it."""
        whole = setting // 100
        output = self._table[whole]
        if setting := setting % 100:
            output += (self._table[whole + 1] - output) * setting // 100
        return output

    def _refuse(self) -> None:
        """Raises if the light cannot be lit now."""
        if not self._live:
            raise RuntimeError("%r was closed or replaced" % self)

    def _rest_ms(self) -> int:
        """How much longer the chip must stay dark before it can start."""
        return 0

    if TYPE_CHECKING:

        def _drive(self, setting: int) -> int:
            """Sets the pins, and returns the _state to rest in. Harmless to repeat."""

        def _dark(self) -> None:
            """Takes the pins to their idle levels from any state."""

        def _release(self) -> None:
            """Returns what a dark light still holds."""

        def _restore(self, setting: int, fault: int) -> bool:
            """Latches a fault that was kept. False if this light cannot have left such a state."""
