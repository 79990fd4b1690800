"""The light NCS29001: its faults, and what follows them.

The sampler has put the chip in standby before any of this hears of a fault. Its trip blanks the
light until clear() or a retry. All that follows is harmless to repeat up to its last statement, so
a step that is ended halfway loses nothing.
"""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from .._core.checks import call_back, check_callback, number, whole
from .._core.light import Light
from .._core.setting import DUTIES, FULL, FULL_U16, OFF, SETTING_MASK, as_percent, duty_u16_of
from .._core.ticker import Task
from .._core.update import UNKNOWN
from .._rp2040.clocks import NEVER, STOPPING, clocks
from .._rp2040.pins import Claim
from .._rp2040.scratch import LIGHT_TAG, Slot
from ..chips.ncs29001 import LEAST_DUTY, LEAST_HZ, LEAST_PERCENT, MOST_DUTY, MOST_HZ, MOST_PERCENT
from .fault import DEAD_MAN, FAULTS, make_fault, print_fault, raise_again
from .history import History
from .pulses import Pulses
from .sampler import REFUSED
from .watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import overload

    from .._core.curve import Shape
    from .._core.dac import DacLike
    from .._core.life import Restore
    from .._core.light import Status
    from .._core.store import Store
    from .._rp2040.pins import PinLike
    from .fault import Fault
    from .reference import Reference

_FAMILY = const(1)
_FRONT_PAGE_HZ = const(500)
_FIRST_PAUSE_MS = const(500)
_LONGEST_PAUSE_MS = const(32_000)
_FORGIVEN_MS = const(60_000)  # A light that ran this long gets all its retries back.


