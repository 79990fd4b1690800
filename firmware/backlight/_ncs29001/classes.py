"""The class NCS29001, which puts a driver, a watch and a latch together."""

import micropython
from micropython import const

from .._core.checks import number, whole
from .._core.control import WANTED
from .._core.light import Light
from .._core.setting import DUTIES, as_percent
from .._rp2040.pins import Claim
from .._rp2040.scratch import Slot
from .driver import Converter
from .fault import DEAD_MAN, Fault
from .judge import Judge
from .latch import Latch
from .pulses import PwmPulses
from .sensor import Sensor
from .watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import overload

    from .._core.dac import DacLike
    from .._core.driver import Status
    from .._core.light import Restore
    from .._rp2040.pins import PinLike

_FAMILY = const(1)
_LEAST_PERCENT = const(3)
_MOST_PERCENT = const(95)


class NCS29001(Light):
    """With `ovp`, `fbn` or both on ADC pins, the chip is watched for faults while it runs."""

    def __init__(
        self,
        stby: "PinLike",
        pwm: "PinLike",
        ovp: "PinLike | None" = None,
        fbn: "PinLike | None" = None,
        v_ovp: "float | None" = None,
        *,
        freq: int = 200,
        v_fbp: float = 0.8,
        on_fault: "Callable[[Fault], object] | None" = None,
        retries: int = 0,
        vin: "PinLike | None" = None,
        ovp_divider: float = 1,
        fbn_divider: float = 1,
        vin_divider: float = 11,
        limits: "dict[str, float] | None" = None,
        allow_500hz: bool = False,
        pio: bool = True,
        fbp: "DacLike | None" = None,
        dac_volts: float = 3.3,
        settle_ms: int = 50,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "str | float" = "perceptual",
        keep: bool = False,
        restore: "Restore" = None,
    ) -> None:
        claim = Claim(_FAMILY)
        stby, pwm = claim.add("stby", stby), claim.add("pwm", pwm)
        sensors = (
            Sensor("ovp", None if ovp is None else claim.add("ovp", ovp), ovp_divider),
            Sensor("fbn", None if fbn is None else claim.add("fbn", fbn), fbn_divider),
            Sensor("vin", None if vin is None else claim.add("vin", vin), vin_divider),
        )
        freq = whole("freq", freq, 100, 500 if allow_500hz else 300)
        claim.add_pwm(pwm, freq)  # With PIO too, since the light may have to fall back on it.
        number("v_fbp", v_fbp, 0.5 if fbp is None else 0.6, 3)
        # A DAC stops 1 % short of the rating, which leaves room for its ripple.
        fbp_mv = round(v_fbp * (1000 if fbp is None else 990))
        retries = whole("retries", retries, 0, 100)
        if not (on_fault is None or callable(on_fault)):
            raise TypeError("on_fault must be a function of one argument, not %r" % (on_fault,))
        self._is_watched = ovp is not None or fbn is not None
        watch = reference = None
        if self._is_watched:
            ovp_scale, fbn_scale = sensors[0].counts_per_volt, sensors[1].counts_per_volt
            judge = Judge(ovp_scale, fbn_scale, v_ovp, fbp_mv / 1000, limits)
            watch = Watch(pwm, freq, sensors, judge)
        elif vin is not None:
            raise ValueError("vin needs ovp or fbn beside it")
        if fbp is not None:
            from .._core.dac import Dac
            from .reference import Reference

            dac = Dac("fbp", fbp, dac_volts, v_fbp, settle_ms, claim)
            reference = Reference(dac, fbp_mv, watch)
        self._rated_fbp_mv = fbp_mv
        self._has_handler = on_fault is not None
        self._latch = Latch(self, sensors, on_fault, retries, (_FAMILY, pwm) if keep else None)

        def make_memo() -> "Slot | None":
            return Slot(_FAMILY, claim.gpios[2], spare=True) if keep else None

        driver = Converter(
            PwmPulses(stby, pwm, freq),
            watch,
            reference,
            wants_pio=pio,
            make_memo=make_memo,
            on_fault=self._on_trip,
            serve=self._serve,
        )
        super().__init__(
            claim,
            (driver, driver, None),
            brightness=brightness,
            floor=floor,
            ceiling=ceiling,
            curve=curve,
            keep=keep,
            restore=restore,
        )

    if TYPE_CHECKING:

        @overload
        def duty(self, percent: None = None) -> float: ...
        @overload
        def duty(self, percent: float) -> None: ...

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Sets the duty of PWMin, 0 (standby) or 3 to 95, or reads it."""
        if percent is None:
            self._driver.verify()
            wanted = self._state[WANTED]
            return as_percent(wanted - DUTIES) if wanted > DUTIES else self._from_driver("duty")
        if percent == 0 and percent is not False:
            self.off()
        else:
            percent = number("duty (if not 0)", percent, _LEAST_PERCENT, _MOST_PERCENT)
            self._want(DUTIES + round(percent * 100), None)
        return None

    def fault(self) -> "str | None":
        """The latched fault's name, or None."""
        self._driver.verify()
        fault = self._latch.fault()
        return fault.name if fault else None

    def faults(self) -> "list[Fault]":
        """The last few faults, oldest first."""
        self._driver.verify()
        return self._latch.history()

    def clear(self) -> None:
        """Forgets the latched fault. The light stays dark until it is asked for."""
        self._driver.verify()
        self._cut_short = 0
        self._latch.clear()
        if not self._latch.fault():  # on_fault may have asked for light, and got another.
            self._unbar()

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        status["duty"] = self.duty()
        status.setdefault("fbp_v", self._rated_fbp_mv / 1000)
        self._latch.describe(status, bool(self._cut_short))
        return status

    def deinit(self) -> None:
        """Goes dark, leaves the pins at their idle levels and returns every resource."""
        super().deinit()
        self._latch.close()

    def _can_show(self, setting: int) -> bool:
        is_duty = DUTIES + _LEAST_PERCENT * 100 <= setting <= DUTIES + _MOST_PERCENT * 100
        return is_duty or super()._can_show(setting)

    def _relatch(self, fault_number: int) -> bool:
        is_possible = self._is_watched or fault_number == DEAD_MAN
        if is_possible and self._latch.set_as_kept(fault_number):
            self._bar(fault_number)
        return bool(self._fault_number)

    def _light_at_start(self) -> None:
        try:
            self.on()
        except Fault as fault:  # It is latched, and the caller needs the light to clear it.
            if not self._has_handler:
                print("backlight: %r: %s" % (self, fault))

    def _refuse(self) -> None:
        if not self._is_closed:
            self._latch.refuse()
        super()._refuse()

    @micropython.native
    def _on_trip(self, fault_number: int, ovp: int, fbn: int, vin: int) -> None:
        self._latch.set(fault_number, ovp, fbn, vin)
        self._bar(fault_number)

    def _serve(self) -> bool:
        """Reports a new fault, and retries when it is time. True while there is more to do."""
        self._latch.tell()
        if self._cut_short and self._latch.take_retry():
            self._unbar()
            try:
                self._want(self._cut_short, None)
            except Fault:
                self._latch.went_unseen()
        return bool(self._cut_short) and self._latch.may_retry()
