"""The NCS29001's driver: STBY low runs the converter, and PWMin dims it."""

from time import ticks_diff, ticks_ms

import micropython
from machine import Pin
from micropython import const

from .._core.driver import DUTY, Driver
from .._rp2040.identity import IS_RP2040
from .._rp2040.pwm import FULL_U16
from .fault import DEAD_MAN, NO_SAMPLES
from .judge import WHOLE
from .patrol import Patrol
from .pulses import PwmPulses
from .sensor import NO_READING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._core.dac import Dac
    from .._core.driver import Status
    from .._rp2040.scratch import Slot
    from .pulses import Pulses
    from .watch import Trip, Watch

_STANDBY_MS = const(52)  # The datasheet's 50, one for the tick's grain and one to spare.
# The datasheet's 3 % and 95 %. One count further, rounding leaves that range at some rates.
_LEAST_DUTY = const(1967)
_MOST_DUTY = const(62_257)
_LEAST_FBP_MV = const(510)  # The datasheet's 0.5 V, and 2 % for the DAC's rounding and ripple.


class Converter(Driver):
    """Dims by the duty of PWMin. With a DAC on FBP, it dims below 3 % by lowering the current.

    `on_fault` is called once the chip is in standby, perhaps in a hard interrupt. `serve` is then
    called from soft callbacks until it returns False.
    """

    full = _MOST_DUTY

    def __init__(
        self,
        stby: int,
        pwm: int,
        freq: int,
        wants_pio: bool,
        rated_fbp_mv: int,
        fbp: "Dac | None",
        watch: "Watch | None",
        make_memo: "Callable[[], Slot | None]",
        on_fault: "Trip",
        serve: "Callable[[], bool]",
    ) -> None:
        self._gpios = (stby, pwm)
        self._freq = freq
        self._wants_pio = wants_pio and IS_RP2040
        self._rated_fbp_mv = rated_fbp_mv
        self._fbp = fbp
        self._watch = watch
        self._make_memo = make_memo
        self._on_fault = on_fault
        self._patrol = Patrol(self._inspect, self._on_lapse, serve)
        self._pwm_pulses = PwmPulses(stby, pwm, freq)
        self._pulses: Pulses = self._pwm_pulses
        self._is_lit = self._is_found_running = False
        self._standby_since_ms: int | None = None  # None while the pins may be out of standby.
        self.dimmest = _LEAST_DUTY / _MOST_DUTY * (_LEAST_FBP_MV / rated_fbp_mv if fbp else 1)

    def open(self) -> None:
        if self._watch:
            self._watch.open(self._trip, self._make_memo())
        if self._wants_pio:
            try:
                from .dead_man import PioPulses
            except ImportError as error:
                if "rp2" not in str(error):  # Anything else is a broken install.
                    raise
                return
            pulses = PioPulses(self._gpios[0], self._gpios[1], self._freq, bool(self._watch))
            if pulses.reserve():
                self._pulses = pulses

    @micropython.viper
    def show(self, output: int, kind: int) -> object:  # type: ignore[override]
        duty = (
            _LEAST_DUTY if output < _LEAST_DUTY else _MOST_DUTY if output > _MOST_DUTY else output
        )
        if self._is_lit:
            self._pulses.set_duty(duty)
        elif not self._start(duty):
            return None
        if self._fbp:
            self._set_fbp(duty if kind == int(DUTY) else output)
        return None

    def dark(self) -> None:
        self.verify()
        is_first = self._standby_since_ms is None and not self._is_lit
        self._standby()
        if is_first and self._pulses is self._pwm_pulses:
            self._pwm_pulses.park()
        if self._fbp:
            self._fbp.set_if_able(self._expect_fbp(0))

    def take_over(self) -> bool:
        has_fbp = self._fbp is None or self._fbp.was_left_running()
        self._is_found_running = has_fbp and self._pulses.was_left_running()
        return self._is_found_running

    def rest_ms(self) -> int:
        settling = 0
        if self._fbp:
            self._set_fbp(0)  # A fault leaves it where it was.
            settling = self._fbp.settling_ms()
        since = ticks_diff(ticks_ms(), self._standby_since_ms or 0)
        # After six days the difference wraps to below zero.
        return max(settling, _STANDBY_MS - since if since >= 0 else 0)

    def needs_clock(self) -> bool:
        return True

    def retime(self) -> None:
        self._pulses.retime()
        if self._fbp:
            self._fbp.retime()

    @micropython.native
    def verify(self) -> None:
        if self._is_lit and not self._pulses.is_running():
            self._trip(DEAD_MAN, NO_READING, NO_READING, NO_READING)

    def describe(self, status: "Status") -> None:
        status["state"] = "running" if self._is_lit else "standby"
        status["duty"] = round(self._pulses.duty * 100 / FULL_U16, 2) if self._is_lit else 0
        status["freq"] = self._freq
        status["fbp_v"] = (self._fbp.mv if self._fbp else self._rated_fbp_mv) / 1000
        status["dead_man"] = self._pulses.has_dead_man
        status["watched"] = False
        if self._watch:
            self._watch.describe(status)

    def close(self) -> None:
        self._patrol.close()
        self._pulses.close()
        if self._watch:
            self._watch.close()
        if self._fbp:
            self._fbp.release(Pin.OUT)

    def _start(self, duty: int) -> bool:
        """Leaves standby, or carries on from a soft reset. False if a fault has come between."""
        is_running, self._is_found_running = self._is_found_running, False
        if not is_running and self.rest_ms():
            return False
        if self._watch or self._pulses is not self._pwm_pulses:
            self._patrol.start()
        if not is_running:
            if self._watch and not self._watch.may_start():
                return False
            if not self._pulses.connect():  # The program has taken every state machine.
                self._pulses.close()
                self._pulses = self._pwm_pulses
                self._pulses.connect()
        self._pulses.set_duty(duty)
        if self._watch:
            if is_running and self._fbp:
                self._expect_fbp(0)  # Until it is set again, it may be anywhere.
            self._watch.arm(self._pulses, is_running)
        self._standby_since_ms = None
        self._leave_standby(is_running)
        return True

    @micropython.native
    def _leave_standby(self, is_running: bool) -> None:
        if not is_running:
            self._pulses.start()
        self._is_lit = True

    @micropython.native
    def _standby(self) -> None:
        self._is_lit = self._is_found_running = False
        self._pulses.stop()
        if self._standby_since_ms is None:
            self._standby_since_ms = ticks_ms()
        if self._watch is not None:
            self._watch.disarm()
        self._patrol.stop()

    @micropython.native
    def _trip(self, fault_number: int, ovp: int, fbn: int, vin: int) -> None:
        # A start that is refused raises the fault, so the service waits to see whether it did.
        self._patrol.owe_service(self._is_lit)
        self._standby()
        self._on_fault(fault_number, ovp, fbn, vin)

    @micropython.native
    def _inspect(self, ms: int) -> None:
        self.verify()
        if self._is_lit:
            self._pulses.retime()
            if self._watch is not None:
                self._watch.tick(ms)

    def _on_lapse(self) -> None:
        if self._is_lit and self._watch and not self._watch.is_sampling():
            fault_number = DEAD_MAN if self._pulses.has_dead_man else NO_SAMPLES
            self._trip(fault_number, NO_READING, NO_READING, NO_READING)

    def _expect_fbp(self, output: int) -> int:
        """Tells the watch of the FBP for an output, and returns its mV. 0 V would mean 0.8 V."""
        rated = self._rated_fbp_mv
        mv = min(max(rated * output // _LEAST_DUTY, _LEAST_FBP_MV), rated)
        if self._watch and self._fbp and mv != self._fbp.mv:
            self._watch.expect(mv * WHOLE // rated, self._fbp.settle_ms)
        return mv

    def _set_fbp(self, output: int) -> None:
        if self._fbp:
            self._fbp.set(self._expect_fbp(output))
