"""The NCP5008: a level is the number of CLOCK pulses sent while CS is low.

The datasheet wants CS low for 250 ns and CLOCK at 5 MHz or less. A pin write takes over 100
system clocks even in native code, so no delay is needed at any clock that an RP2040 can reach.
"""

import micropython
from machine import Pin
from micropython import const

from ._light import Light, number, setup, whole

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


def level_under(output: int) -> int:
    """The brightest level that gives no more than `output`."""
    n = 4 if output >= SHARES[4] else 0
    n += 2 if output >= SHARES[n + 2] else 0
    return n + (output >= SHARES[n + 1])


@micropython.viper
def _send(cs, clock, n: int):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    # Machine code for speed, and because neither a soft callback nor Ctrl-C can break into it.
    # Viper takes no annotation but its own few types, so the Pins and the result have none.
    cs(False)
    while n:
        clock(False)
        clock(True)
        n -= 1
    cs(True)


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
        tools = setup()
        gpios = [tools.gpio("cs", cs)]
        self._cs = Pin(gpios[0])
        self._clock: Any = None
        self._r_iref = number("r_iref", r_iref, 1000, 1_000_000)
        self._freq = freq = whole("freq", freq, 100, 5000)
        channels = [(gpios[0], freq)] if clock is None or local is not None else []
        if clock is not None:
            gpios.append(tools.gpio("clock", clock))
            self._clock = Pin(gpios[1])
        self._local = None
        if local is not None:
            gpios.append(tools.gpio("local", local))
            self._local = Pin(gpios[-1])
        # A mode is an object with show() and stop() that has the pins; None means plain frames.
        self._mode: Any = None
        self._dimmer: Any = None  # The mode that brightness() uses.
        self._local_mode: Any = None
        if stepless or iref is not None or clock is None:
            from ._ncp_modes import dimmer

            self._dimmer = dimmer(self, stepless, iref, dac_volts, settle_ms, gpios, channels)
        dimmest = self._dimmer.dimmest if self._dimmer else SHARES[1] / 65535
        table = tools.table(curve, floor, ceiling, dimmest, 65535)
        super().__init__(gpios, channels, table, brightness)
        tools.make_room(self)
        if self._dimmer:
            self._dimmer.open()
        self._dark()
        self.level = self.level  # type: ignore[method-assign]  # Found sooner here.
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
            _send(self._cs, self._clock, n)
        except BaseException as error:
            self._recover(isinstance(error, KeyboardInterrupt))
            raise error
        if (slot := self._slot) is not None:
            slot.save(setting)
        self._state = _DIRECT
        if self._wanted != setting:
            self._sync()
        return None

    def _level(self, n: "int | None") -> "int | None":
        if n is None:
            from ._describe import level

            return level(self)
        n = whole("level", n, 0, 7)
        if n and not self._clock:
            raise ValueError("level must be 0 without a clock pin: use duty()")
        self._apply(n and _LEVEL + n)
        return None

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Dims by PWM on CS in LOCAL mode, 0 (off) to 100 (steady), or reads the duty."""
        from ._ncp_modes import duty

        return duty(self, percent)

    def _drive(self, setting: int) -> int:
        n = 0
        mode = None
        if setting > _LEVEL:
            n = setting - _LEVEL
        elif setting > _DUTY:
            mode = self._local_mode
        elif setting and not (mode := self._dimmer):
            n = level_under(self._output(setting))
        if self._mode is not mode:
            if self._mode:
                self._mode.stop()
            self._mode = mode
        if mode:
            mode.show(setting)
            return 0
        self._frame(n)
        return _DIRECT if self._clock and self._live and not self._effect else 0

    def _glide(self, output: int) -> None:
        """A step of an effect. Between two levels it has nothing to send."""
        if (n := level_under(output)) != self._latched:
            self._frame(n)

    def _frame(self, n: int) -> None:
        self._latched = n
        if self._clock or self._local:  # With LOCAL tied low, CS low would be light.
            _send(self._cs, self._clock, n)

    def _dark(self) -> None:
        if self._mode:
            self._mode.stop()
        self._mode = None
        # CS goes first: a CLOCK that rose under a low CS would count as a pulse.
        for pin in (self._cs, self._clock, self._local):
            if pin:
                pin.init(Pin.OUT, value=1)
        self._frame(0)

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
