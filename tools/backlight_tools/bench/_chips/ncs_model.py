"""The NCS29001, from its datasheet: standby, soft start, its own latches, and the pins' limits."""

import math

from ...board import NcsLight
from .._signals.clock import MS
from .._signals.wires import Filter, Level, Wires
from .boost import FAULTS, Boost
from .model import Model

_STANDBY = 50 * MS  # Also how long PWMout stays high to discharge the output.
_OVP_TRIP = 1.2
_SCP_TRIP = 0.075
_UVLO = 7.5
_FULL_DUTY = 0.95
_RATE_SLACK = 1e-5  # The RP2040's divider is off by up to 8 ppm.
_STUCK = 25 * MS
_INTERNAL_PULL_UP = 5e6


class NcsModel(Model):
    """`periods` holds the start, length and high time, in ns, of each whole period out of standby.

    `analog` holds the time and the OVP and FBN voltages, and `events` the time and a few words.
    """

    def __init__(self, wires: Wires, light: NcsLight) -> None:
        super().__init__(wires, light)
        self.periods: list[tuple[int, int, int]] = []
        self.analog: list[tuple[int, float, float]] = []
        self.events: list[tuple[int, str]] = []
        self._circuit = light
        self._boost = Boost(light)
        self._dac = Filter(wires, light.fbp, light.dac_volts, light.settle_ms)
        self._has_dac = light.fbp is not None
        wires.pull_up(light.stby, self._pull_up)
        wires.pull_up(light.stby, _INTERNAL_PULL_UP)
        self._power_up()
        wires.listen(light.stby, self._on_stby)
        wires.listen(light.pwm, self._on_pwm)
        series = light.r_adc or 0
        if light.ovp is not None:
            wires.feed(
                light.ovp, lambda: self.ovp / light.ovp_divider, series + self._boost.ovp_ohms
            )
        if light.fbn is not None:
            wires.feed(light.fbn, lambda: self.fbn / light.fbn_divider, series)
        if light.vin is not None:
            wires.feed(light.vin, lambda: self.vin / light.vin_divider, series)

    @property
    def state(self) -> str:
        """One of "standby", "starting", "running" and "latched"."""
        self._catch_up()
        if not self._enabled:
            return "standby"
        return "latched" if self._latch else "running" if self._regulated else "starting"

    @property
    def latch(self) -> str | None:
        """Why the chip has latched itself off, if it has."""
        self._catch_up()
        return self._latch

    @property
    def v_out(self) -> float:
        """The output's voltage."""
        self._catch_up()
        return self._boost.volts

    @property
    def ovp(self) -> float:
        """The OVP pin's voltage."""
        return self.v_out * self._boost.ovp_ratio

    @property
    def fbn(self) -> float:
        """The FBN pin's voltage."""
        self._catch_up()
        return self._boost.fbn() if self._conducting() else 0

    @property
    def fbp(self) -> float:
        """The voltage that the loop holds FBN to. A grounded FBP selects the internal 0.8 V."""
        if not self._has_dac:
            return self._circuit.v_fbp
        volts = self._dac.volts()
        return volts if volts > 0.2 else 0.8

    @property
    def vin(self) -> float:
        """The VIN pin's voltage."""
        return 7 if "undervoltage" in self._boost.faults else self._circuit.vcc or 12

    @property
    def duty(self) -> float:
        """The last whole period's duty in percent; 0 in standby."""
        return 100 * self._period[1] / self._period[0] if self._period else 0

    @property
    def freq(self) -> float:
        """The last whole period's rate in Hz; 0 in standby."""
        return 1e9 / self._period[0] if self._period else 0

    def inject(self, fault: str, leds: int | None = None) -> None:
        """Breaks the circuit. `leds` is how many to short: a sixth, unless given."""
        boost = self._boost
        if fault not in FAULTS:
            raise ValueError(f"no such fault: {fault!r}. There are: {', '.join(FAULTS)}")
        if leds is not None and not (fault == "shorted_leds" and 1 <= leds <= boost.leds):
            raise ValueError(f"leds goes with shorted_leds and is 1 to {boost.leds}, not {leds!r}")
        running = self.state == "running"
        boost.faults.add(fault)
        if fault == "shorted_leds":
            boost.shorted = leds or math.ceil(boost.leds / 6)
        boost.rewire()
        if fault == "runaway" and running:  # A joint fails slowly, and the loop keeps up.
            boost.volts = min(boost.goal(self.fbp), 1.35 * boost.rated_volts)
        self.events.append((self._then, f"injected {fault}"))
        self._settle()

    def repair(self) -> None:
        """Mends every injected fault. A latched chip stays latched until STBY rises."""
        self._catch_up()
        self._boost.faults.clear()
        self._boost.shorted = 0
        self._boost.rewire()

    def drift(self, share: float) -> None:
        """Moves the string's voltage by a share: -0.05 is LEDs that have warmed by 5 %."""
        running = self.state == "running"
        self._boost.drift = share
        self._boost.rewire()
        if running and (goal := self._boost.goal(self.fbp)) < math.inf:  # Drift is slow too.
            self._boost.volts = goal

    def voltage(self, volts: float) -> None:
        """Sets the DAC on FBP, so that the model can be the driver's `fbp=` object."""
        self._catch_up()
        self._has_dac = True
        self._dac.aim(volts)

    def describe(self) -> str:
        state = self.state
        output = f"output {self.v_out:.1f} V"
        if state == "standby":
            return f"dark: standby, {output}"
        if state == "latched":
            return f"dark: latched off by {self._latch}, {output}"
        pwm = f"duty {self.duty:.1f} % at {self.freq:.0f} Hz" if self._period else "no PWM yet"
        return f"{state}, {pwm}, {output}, {self._boost.amps() * 1e3:.0f} mA while on"

    def _power_up(self) -> None:
        levels = self._wires.levels
        self._then = self._moved = self._standby_from = self._wires.now()
        self._discharge_until = 0
        self._enabled = levels[self._circuit.stby] == 0
        self._high = levels[self._circuit.pwm] == 1
        self._latch: str | None = None
        self._regulated = False
        self._rose: int | None = None
        self._fell = 0
        self._period: tuple[int, int] | None = None
        self._told: set[str] = set()
        self._boost.leak(1e3)
        if not 8.5 <= (vcc := self._circuit.vcc or 12) <= 18:
            self._breach("supply", f"VIN is {vcc:g} V, outside 8.5 to 18 V")
        if self._enabled:
            self._breach("standby_time", "STBY is low at power-up")
        self._settle()

    def _forget(self) -> None:
        super()._forget()
        for record in (self.periods, self.analog, self.events):
            record.clear()

    def _on_stby(self, level: Level) -> None:
        self._catch_up()
        now = self._then
        if level is None:
            self._breach("undefined_input", "STBY is neither high nor low")
        elif self._enabled != (level == 0):
            self._enabled = level == 0
            if self._enabled and now - self._standby_from < _STANDBY:
                high = (now - self._standby_from) / MS
                self._breach("standby_time", f"STBY was high for {high:.1f} ms, under 50 ms")
            self._standby_from = self._moved = now
            self._discharge_until = 0 if self._enabled else now + _STANDBY
            self._latch = self._rose = self._period = None
            self._regulated = False
            self._told.clear()
            self.events.append((now, "STBY low" if self._enabled else "STBY high"))
            self._settle()

    def _on_pwm(self, level: Level) -> None:
        self._catch_up()
        now = self._moved = self._then
        self._high = level == 1
        if self._enabled:
            if level is None:
                self._breach("undefined_input", "PWMin is neither high nor low")
            elif not level:
                self._fell = now
            else:
                if self._rose is not None:
                    self._judge_period(self._rose, now - self._rose, self._fell - self._rose)
                self._rose = now
        self._settle()

    def _judge_period(self, start: int, length: int, high: int) -> None:
        self._period = (length, high)
        self.periods.append((start, length, high))
        top = 500 if self._circuit.allow_500hz else 300
        if not 100 * (1 - _RATE_SLACK) <= self.freq <= top * (1 + _RATE_SLACK):
            self._breach("dimming_rate", f"PWMin ran at {self.freq:.2f} Hz, outside 100 to {top}")
        if not 0.03 * length - 1 <= high <= 0.95 * length + 1:
            self._breach("duty", f"PWMin's duty was {self.duty:.3f} %, outside 3 to 95 %")

    def _once(self, rule: str, detail: str) -> None:
        if rule not in self._told:
            self._told.add(rule)
            self._breach(rule, detail)

    def _boosting(self) -> bool:
        return self._enabled and not self._latch

    def _conducting(self) -> bool:
        return self._high if self._boosting() else self._then < self._discharge_until

    def _catch_up(self) -> None:
        now, boost = self._wires.now(), self._boost
        if now == self._then:
            return
        if self._enabled and now - self._moved > _STUCK:
            stuck = "high" if self._high else "low"
            self._once("pwm_stuck", f"PWMin has been {stuck} for over 25 ms with STBY low")
        if self._boosting() and self._high:
            fbp = self.fbp
            if not 0.5 <= fbp <= min(3, self._circuit.v_fbp):
                self._once("fbp_range", f"FBP is {fbp:.3f} V, outside 0.5 V to its rating")
            ceiling = math.inf if "runaway" in boost.faults else _OVP_TRIP / boost.ovp_ratio
            if left := boost.run((now - self._then) / 1e9, fbp, ceiling):
                self._then = now - int(left * 1e9)
                self._latch_off("over-voltage")
                self._record()
            self._regulated |= boost.fbn() >= 0.95 * fbp
        while self._then < now and not self._boosting():
            # The discharge is taken in steps that double, so that a plot shows its shape.
            since = self._then - (self._discharge_until - _STANDBY)
            draining = self._then < self._discharge_until
            until = min(now, self._discharge_until, self._then + since + MS // 20)
            if not draining:
                until = min(now, self._then + max(since // 8, MS))
            if draining:
                boost.drain((until - self._then) / 1e9)
            boost.leak((until - self._then) / 1e9)
            self._then = until
            self._record()
        self._then = now
        self._settle()

    def _settle(self) -> None:
        """Applies the chip's own protections to this instant."""
        if self._boosting():
            ovp = self._boost.volts * self._boost.ovp_ratio
            if ovp < _SCP_TRIP:
                self._latch_off("short circuit")
            elif ovp > _OVP_TRIP and "runaway" not in self._boost.faults:
                self._latch_off("over-voltage")
            elif self.vin < _UVLO:
                self._latch_off("under-voltage")
            elif "heat" in self._boost.faults:
                self._latch_off("heat")
        self._record()

    def _latch_off(self, why: str) -> None:
        self._latch = why
        self._discharge_until = self._then + _STANDBY
        self.events.append((self._then, f"chip latched: {why}"))

    def _record(self) -> None:
        boost = self._boost
        conducting = self._conducting()
        point = (boost.volts * boost.ovp_ratio, boost.fbn() if conducting else 0)
        if not self.analog or self.analog[-1][1:] != point:
            self.analog.append((self._then, *point))
        share = boost.amps() / boost.rated_amps / _FULL_DUTY if conducting else 0
        self._show(self._then, share if share > 1e-4 else 0)
