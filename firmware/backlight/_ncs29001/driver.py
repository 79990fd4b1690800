"""The NCS29001's driver: STBY low runs the converter, and PWMin dims it."""

from time import ticks_diff, ticks_ms

import micropython
from machine import disable_irq, enable_irq
from machine import freq as system_hz
from micropython import const

from .._core.binding import bind
from .._core.driver import DUTY, Driver
from .._rp2040.identity import IS_RP2040
from .._rp2040.pwm import FULL_U16
from .fault import DEAD_MAN, NO_SAMPLES
from .patrol import Patrol
from .pulses import LEAST_DUTY, MOST_DUTY
from .sensor import NO_READING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .._core.driver import Status
    from .._rp2040.scratch import Slot
    from .pulses import Pulses
    from .reference import Reference
    from .watch import Trip, Watch

_STANDBY_MS = const(52)  # The datasheet's 50, one for the tick's grain and one to spare.

# The chip's states, as the driver knows them.
_AS_FOUND = const(0)  # No pin has been moved. A show() now carries on from a soft reset.
_STANDBY = const(1)
_CONNECTING = const(2)  # Still in standby, and about to leave it.
_LIT = const(3)


class Converter(Driver):
    """Dims by the duty of `pulses`, or of PIO's in their place, and below 3 % by `reference`.

    `on_fault` is called once the chip is in standby, perhaps in a hard interrupt. `serve` is then
    called from soft callbacks until it returns False.
    """

    full = MOST_DUTY

    def __init__(
        self,
        pulses: "Pulses",
        watch: "Watch | None",
        reference: "Reference | None",
        *,
        wants_pio: bool,
        make_memo: "Callable[[], Slot | None]",
        on_fault: "Trip",
        serve: "Callable[[], bool]",
    ) -> None:
        self._fallback = pulses
        self._watch = watch
        self._reference = reference
        self._wants_pio = wants_pio and IS_RP2040
        self._make_memo = make_memo
        self._on_fault = on_fault
        self._patrol = Patrol(self._inspect, self._on_lapse, serve)
        self._state = _AS_FOUND
        self._is_closed = False
        self._standby_since_ms = ticks_ms()
        self._system_hz = 0  # That the pulses were timed for.
        self._tick_watch = watch.tick if watch else None
        self._use(pulses)
        bind(self, "show")
        self.dimmest = LEAST_DUTY / MOST_DUTY * (reference.dimmest if reference else 1)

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
            stby, pwm = self._fallback.gpios
            pulses = PioPulses(stby, pwm, self._fallback.freq, bool(self._watch))
            if pulses.reserve():
                self._use(pulses)

    @micropython.viper
    def show(self, output: int, kind: int) -> object:  # type: ignore[override]
        duty = output if output > int(LEAST_DUTY) else int(LEAST_DUTY)
        if duty > int(MOST_DUTY):
            duty = int(MOST_DUTY)
        if int(self._state) == _LIT:
            self._set_duty(duty)
        elif not self._light(duty):
            return None
        reference = self._reference
        if reference:
            reference.set(duty if kind == int(DUTY) else output)
        return None

    def dark(self) -> None:
        self.verify()
        self._standby()
        if self._reference is not None:
            self._reference.lower()

    def take_over(self) -> bool:
        reference = self._reference
        return self._pulses.was_left_running() and (reference is None or reference.take_over())

    def rest_ms(self) -> int:
        since = ticks_diff(ticks_ms(), self._standby_since_ms)
        rest = _STANDBY_MS - since if since >= 0 else 0  # After six days it wraps to below zero.
        return max(rest, self._reference.rest_ms() if self._reference else 0)

    def needs_clock(self) -> bool:
        return True

    def retime(self) -> None:
        self._inspect(0)
        if self._reference:
            self._reference.retime()

    def verify(self) -> None:
        self._inspect(0)

    def describe(self, status: "Status") -> None:
        is_lit = self._state == _LIT
        status["state"] = "running" if is_lit else "standby"
        status["duty"] = round(self._pulses.duty * 100 / FULL_U16, 2) if is_lit else 0
        status["freq"] = self._pulses.freq
        status["dead_man"] = self._pulses.has_dead_man
        status["watched"] = False
        if self._reference:
            status["fbp_v"] = self._reference.volts()
        if self._watch:
            self._watch.describe(status)

    def close(self) -> None:
        self._is_closed = True
        self._patrol.close()
        self._pulses.close()
        if self._watch:
            self._watch.close()
        if self._reference:
            self._reference.close()

    def _use(self, pulses: "Pulses") -> None:
        self._pulses = pulses
        # Methods that are bound already are quicker to call.
        self._set_duty = pulses.set_duty
        self._is_running = pulses.is_running

    def _light(self, duty: int) -> bool:
        """Carries on from a soft reset, or leaves standby. False if a fault has come between."""
        was_running = self._state == _AS_FOUND
        if not was_running and self.rest_ms():
            return False
        watch = self._watch
        if watch or self._pulses is not self._fallback:
            self._patrol.start()
        self._system_hz = system_hz()
        if not was_running:
            self._state = _CONNECTING
            if watch and not watch.may_start():
                return False
            if not self._pulses.connect():  # The program has taken every state machine.
                self._pulses.close()
                self._use(self._fallback)
                self._pulses.connect()
        self._set_duty(duty)
        if watch:
            watch.arm(self._pulses, was_running)
        return self._leave_standby()

    @micropython.viper
    def _leave_standby(self) -> bool:
        if int(self._state) == _STANDBY or self._is_closed:  # Something broke into the start.
            self._standby()
            return False
        if int(self._state) == _CONNECTING:
            self._pulses.start()
        self._state = _LIT
        return True

    @micropython.native
    def _standby(self) -> None:
        # The state follows the pins, so that it stays true if a deep call stack ends this halfway.
        irq = disable_irq()
        try:
            self._pulses.stop()
            if self._state == _LIT or self._state == _AS_FOUND:
                self._standby_since_ms = ticks_ms()
            self._state = _STANDBY
        finally:
            enable_irq(irq)
        if self._watch is not None:
            self._watch.disarm()
        self._patrol.stop()

    @micropython.native
    def _trip(self, fault_number: int, ovp: int, fbn: int, vin: int) -> None:
        # A start that is refused raises the fault, so the service waits to see whether it did.
        self._patrol.owe_service(self._state == _LIT)
        self._standby()
        self._on_fault(fault_number, ovp, fbn, vin)

    @micropython.viper
    def _inspect(self, ms: int) -> object:
        """Makes sure that a lit chip has its pulses, at their rate, and `ms` more of samples."""
        is_running = self._is_running()
        if int(self._state) != _LIT:  # Read second: a fault may have just stopped them.
            return None
        if not is_running:
            self._trip(DEAD_MAN, NO_READING, NO_READING, NO_READING)
            return None
        hz = int(system_hz())
        if hz != int(self._system_hz):
            self._pulses.retime()
            self._system_hz = hz
        if ms:
            tick_watch = self._tick_watch
            if tick_watch:
                tick_watch(ms)
        return None

    def _on_lapse(self) -> None:
        if self._state == _LIT and self._watch and not self._watch.is_sampling():
            fault_number = DEAD_MAN if self._pulses.has_dead_man else NO_SAMPLES
            self._trip(fault_number, NO_READING, NO_READING, NO_READING)
