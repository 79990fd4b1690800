"""The NCS29001: STBY low runs the converter, and PWMin dims it."""

from time import sleep_ms, ticks_diff, ticks_ms

import micropython
from machine import Pin, disable_irq, enable_irq
from micropython import const

from ._fault import Fault
from ._light import Light, number, setup, whole
from ._pwm import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_DUTY = const(10_000)
_DIRECT = const(2)  # Running and steady: a new brightness needs nothing but its duty.
_STANDBY_MS = const(52)  # The datasheet's 50, one for the tick's grain and one to spare.
# The datasheet's 3 % and 95 %. One count further, rounding leaves that range at some rates.
_MIN_U16 = const(1967)
_MAX_U16 = const(62_257)
_MIN_FBP_MV = const(510)  # The datasheet's 0.5 V, and 2 % for the DAC's rounding and ripple.

_INT = int  # Built-in names are slow to look up.


class NCS29001(Light):
    """With `ovp`, `fbn` or both on ADC pins, the chip is watched for faults while it runs."""

    _FAMILY = 1

    def __init__(
        self,
        stby: "Any",
        pwm: "Any",
        ovp: "Any" = None,
        fbn: "Any" = None,
        v_ovp: "float | None" = None,
        *,
        freq: int = 200,
        v_fbp: float = 0.8,
        on_fault: "Callable[[Fault], object] | None" = None,
        retries: int = 0,
        vin: "Any" = None,
        ovp_divider: float = 1,
        fbn_divider: float = 1,
        vin_divider: float = 11,
        limits: "dict[str, float] | None" = None,
        allow_500hz: bool = False,
        fbp: "Any" = None,
        dac_volts: float = 3.3,
        settle_ms: int = 50,
        brightness: float = 0,
        floor: float = 0,
        ceiling: float = 100,
        curve: "str | float" = "perceptual",
        keep: bool = False,
    ) -> None:
        tools = setup()
        gpios = [tools.gpio("stby", stby), tools.gpio("pwm", pwm)]
        ovp, fbn, vin = (
            None if pin is None else tools.gpio(name, pin)
            for name, pin in (("ovp", ovp), ("fbn", fbn), ("vin", vin))
        )
        gpios.extend(gpio for gpio in (ovp, fbn, vin) if gpio is not None)
        freq = whole("freq", freq, 100, 500 if allow_500hz else 300)
        channels = [(gpios[1], freq)]
        number("v_fbp", v_fbp, 0.5 if fbp is None else 0.6, 3)
        # A DAC stops 1 % short of the rating, which leaves room for its ripple.
        self._fbp_mv = round(v_fbp * (1000 if fbp is None else 990))
        whole("retries", retries, 0, 100)
        if not (on_fault is None or callable(on_fault)):
            raise TypeError("on_fault must be a function of one argument, not %r" % (on_fault,))
        self._stby = Pin(gpios[0])
        self._pwm_in = Output(Pin(gpios[1]), freq, 0)
        self._watch: Any = None
        if ovp is not None or fbn is not None:
            from ._latch import Latch
            from ._limits import Limits
            from ._sensor import Sensor
            from ._watch import Watch

            sensors = (
                Sensor("ovp", ovp, ovp_divider),
                Sensor("fbn", fbn, fbn_divider),
                Sensor("vin", vin, vin_divider),
            )
            thresholds = Limits(sensors[0], sensors[1], v_ovp, self._fbp_mv / 1000, limits)
            self._watch = Watch(self, sensors, thresholds, Latch(self, sensors, on_fault, retries))
        elif vin is not None:
            raise ValueError("vin needs ovp or fbn beside it")
        dimmest = _MIN_U16 / _MAX_U16
        self._dac: Any = None
        if fbp is not None:
            from ._dac import Dac

            self._dac = Dac("fbp", fbp, dac_volts, v_fbp, settle_ms)
            gpios.extend(self._dac.gpios)
            channels.extend(self._dac.channels)
            dimmest *= _MIN_FBP_MV / self._fbp_mv
        table = tools.table(curve, floor, ceiling, dimmest, _MAX_U16)
        super().__init__(gpios, channels, table, brightness)
        tools.make_room(self)
        self._dark()
        self._duty: Any = self._pwm_in.park().duty_u16
        self.brightness = self.brightness  # type: ignore[method-assign]  # Found sooner here.
        if self._dac:
            self._set_fbp(0)
        if self._watch:
            self._watch.open()
        try:
            self._open(brightness, keep)
        except Fault as fault:
            # It is latched, and the caller needs the light in order to clear it.
            if not on_fault:
                print("backlight: %r: %s" % (self, fault))

    @micropython.native
    def brightness(self, percent: "Any" = None) -> "Any":
        """Sets the brightness, 0 (off) to 100, or reads it."""
        if percent.__class__ is _INT and 0 < percent <= 100:
            irq = disable_irq()  # Or a fault could strike between the test and the stores.
            try:
                if self._state == _DIRECT and self._lit:
                    # The same as _apply(), less all that cannot happen in this state.
                    self._exact = percent
                    self._wanted = self._last = setting = percent * 100
                    self._duty(self._table[percent])
                    if (slot := self._slot) is not None:
                        slot.save(setting)
                    return None
            finally:
                enable_irq(irq)
        return Light.brightness(self, percent)

    def duty(self, percent: "float | None" = None) -> "float | None":
        """Sets the duty of PWMin, 0 (standby) or 3 to 95, or reads it."""
        if percent is None:
            from ._describe import ncs_duty

            return ncs_duty(self)
        if percent == 0 and percent is not False:
            self.off()
        else:
            self._apply(_DUTY + round(number("duty (if not 0)", percent, 3, 95) * 100))
        return None

    def fault(self) -> "str | None":
        """The latched fault's name, or None."""
        fault = self._watch and self._watch.latch.latched()
        return fault.name if fault else None

    def faults(self) -> "list[Fault]":
        """The last few faults, oldest first."""
        return self._watch.latch.history() if self._watch else []

    def clear(self) -> None:
        """Forgets the latched fault. The light stays dark until it is asked for."""
        if self._watch:
            self._watch.latch.clear()

    @micropython.native
    def _drive(self, setting: int) -> int:
        if setting > _DUTY:
            output = min(max((setting - _DUTY) * 65535 // 10_000, _MIN_U16), _MAX_U16)
        else:
            output = setting and self._output(setting)
        if self._dac is not None:
            self._set_fbp(output if self._lit else 0)
        duty = _MIN_U16 if output < _MIN_U16 else output
        if not output:
            if self._lit:
                self._dark()
            self._duty(0)  # A fault may have struck just before a duty was written.
        elif self._lit:
            self._duty(duty)
        elif self._start():
            self._duty(duty)
            if self._dac is not None:
                self._set_fbp(output)
        return _DIRECT if self._effect is None and self._dac is None else 0

    def _set_fbp(self, output: int) -> None:
        """Below 3 % the duty stays and FBP falls. It rests at its lowest: 0 V would mean 0.8 V."""
        rated = self._fbp_mv
        mv = min(max(rated * output // _MIN_U16, _MIN_FBP_MV), rated)
        if self._dac and mv != self._dac.mv:
            if self._watch:
                self._watch.limits.expect(mv * 256 // rated, self._dac.settle_ms)
            self._dac.set(mv)
            if not self._lit:
                self._standby_ms = ticks_ms()

    def _start(self) -> bool:
        """Leaves standby with PWMin low, so that the chip's first pulse is a whole one."""
        if self._watch:
            self._watch.latch.refuse()
        while rest := self._rest_ms():
            sleep_ms(rest)
        if not self._wanted:  # A callback has turned the light off meanwhile.
            return False
        self._pwm_in.start(0)
        if self._watch:
            self._watch.arm()
        self._stby(0)
        self._lit = True
        return True

    @micropython.native
    def _dark(self) -> None:
        # STBY goes first, so that the chip does not act on a pulse that is cut short.
        self._stby.init(Pin.OUT, value=1)
        self._lit = False
        self._standby_ms = ticks_ms()
        self._pwm_in.stop()
        if (watch := self._watch) is not None:
            watch.armed = False

    def _rest_ms(self) -> int:
        since = ticks_diff(ticks_ms(), self._standby_ms)
        rest = max(_STANDBY_MS, self._dac.settle_ms if self._dac else 0)
        # After six days the difference wraps to below zero.
        return rest - since if 0 <= since < rest else 0

    def _refuse(self) -> None:
        Light._refuse(self)
        if self._watch:
            self._watch.latch.refuse()

    def _release(self) -> None:
        if self._watch:
            self._watch.close()
        if self._dac:
            self._dac.release(Pin.OUT)

    def _restore(self, setting: int, fault: int) -> bool:
        if setting > _DUTY and not _DUTY + 300 <= setting <= _DUTY + 9500:
            return False
        return not fault or bool(self._watch and self._watch.latch.restore(fault))
