"""The lights NCP5008 and NCP5009, which choose a way of dimming by the pins that they have."""

from math import ceil

from machine import Pin
from micropython import const

from .._core.checks import hundredths, number
from .._core.light import Light
from .._core.setting import DUTIES, FULL, FULL_U16, LEVELS, as_percent, duty_u16_of
from .._core.update import UNKNOWN
from .._rp2040.clocks import STOPPING, clocks
from .._rp2040.pins import Claim
from .._rp2040.pwm import has_pwm, runs_at, stop_counting
from ..chips.ncp5008 import NCP5008 as Chip
from ..chips.ncp5008 import TOP_LEVEL
from .levels import LOCAL_SHARE, SETTLE_US, SHARES, VREF_MV, level_under

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import overload

    from .._core.curve import Shape
    from .._core.dac import DacLike
    from .._core.life import Restore
    from .._core.light import Status
    from .._rp2040.pins import PinLike
    from .iref import Iref
    from .stepless import Stepless

_FAMILY = const(0)
_MIRROR_RATIO = const(746)  # From Iref to the inductor's peak current.


class NCP5008(Light):
    """Without `local` the chip is wired for REMOTE mode; without `clock`, for LOCAL mode."""

    _photo_ua = 0.0
    _stepless: "Stepless | None" = None
    _iref: "Iref | None" = None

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
        caps: "dict[str, float] | None" = None,
    ) -> None:
        claim = Claim(_FAMILY)
        self._cs = cs = claim.add("cs", cs)
        clock = None if clock is None else claim.add("clock", clock)
        self._local = local = None if local is None else claim.add("local", local)
        self._chip = chip = Chip(cs, clock, local, freq=freq, as_found=True)
        self._freq = chip.freq
        self._r_iref = number("r_iref", r_iref, 1000, 1_000_000)
        self._has_levels = clock is not None
        self._has_duty = clock is None or local is not None
        if self._has_duty:
            claim.add_pwm(cs, chip.freq)
        if self._has_levels:
            dimmest = SHARES[1] / FULL_U16
        else:  # No burst may be too short for the current to settle. 2 % are for rounding.
            dimmest = 1.02 * SETTLE_US * chip.freq / 1_000_000
        if stepless:
            if clock is None:
                raise ValueError("stepless needs a clock pin")
            from .stepless import Stepless

            self._stepless = Stepless(chip, cs, clock)
            dimmest = Stepless.dimmest
        if iref is not None:
            if clock is not None:
                raise ValueError("iref works in LOCAL mode: leave out clock")
            from .._core.dac import Dac
            from .iref import Iref

            self._iref = Iref(Dac("iref", iref, dac_volts, 1.2, settle_ms, claim), r_iref)
            dimmest = self._iref.dimmest
        super().__init__(
            claim,
            dimmest,
            FULL_U16,
            brightness=brightness,
            floor=floor,
            ceiling=ceiling,
            curve=curve,
            gain=gain,
            fade_in=fade_in,
            keep=keep,
            restore=restore,
            caps=caps,
        )

    if TYPE_CHECKING:

        @overload
        def level(self, n: None = None) -> "int | None": ...
        @overload
        def level(self, n: int) -> None: ...

    def level(self, n: "int | None" = None) -> "int | None":
        """Sends one frame of `n` pulses, 0 (off) to 7, or reads the level."""
        if n is None:
            mean = self._mean_level()
            return None if mean % 1 else int(mean)  # None while two levels alternate.
        n = self._chip.check_level(n)
        self._want(LEVELS + n if n else 0)
        return None

    if TYPE_CHECKING:

        @overload
        def duty(self, percent: None = None) -> float: ...
        @overload
        def duty(self, percent: float) -> None: ...

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Dims by PWM on CS in LOCAL mode, 0 (off) to 100 (steady), or reads the duty."""
        if percent is None:
            shown = self._caps.apply(self._wanted())
            return as_percent(shown - DUTIES) if DUTIES < shown <= LEVELS else self._chip.duty()
        amount = hundredths("duty", self._chip.check_duty(percent))
        self._want(DUTIES + amount if amount else 0)
        return None

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        status["level"] = level = self._mean_level()
        status["duty"] = self.duty()
        # The peak is Iref times the mirror's ratio, and in REMOTE mode times Bn + 0.5 as well.
        if self._chip.duty_u16 or not self._has_levels:
            status["mode"] = "local"
            times = 1.0 if status["shown"] else 0
        else:
            status["mode"] = "stepless" if self._stepless and self._stepless.word else "remote"
            times = ceil(level) + 0.5 if level else 0
        iref_ua = self._iref.microamps() if self._iref else VREF_MV * 1000 / self._r_iref
        status["iref_ua"] = round(iref_ua, 1)
        peak_ua = max(iref_ua - self._photo_ua, 0) * _MIRROR_RATIO * times
        status["inductor_peak_ma"] = round(peak_ua / 1000, 1)
        return status

    def _show(self, setting: int, is_unknown: bool) -> int:
        if self._stepless:
            if setting <= FULL:
                self._stepless.show(self._light_of(setting), is_unknown)
                return 0
            if self._stepless.is_running():
                self._stepless.stop()
                is_unknown = True
        if duty := self._duty_of(setting):
            return self._show_duty(duty, setting)
        level = setting - LEVELS if setting > LEVELS else level_under(self._light_of(setting))
        if is_unknown or level != self._chip.level():
            self._chip.idle()  # The program may have taken a pin.
            self._chip.frame(level)
        return 0

    def _show_duty(self, duty: int, setting: int) -> int:
        chip, iref = self._chip, self._iref
        if not (chip.duty_u16 and has_pwm(self._cs)):
            if iref and (rest_ms := iref.prepare()):
                return rest_ms
            chip.idle()
            stop_counting(self._cs)
        # Whichever of Iref and the duty dims goes first, so that the light is never too bright.
        if iref and setting <= FULL:
            iref.set(self._light_of(setting))
        chip.dim(duty)
        if iref and setting > FULL:
            iref.set(FULL_U16)
        return 0

    def _darken(self) -> None:
        if self._stepless:
            self._stepless.stop()
        self._chip.off()
        if self._iref:
            self._iref.lower()

    def _duty_of(self, setting: int) -> int:
        """The duty on CS that shows a setting in LOCAL mode, or 0 if levels show it."""
        if setting > FULL:
            return 0 if setting > LEVELS else duty_u16_of(setting)
        if self._has_levels:
            return 0
        return FULL_U16 if self._iref else self._light_of(setting)

    def _light_of(self, setting: int) -> int:
        if setting <= FULL:
            return self._curve.output(setting)
        if setting > LEVELS:
            is_level = self._has_levels and setting <= LEVELS + TOP_LEVEL
            return SHARES[setting - LEVELS] if is_level else -1
        if not self._has_duty:
            return -1
        # With levels, full brightness is B7 and not LOCAL mode's steady light.
        duty = duty_u16_of(setting)
        return duty * LOCAL_SHARE // FULL_U16 if self._has_levels else duty

    def _seen(self, setting: int) -> int:
        light = super()._seen(setting)
        return level_under(light) if self._has_levels and not self._stepless else light

    def _press(self, start: int, sign: int) -> int:
        points = super()._press(start, sign)
        if self._has_levels and not self._stepless:  # It passes over none of them.
            while points > 1 and self._change(start, points * sign) * sign > 1:
                points -= 1
        return points

    def _mean_level(self) -> float:
        if self._stepless and self._stepless.word:
            return self._stepless.mean_level()
        return self._chip.level() or 0

    def _needs_clock(self, setting: int) -> bool:
        if clocks.change != STOPPING:
            return False
        if (self._stepless and setting <= FULL) or (self._iref and self._iref.dac.is_pin):
            return True
        return 0 < self._duty_of(setting) < FULL_U16

    def _on_clocks(self) -> None:
        if self._chip.pwm:
            self._chip.pwm.freq(self._chip.freq)
        if self._iref:
            self._iref.dac.retime()
        if self._stepless and self._stepless.word:
            self._stepless.retime()
            self._sent = UNKNOWN
        super()._on_clocks()

    def _reserve(self) -> None:
        if self._stepless:
            self._stepless.reserve()

    def _release(self) -> None:
        if self._stepless:
            self._stepless.release()
        if self._iref:
            self._iref.dac.release(Pin.IN)

    def _take_over(self, setting: int) -> bool:
        if self._stepless and setting <= FULL:
            return self._stepless.was_left_running()
        duty = self._duty_of(setting)
        if not duty:  # The chip holds a level by itself.
            return True
        is_local = self._local is None or not Pin(self._local).value()
        has_current = not self._iref or self._iref.dac.was_left_running()
        if not (is_local and has_current and runs_at(self._cs, self._chip.freq)):
            return False
        self._chip.connect(duty)
        return True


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
