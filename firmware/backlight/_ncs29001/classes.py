"""The class NCS29001, which puts the pulses, a watch and a supervisor together."""

from micropython import const

from .._core.checks import check_callback, number, whole
from .._core.light import Light
from .._core.setting import as_percent
from .._rp2040.pins import Claim
from .._rp2040.scratch import LIGHT_TAG
from .pulses import PwmPulses
from .supervisor import Supervisor
from .watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import overload

    from .._core.curve import Shape
    from .._core.dac import DacLike
    from .._core.driver import Status
    from .._core.light import Restore
    from .._core.store import Store
    from .._rp2040.pins import PinLike
    from .fault import Fault

_FAMILY = const(1)
_DUTIES = const(10_000)  # The span of settings that are a duty, in hundredths of a percent.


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
        pulse_guard: bool = False,
        fbp: "DacLike | None" = None,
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
        stby, pwm = claim.add("stby", stby), claim.add("pwm", pwm)
        named = (("ovp", ovp, ovp_divider), ("fbn", fbn, fbn_divider), ("vin", vin, vin_divider))
        inputs = [(key, None if pin is None else claim.add(key, pin), by) for key, pin, by in named]
        freq = whole("freq", freq, 100, 500 if allow_500hz else 300)
        claim.add_pwm(pwm, freq)  # With PIO too, since the light may have to fall back on it.
        number("v_fbp", v_fbp, 0.5 if fbp is None else 0.6, 3)
        # A DAC stops 1 % short of the rating, which leaves room for its ripple.
        fbp_mv = round(v_fbp * (1000 if fbp is None else 990))
        retries = whole("retries", retries, 0, 100)
        check_callback("on_fault", on_fault)
        watch = Watch(PwmPulses(stby, pwm, freq), inputs, v_ovp, fbp_mv / 1000, limits)
        reference = None
        if fbp is not None:
            from .._core.dac import Dac
            from .reference import Reference

            reference = Reference(
                Dac("fbp", fbp, dac_volts, v_fbp, settle_ms, claim), fbp_mv, watch
            )
        tag = LIGHT_TAG + _FAMILY if keep else 0
        self._supervisor = supervisor = Supervisor(watch, reference, retries, pio, pulse_guard, tag)
        supervisor.on_fault = on_fault
        self._fbp_mv = fbp_mv
        super().__init__(
            claim,
            (supervisor, supervisor),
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
        def duty(self, percent: None = None) -> float: ...
        @overload
        def duty(self, percent: float) -> None: ...

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Sets the duty of PWMin, 0 (standby) or 3 to 95, or reads it."""
        if percent is None:
            return self.status()["duty"]  # type: ignore[return-value]
        if percent == 0 and percent is not False:
            self.off()
        else:
            self._go(_DUTIES + round(number("duty (if not 0)", percent, 3, 95) * 100), 0)
        return None

    def fault(self) -> "str | None":
        """The latched fault's name, or None."""
        return self.faults()[-1].name if self._supervisor.refuses() else None

    def faults(self) -> "list[Fault]":
        """The last few faults, oldest first."""
        return self._supervisor.faults()

    def clear(self) -> None:
        """Forgets the latched fault. The light stays dark until it is asked for."""
        self._supervisor.clear()

    def on_fault(self, function: "Callable[[Fault], object] | None") -> None:
        """Has a function called with each Fault. The first hears of one that is latched, too."""
        super().on_fault(function)
        self._supervisor.listen(function)

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        if (shown := self._arbiter.capped(self._wanted())) > _DUTIES:
            status["duty"] = as_percent(shown - _DUTIES)
        status.setdefault("fbp_v", self._fbp_mv / 1000)
        return status

    def _attach(self, mark: int) -> bool:
        return self._supervisor.attach(self, self._arbiter, mark)

    def _use_store(self, store: "Store") -> None:
        super()._use_store(store)
        self._supervisor.use_store(store)
