"""The NCP5008: a level is the number of CLOCK pulses sent while CS is low.

The datasheet wants CS low for 250 ns and CLOCK at 5 MHz or less. A pin write takes over 100
system clocks even in native code, so no delay is needed at any clock that an RP2040 can reach.
"""

import micropython
from machine import Pin
from micropython import const

from ._args import number, whole
from ._curve import table
from ._light import Light
from ._pins import gpio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DUTY = const(10_000)
_LEVEL = const(20_000)
_BUSY = const(1)
_DIRECT = const(2)  # In REMOTE mode and steady: a new level needs nothing but its frame.

# LED current of shutdown and B1 to B7, where B7 is 65 535: our estimate, from docs/design.md.
SHARES = (0, 15859, 26148, 35389, 43908, 51707, 58916, 65535)

_INT = int


class NCP5008(Light):
    """Without `local` the chip is wired for REMOTE mode; without `clock`, for LOCAL mode."""

    _photo = 0.0

    def __init__(
        self,
        cs: "Any",
        clock: "Any" = None,
        local: "Any" = None,
        *,
        r_iref: float = 30_000,
        freq: int = 1000,
        stepless: bool = False,
        iref: "Any" = None,
        dac_volts: float = 3.3,
        settle_ms: int = 50,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "str | float" = "perceptual",
        keep: bool = False,
    ) -> None:
        gpios = [gpio("cs", cs)]
        self._cs = Pin(gpios[0])
        self._clock: Any = None
        self._r_iref = number("r_iref", r_iref, 1000, 1_000_000)
        self._freq = freq = whole("freq", freq, 100, 5000)
        channels = [(gpios[0], freq)] if clock is None or local is not None else []
        if clock is not None:
            gpios.append(gpio("clock", clock))
            self._clock = Pin(gpios[1])
        self._local = None
        if local is not None:
            gpios.append(gpio("local", local))
            self._local = Pin(gpios[-1])
        # A mode is an object with show() and stop() that has the pins; None means plain frames.
        self._mode: Any = None
        self._dimmer: Any = None  # The mode that brightness() uses.
        self._local_mode: Any = None
        if stepless or iref is not None or clock is None:
            from ._ncp_modes import dimmer

            self._dimmer = dimmer(self, stepless, iref, dac_volts, settle_ms, gpios, channels)
        dimmest = self._dimmer.dimmest if self._dimmer else SHARES[1] / 65535
        super().__init__(gpios, channels, table(curve, floor, ceiling, dimmest, 65535), brightness)
        if self._dimmer:
            self._dimmer.open()
        self._dark()
        self._open(brightness, keep)

    @micropython.native
    def level(self, n: "Any" = None) -> "Any":
        """Sends one frame of `n` pulses, 0 (off) to 7, or reads the level."""
        if not (self._state == _DIRECT and n.__class__ is _INT and 0 < n < 8):
            return self._level(n)
        # The same as _apply(), less all that cannot happen in this state.
        self._state = _BUSY
        self._wanted = self._last = setting = _LEVEL + n
        self._latched = n
        try:
            cs = self._cs
            clock = self._clock
            cs(False)
            while n:
                clock(False)
                clock(True)
                n -= 1
            cs(True)
        except BaseException as error:
            self._recover(error)
            raise error
        if (slot := self._slot) is not None:
            slot.save(setting)
        self._state = _DIRECT
        if self._wanted != setting:
            self._apply(self._wanted, self._effect)
        return None

    def _level(self, n: "int | None") -> "int | None":
        if n is None:
            from ._describe import level

            return level(self)
        if n.__class__ is not _INT or not 0 <= n <= 7:
            n = whole("level", n, 0, 7)
        if n and not self._clock:
            raise ValueError("level must be 0 without a clock pin: use duty()")
        self._apply(n and _LEVEL + n, None)
        return None

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Dims by PWM on CS in LOCAL mode, 0 (off) to 100 (steady), or reads the duty."""
        from ._ncp_modes import duty

        return duty(self, percent)

    def status(self) -> "dict[str, Any]":
        """The mode, the level or duty, and the inductor's peak current."""
        from ._describe import ncp_status

        return ncp_status(self)

    def _drive(self, output: int) -> int:
        n = 0
        mode = None
        if output < -_LEVEL:
            n = -output - _LEVEL
        elif output < 0:
            mode = self._local_mode
        elif output:
            mode = self._dimmer
            while n < 7 and SHARES[n + 1] <= output:
                n += 1
        if self._mode is not mode:
            if self._mode:
                self._mode.stop()
            self._mode = mode
        if mode:
            self._latched = -1
            mode.show(output)
            return 0
        # Between two levels, an effect has nothing to send.
        if not self._effect or n != self._latched:
            self._frame(n)
        self._latched = n
        return _DIRECT if self._clock else 0

    @micropython.native
    def _frame(self, n: int) -> None:
        if self._clock or self._local:  # With LOCAL tied low, CS low would be light.
            self._cs(False)
            while n:
                self._clock(False)
                self._clock(True)
                n -= 1
            self._cs(True)

    def _dark(self) -> None:
        if self._mode:
            self._mode.stop()
        self._mode = None
        # CS goes first: a CLOCK that rose under a low CS would count as a pulse.
        for pin in (self._cs, self._clock, self._local):
            if pin:
                pin.init(Pin.OUT, value=1)
        self._frame(0)
        self._latched = 0

    def _rest_ms(self) -> int:
        return self._dimmer.rest_ms() if self._dimmer else 0

    def _release(self) -> None:
        if self._dimmer:
            self._dimmer.close()

    def _restore(self, setting: int, fault: int) -> bool:
        if _DUTY < setting <= _LEVEL:
            from ._ncp_modes import local_mode

            return not fault and bool(local_mode(self))
        return not fault and (setting <= _DUTY or (setting <= _LEVEL + 7 and bool(self._clock)))