class NCS29001(Light):
    """With `ovp`, `fbn` or both on ADC pins, the chip is watched for faults while it runs."""

    _reference: "Reference | None" = None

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
        caps: "dict[str, float] | None" = None,
    ) -> None:
        claim = Claim(_FAMILY)
        stby, pwm = claim.add("stby", stby), claim.add("pwm", pwm)
        named = (("ovp", ovp, ovp_divider), ("fbn", fbn, fbn_divider), ("vin", vin, vin_divider))
        inputs = [(key, None if pin is None else claim.add(key, pin), by) for key, pin, by in named]
        most_hz = _FRONT_PAGE_HZ if allow_500hz else MOST_HZ
        self._freq = freq = whole("freq", freq, LEAST_HZ, most_hz)
        claim.add_pwm(pwm, freq)  # With PIO too, since a light may have to do without that.
        number("v_fbp", v_fbp, 0.5 if fbp is None else 0.6, 3)
        # A DAC stops 1 % short of the rating, which leaves room for its ripple.
        self._fbp_mv = fbp_mv = round(v_fbp * (1000 if fbp is None else 990))
        self._retries = whole("retries", retries, 0, 100)
        check_callback("on_fault", on_fault)
        self._on_fault = on_fault
        self._is_told = False  # Whether anyone has heard of the latched fault.
        self._is_spared = False  # Whether that fault is not to be stored as "off".
        self._tries = 0
        self._retried_ms = ticks_ms()
        self._wants_pio = pio
        self._has_guard = pulse_guard
        self._keep = keep
        self._watch = watch = Watch(Pulses(stby, pwm, freq), inputs, v_ovp, fbp_mv / 1000, limits)
        self._sampler = watch.sampler
        self._sampler.task = Task(self._look_after)
        dimmest = LEAST_DUTY / MOST_DUTY
        if fbp is not None:
            from .._core.dac import Dac
            from .reference import Reference

            dac = Dac("fbp", fbp, dac_volts, v_fbp, settle_ms, claim)
            self._reference = Reference(dac, fbp_mv, watch)
            dimmest *= self._reference.dimmest
        super().__init__(
            claim,
            dimmest,
            MOST_DUTY,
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
        def duty(self, percent: None = None) -> float: ...
        @overload
        def duty(self, percent: float) -> None: ...

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Sets the duty of PWMin, 0 (standby) or 3 to 95, or reads it."""
        if percent is None:
            shown = self._caps.apply(self._wanted())
            if shown > DUTIES:
                return as_percent(shown - DUTIES)
            duty = self._sampler.duty() if shown else 0
            return round(duty * 100 / FULL_U16, 2) if duty else 0
        if percent == 0 and percent is not False:
            self.off()
        else:
            number("duty (if not 0)", percent, LEAST_PERCENT, MOST_PERCENT)
            self._want(DUTIES + round(percent * 100))
        return None

    def fault(self) -> "str | None":
        """The latched fault's name, or None."""
        fault = self._fault()
        return fault.name if fault else None

    def faults(self) -> "list[Fault]":
        """The last few faults, oldest first."""
        return self._history.ending_with(self._fault())

    def clear(self) -> None:
        """Forgets the latched fault. The light stays dark until it is asked for."""
        self._latch()
        self._tell()
        if self._history.latched and self._is_told:  # on_fault may have lit it, and got another.
            self._want(0)
            self._unlatch()
        self._tries = 0

    def on_fault(self, function: "Callable[[Fault], object] | None") -> None:
        """Has a function called with each Fault. The first hears of one that is latched, too."""
        super().on_fault(function)
        is_first = function and not self._on_fault
        self._on_fault = function
        if is_first:
            self._sampler.task.wake(False)
            self._is_told = False

    def status(self) -> "Status":
        """A dict of what the light is doing."""
        status = super().status()
        fault, pulses = self._fault(), self._sampler.pulses
        status["state"] = self._state(fault)
        status["fault"] = fault.name if fault else None
        if fault:
            status["message"] = str(fault)
        status["duty"] = self.duty()
        status["freq"] = pulses.freq
        status["dead_man"] = pulses.has_dead_man
        status["fbp_v"] = (self._reference.dac.mv if self._reference else self._fbp_mv) / 1000
        self._watch.describe(status)
        return status

    # How it shows a setting.

    def _show(self, setting: int, is_unknown: bool) -> int:
        output = self._light_of(setting)
        duty = output if output > LEAST_DUTY else LEAST_DUTY
        if not self._sampler.set_duty(duty):
            settling_ms = self._reference.prepare() if self._reference else 0
            if rest_ms := max(settling_ms, self._sampler.pulses.rest_ms()):
                return rest_ms
            self._watch.start(duty)
            if self._watch.awaits_supply:
                self._sent = UNKNOWN
                return 0
            if not self._sampler.is_lit():  # It has tripped, so update() must go round again.
                return self.update()
        if self._reference:
            self._reference.set(output)
        return 0

    def _darken(self) -> None:
        self._sampler.darken()
        self._watch.awaits_supply = False
        if self._reference:
            self._reference.lower()

    def _light_of(self, setting: int) -> int:
        if setting <= FULL:
            return self._curve.output(setting)
        if not 100 * LEAST_PERCENT <= setting - DUTIES <= 100 * MOST_PERCENT:
            return -1
        return min(max(duty_u16_of(setting), LEAST_DUTY), MOST_DUTY)

    def _is_starting(self) -> bool:
        return self._watch.is_starting()

    def _needs_clock(self, setting: int) -> bool:
        return clocks.change == STOPPING or not self._sampler.has_room(self._light_of(setting))

    def _on_clocks(self) -> None:
        self._sampler.retime()
        if self._reference:
            self._reference.dac.retime()
        super()._on_clocks()
        if clocks.change == STOPPING:
            self._latch()  # While a trip's last sample can still be taken.
            self._store_faults()
            self._sampler.stop_ticking()

    def _reserve(self) -> None:
        self._is_faulted = self._sampler.trip
        self._sampler.slot = self._slot
        volts = Slot(LIGHT_TAG + _FAMILY if self._keep else 0, self._claim.gpios[1])
        self._history = History(self, self._slot, volts)
        self._watch.open(self._keep, self._wants_pio)

    def _release(self) -> None:
        self._sampler.task.close()
        self._watch.close()
        self._history.close()
        if self._reference:
            self._reference.dac.release(Pin.OUT)

    def _resume(self, mark: int) -> bool:
        sampler, reference = self._sampler, self._reference
        fault = mark - 1  # A mark of 1 is only OFF.
        sampler.task.open()
        if fault in FAULTS and (self._watch.is_wired or fault == DEAD_MAN):
            self._is_told = True
            self._history.relatch(fault)
            sampler.darken()
            sampler.set_trip(REFUSED)
        elif fault > 0:
            return False
        elif sampler.pulses.was_left_running():
            if reference and not reference.dac.was_left_running():
                return True
            self._watch.start(0)  # It is watched from now on, though its duty is not known yet.
            if reference:
                reference.take_over()
        return True

    def _take_over(self, setting: int) -> bool:
        return self._sampler.is_lit()

    def _to_store(self) -> int:
        self._latch()
        return self._memory & SETTING_MASK if self._is_spared else self._memory

    def _use_store(self, store: "Store") -> None:
        # A fault from before the reset has stored "off" by now, if it ever was to.
        if fault := self._history.latched:
            self._is_spared = self._watch.may_be_supply(fault.name) and store.recall() < OFF
        self._history.recall(store.notes)
        store.notes = self._history.notes()
        super()._use_store(store)

    # Faults.

    def _fault(self) -> "Fault | None":
        """The latched fault, or the one that will be once the ticker has come to the trip."""
        trip = self._sampler.trip()
        if self._history.latched or not trip:
            return self._history.latched
        was_frozen = self._has_guard and self._sampler.was_held()
        return make_fault(self, self._watch.verdict(trip), was_frozen)

    def _state(self, fault: "Fault | None") -> str:
        if not fault:
            if not self._sampler.is_lit():
                return "standby"
            return "starting" if self._sampler.is_starting() else "running"
        if self._tries >= self._retries:
            return "locked_out" if self._retries else "fault"
        wish = self._wish
        if not isinstance(wish, int) and (wish.name == "fade" or wish.is_over):
            wish = wish.final
        return "retrying" if wish and fault.name != "dead_man" else "fault"

    def _admit(self, setting: int) -> None:
        # A trip that the ticker has not come to is met by update(), and then here again.
        if self._is_closed:
            super()._admit(setting)
        elif not setting:
            self._is_spared = False
        elif self._history.latched or (self._wish and not self._sent):
            self._latch()
            if fault := self._history.latched:
                if not self._on_fault:  # It need not be printed as well.
                    self._is_told = True
                raise_again(fault)

    def _look_after(self) -> int:
        """The ticker's call: latches, tells of and retries a fault, or has the watch look."""
        if self._watch.awaits_supply:
            self.update()
        self._latch()
        self._tell()
        ms = self._retry() if self._history.latched else self._watch.step()
        return min(ms, self._history.due_in_ms())

    def _latch(self) -> None:
        """Makes a fault of the sampler's trip, if it has one."""
        if self._history.latched or not (trip := self._sampler.trip()):
            return
        self._sampler.task.wake(False)
        self._sampler.stop(trip)
        wish = self._wish
        if not isinstance(wish, int) and wish.name == "fade":
            wish.skip()  # A retry comes back to where it was going.
        self.update()
        if not 0 <= ticks_diff(ticks_ms(), self._retried_ms) < _FORGIVEN_MS:
            self._tries = 0
        if fault := self._fault():
            self._watch.note_fault(fault.name)
            self._task.wake(False)
            self._is_told = False
            may_be_supply = self._watch.may_be_supply(fault.name)
            self._is_spared = may_be_supply and bool(wish if isinstance(wish, int) else wish.final)
            self._history.latch(fault, may_be_supply)

    def _store_faults(self) -> None:
        """Stores a new fault once it is due, and with it "off", unless a start was only refused."""
        if self._history.due_in_ms():
            return
        if self._sampler.trip() != REFUSED:
            self._is_spared = False
        if self._store:
            self._task.wake(False)
            self._store.notes = self._history.notes()
            self._store.step(self._to_store(), False)
        self._history.note_stored()

    def _tell(self) -> None:
        """Stores a new fault, before anyone who hears of it can cut the power, and reports it."""
        self._store_faults()
        fault = self._history.latched
        if fault and not self._is_told:
            function = self._on_fault or print_fault
            self._is_told = True
            call_back("on_fault", function, fault)

    def _retry(self) -> int:
        """Lifts the latched fault if its retry is due. Returns the ms until the next step."""
        fault = self._history.latched
        if not fault or self._is_closed or self._state(fault) != "retrying":
            return NEVER
        pause_ms = min(_FIRST_PAUSE_MS << min(self._tries, 8), _LONGEST_PAUSE_MS)
        left_ms = pause_ms - ticks_diff(ticks_ms(), fault.ticks_ms)  # type: ignore[type-var, arg-type]
        if left_ms > 0:
            return left_ms
        self._retried_ms = ticks_ms()
        self._task.wake(True)
        self._unlatch()
        self._tries += 1
        return NEVER

    def _unlatch(self) -> None:
        self._sampler.set_trip(0)
        self._is_spared = False
        self._history.unlatch()
