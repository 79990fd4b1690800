"""The classes NCP5008 and NCP5009, which choose their drivers by the pins that they are given."""

import micropython
from micropython import const

from .._core.checks import hundredths, number, whole
from .._core.light import Light
from .._core.setting import as_percent
from .._rp2040.pins import Claim
from .frames import Frames
from .levels import TOP_LEVEL, VREF_MV
from .local import Local
from .pins import ControlPins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import overload

    from .._core.curve import Shape
    from .._core.dac import DacLike
    from .._core.driver import Driver, Status
    from .._core.light import Restore
    from .._rp2040.pins import PinLike

_FAMILY = const(0)
# The spans of settings: a duty in hundredths of a percent, and a level.
_DUTIES = const(10_000)
_LEVELS = const(20_000)
_MIRROR_RATIO = const(746)  # From Iref to the inductor's peak current.


class NCP5008(Light):
    """Without `local` the chip is wired for REMOTE mode; without `clock`, for LOCAL mode."""

    _photo_ua = 0.0

    def __init__(
        self,
        cs: "PinLike",
        clock: "PinLike | None" = None,
        local: "PinLike | None" = None,
        *,
        r_iref: float = 30_000,
        freq: int = 1000,
        stepless: bool = False,
        iref: "DacLike | None" = None,
        dac_volts: float = 3.3,
        settle_ms: int = 50,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "Shape" = "perceptual",
        gain: float = 1,
        fade_in: int = 0,
        keep: bool = False,
        restore: "Restore" = None,
    ) -> None:
        claim = Claim(_FAMILY)
        pins = ControlPins(
            claim.add("cs", cs),
            None if clock is None else claim.add("clock", clock),
            None if local is None else claim.add("local", local),
        )
        self._r_iref = number("r_iref", r_iref, 1000, 1_000_000)
        freq = whole("freq", freq, 100, 5000)
        self._highest_level = 0 if clock is None else TOP_LEVEL
        by_level = None if clock is None else Frames(pins)
        by_duty: Driver | None = None
        if clock is None or local is not None:
            claim.add_pwm(pins.cs, freq)
            by_duty = Local(pins, freq)
        if stepless and clock is None:
            raise ValueError("stepless needs a clock pin")
        if iref is not None:
            if clock is not None:
                raise ValueError("iref works in LOCAL mode: leave out clock")
            from .._core.dac import Dac
            from .iref import Iref

            by_duty = Iref(pins, freq, Dac("iref", iref, dac_volts, 1.2, settle_ms, claim), r_iref)
        by_brightness = by_level or by_duty
        if stepless and pins.clock is not None:
            from .stepless import Stepless

            by_brightness = Stepless(pins, pins.clock)
        assert by_brightness
        super().__init__(
            claim,
            (by_brightness, by_duty, by_level),
            brightness=brightness,
            floor=floor,
            ceiling=ceiling,
            curve=curve,
            gain=gain,
            fade_in=fade_in,
            keep=keep,
            restore=restore,
        )

    if TYPE_CHECKING:

        @overload
        def level(self, n: None = None) -> "int | None": ...
        @overload
        def level(self, n: int) -> None: ...

    @micropython.native  # The path from a command to the pins.
    def level(self, n: "int | None" = None) -> "int | None":
        """Sends one frame of `n` pulses, 0 (off) to 7, or reads the level."""
        if n is None:
            return self._read_level()
        if not (type(n) is int and 0 <= n <= self._highest_level):
            n = self._checked_level(n)
        if not self._arbiter.want(n and _LEVELS + n, None):
            self._refuse()
        return None

    if TYPE_CHECKING:

        @overload
        def duty(self, percent: None = None) -> float: ...
        @overload
        def duty(self, percent: float) -> None: ...

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Dims by PWM on CS in LOCAL mode, 0 (off) to 100 (steady), or reads the duty."""
        if percent is None:
            shown = self._arbiter.capped(self._wanted())
            is_duty = _DUTIES < shown <= _LEVELS
            return as_percent(shown - _DUTIES) if is_duty else self._from_driver("duty")
        amount = hundredths("duty", percent)
        if amount and not self._arbiter.drivers[1]:
            raise ValueError("duty must be 0 without a local pin: use level()")
        self._go(amount and _DUTIES + amount, 0)
        return None

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        mode = status.setdefault("mode", "remote" if self._highest_level else "local")
        level = status["level"] = self._from_driver("level")
        status["duty"] = self.duty()
        iref_ua = self._from_driver("iref_ua", VREF_MV * 1000 / self._r_iref)
        status["iref_ua"] = round(iref_ua, 1)
        # The peak is Iref times the mirror's ratio, and in REMOTE mode times Bn + 0.5 as well.
        times = bool(status["shown"]) if mode == "local" else level and -(-level // 1) + 0.5
        peak_ua = max(iref_ua - self._photo_ua, 0) * _MIRROR_RATIO * times
        status["inductor_peak_ma"] = round(peak_ua / 1000, 1)
        return status

    def _from_driver(self, key: str, default: float = 0) -> float:
        """One number of the driver's status."""
        status: Status = {}
        self._arbiter.driver.describe(status)
        return status.get(key, default)  # type: ignore[return-value]

    def _checked_level(self, n: float) -> int:
        if whole("level", n, 0, TOP_LEVEL) > self._highest_level:
            raise ValueError("level must be 0 without a clock pin: use duty()")
        return int(n)

    def _read_level(self) -> "int | None":
        mean = self._from_driver("level")
        return None if mean % 1 else int(mean)  # None while two levels alternate.


class NCP5009(NCP5008):
    """An NCP5008 that subtracts the current of its PHOTO pin from Iref. It is driven alike."""

    if TYPE_CHECKING:

        @overload
        def photo(self, microamps: None = None) -> float: ...
        @overload
        def photo(self, microamps: float) -> None: ...

    def photo(self, microamps: "float | None" = None) -> "float | None":
        """Tells status() what PHOTO draws, 0 to 65 µA, or reads that. The chip cannot be asked."""
        if microamps is None:
            return self._photo_ua
        self._photo_ua = number("microamps", microamps, 0, 65)
        return None

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        status["photo_ua"] = self._photo_ua
        return status
