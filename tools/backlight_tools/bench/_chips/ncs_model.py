"""The NCS29001, from its datasheet: standby, soft start, its own latches, and the pins' limits."""

import dataclasses
import math
from typing import Literal, Unpack

from ...board import NcsLight
from .._signals.clock import MS
from .._signals.wires import Ends, Filter, Level
from .boost import FAULTS, Boost, FaultName
from .model import Model
from .parts import Changes, Parts
from .taps import Taps

_STANDBY = 50 * MS  # Also how long PWMout stays high to discharge the output.
_OVP_TRIP = 1.2
_SCP_TRIP = 0.075
_UVLO_RISING = 8
_UVLO_FALLING = _UVLO_RISING - 0.475
_FULL_DUTY = 0.95
_RATE_SLACK = 1e-5  # The RP2040's divider is off by up to 8 ppm.
_STUCK = 25 * MS
_INTERNAL_PULL_UP = 5e6
_VIN_DIVIDER_OHMS = 9_100  # 100 kΩ over 10 kΩ, as the ADC sees them.
_GRAIN = MS // 20  # Of the records.

Latch = Literal["over-voltage", "short circuit", "under-voltage", "heat"]


class NcsModel(Model):
    """`periods` holds the start, length and high time, in ns, of each whole period out of standby.

    `analog` holds the time and the OVP and FBN voltages, and `events` the time and a few words.
    In `history`, a pulse is one step, at its mean current.
    """

    def __init__(self, wires: Ends, light: NcsLight) -> None:
        super().__init__(wires, light)
        self.periods: list[tuple[int, int, int]] = []
        self.analog: list[tuple[int, float, float]] = []
        self.events: list[tuple[int, str]] = []
        self._circuit = light
        self._boost = Boost(light)
        self._taps = Taps(light, self.parts)
        self._dac = Filter(wires, light.fbp, light.dac_volts, light.settle_ms)
        self._has_dac = light.fbp is not None
        wires.pull_up(light.stby, self._pull_up)
        wires.pull_up(light.stby, _INTERNAL_PULL_UP, internal=True)
        if light.pull_down:
            wires.pull_down(light.pwm, light.pull_down)
        self._power_up()
        wires.listen(light.stby, self._on_stby)
        wires.listen(light.pwm, self._on_pwm)
        if light.ovp is not None:
            wires.feed(light.ovp, self._ovp_at_adc, self._taps.ovp_ohms)
        if light.fbn is not None:
            wires.feed(light.fbn, self._fbn_at_adc, self._taps.fbn_ohms)
        if light.vin is not None:
            wires.feed(light.vin, lambda: self.vin / light.vin_divider, _VIN_DIVIDER_OHMS)

    @property
    def state(self) -> Literal["standby", "starting", "running", "latched"]:
        """One of "standby", "starting", "running" and "latched"."""
        self._catch_up()
        if not self._enabled:
            return "standby"
        return "latched" if self._latch else "running" if self._regulated else "starting"

    @property
    def latch(self) -> Latch | None:
        """Why the chip has latched itself off, if it has."""
        self._catch_up()
        return self._latch

    @property
    def frozen(self) -> bool:
        """Whether the pulse guard holds the chip in standby, as it does until STBY's pin rises."""
        self._catch_up()
        return self._asked and not self._enabled

    @property
    def parts(self) -> Parts:
        """The circuit's real values: the board file's, until vary() changes them."""
        return self._boost.parts

    @property
    def light(self) -> float:
        """The light at this instant."""
        self._catch_up()
        return self._light_of(self._amps())

    @property
    def v_out(self) -> float:
        """The output's voltage."""
        self._catch_up()
        return self._boost.volts

    @property
    def ovp(self) -> float:
        """The OVP pin's voltage."""
        self._catch_up()
        return self._ovp()

    @property
    def fbn(self) -> float:
        """The FBN pin's voltage."""
        return min(self._sensed(), self._circuit.fbn_clamp or math.inf)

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
        return self._boost.vin

    @property
    def duty(self) -> float:
        """The last whole period's duty in percent; 0 in standby."""
        return 100 * self._period[1] / self._period[0] if self._period else 0

    @property
    def freq(self) -> float:
        """The last whole period's rate in Hz; 0 in standby."""
        return 1e9 / self._period[0] if self._period else 0

    def inject(self, fault: FaultName, leds: int | None = None) -> None:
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
        self.events.append((self._then, f"injected {fault}"))
        self._rewire(slowly=running and fault == "runaway")

    def repair(self) -> None:
        """Mends every injected fault. A latched chip stays latched until STBY rises."""
        self._catch_up()
        self._boost.faults.clear()
        self._boost.shorted = 0
        self._rewire(slowly=False)

    def drift(self, share: float, ms: float = 0) -> None:
        """Moves the string's voltage by a share, evenly over `ms`. -0.05 is 5 % lower."""
        if not -1 < share <= 1:
            raise ValueError(f"share must be over -1 and at most 1, such as -0.05, not {share!r}")
        if not 0 <= ms < math.inf:
            raise ValueError(f"ms must be 0 or more, not {ms!r}")
        running = self.state == "running"
        self._boost.drift.aim(share, ms / 1000)
        self._rewire(slowly=running and not ms)

    def vary(self, **changes: Unpack[Changes]) -> None:
        """Makes the real circuit differ from its board file, as in `vary(v_out=68, celsius=85)`."""
        if unknown := changes.keys() - Changes.__annotations__:
            names = ", ".join(Changes.__annotations__)
            raise ValueError(f"no such part: {min(unknown)!r}. There are: {names}")
        running = self.state == "running"
        at_rest = not self._enabled and self._boost.volts <= self.parts.supply
        self._boost.parts = dataclasses.replace(self.parts, **changes)
        self._taps = Taps(self._circuit, self.parts)
        if at_rest:
            self._boost.volts = min(self._boost.volts, self.parts.supply)
        self._rewire(slowly=running)

    def voltage(self, volts: float) -> None:
        """Sets the DAC on FBP, so that the model can be the driver's `fbp=` object."""
        self._catch_up()
        self._has_dac = True
        self._dac.aim(volts)

    def describe(self) -> str:
        state = self.state
        output = f"output {self.v_out:.1f} V"
        if state == "standby":
            return f"dark: standby{' by the pulse guard' * self.frozen}, {output}"
        if state == "latched":
            return f"dark: latched off by {self._latch}, {output}"
        pwm = f"duty {self.duty:.1f} % at {self.freq:.0f} Hz" if self._period else "no PWM yet"
        amps = self._boost.amps()
        if state == "running" and not self._boost.faults:  # The mean, without the droop.
            amps = self._boost.wanted_amps(self.fbp)
        return f"{state}, {pwm}, {output}, {amps * 1e3:.0f} mA while on"

    def _power_up(self) -> None:
        levels = self._wires.levels
        self._then = self._moved = self._fed = self._standby_from = self._stopped = (
            self._wires.now()
        )
        self._shown_from = self._then
        self._closed_at: int | None = None  # When the dimming switch closed, while it is.
        self._locked_out = True
        self._discharge_until = 0
        self._asked = self._enabled = levels[self._circuit.stby] == 0
        self._high = levels[self._circuit.pwm] == 1
        self._latch: Latch | None = None
        self._regulated = False
        self._rose: int | None = None
        self._fell = 0
        self._period: tuple[int, int] | None = None
        self._told: set[str] = set()
        self._boost.empty_comp()
        self._boost.empty_output()
        if not 8.5 <= (vcc := self.parts.vcc) <= 18:
            self._breach("supply", f"VIN is {vcc:g} V, outside 8.5 to 18 V")
        if self._enabled:
            self._breach("standby_time", "STBY is low at power-up")
        self._settle()

    def _forget(self) -> None:
        self._record()
        super()._forget()
        for record in (self.periods, self.analog, self.events):
            record.clear()

    def _on_stby(self, level: Level) -> None:
        self._catch_up()
        now = self._then
        if level is None:
            self._breach("undefined_input", "STBY is neither high nor low")
        elif self._asked != (level == 0):
            self._asked = level == 0
            if self._asked and now - self._standby_from < _STANDBY:
                high = (now - self._standby_from) / MS
                self._breach("standby_time", f"STBY was high for {high:.1f} ms, under 50 ms")
            self.events.append((now, "STBY low" if self._asked else "STBY high"))
            if self._enabled != self._asked:
                self._enable(self._asked)

    def _enable(self, enabled: bool) -> None:
        """Moves the chip's own STBY pin."""
        self._enabled = enabled
        self._standby_from = self._moved = self._fed = self._then
        self._stop(discharge=not enabled)
        self._latch = self._rose = self._period = None
        self._regulated = False
        self._told.clear()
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
                self._rose = self._fed = now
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

    def _ovp(self) -> float:
        return self._boost.volts * self._boost.ovp_ratio + self._taps.chip_ovp_offset

    def _ovp_at_adc(self) -> float:
        divided = self.v_out * self._boost.ovp_ratio / self._circuit.ovp_divider
        return divided + self._taps.ovp_offset

    def _sensed(self) -> float:
        self._catch_up()
        if self._closed_at is None:
            return 0
        return self._boost.fbn() * self._boost.parts.fbn_share(self._then - self._closed_at)

    def _fbn_at_adc(self) -> float:
        return self._sensed() / self._circuit.fbn_divider + self._taps.fbn_offset

    def _amps(self) -> float:
        return self._boost.amps() if self._closed_at is not None or self._boost.bypassed else 0

    def _light_of(self, amps: float) -> float:
        share = amps / self._boost.rated_amps / _FULL_DUTY
        return share if share > 1e-4 else 0

    def _last_duty(self) -> float:
        return max(self._period[1] / self._period[0], 1e-3) if self._period else 1

    def _rewire(self, slowly: bool) -> None:
        """Takes in a change to the circuit. The loop keeps up with one that stands for slow."""
        self._boost.rewire()
        if slowly:
            self._boost.keep_up(self.fbp, self._last_duty())
        self._settle()

    def _catch_up(self) -> None:
        now = self._wires.now()
        if now == self._then:
            return
        wait = round(self.parts.guard_ms * MS)
        if wait and self._enabled and now >= self._fed + wait:
            self._advance(max(self._fed + wait, self._then))
            self.events.append((self._then, "pulse guard: standby"))
            self._enable(False)
        self._advance(now)

    def _advance(self, now: int) -> None:
        # Under a pulse guard, a PWMin that rests low is one more way into standby.
        if self._enabled and now - self._moved > _STUCK and (self._high or not self.parts.guard_ms):
            stuck = "high" if self._high else "low"
            self._once("pwm_stuck", f"PWMin has been {stuck} for over 25 ms with STBY low")
        if self._boosting():
            self._run_until(now)
        while self._then < now:
            self._rest_towards(now)

    def _run_until(self, now: int) -> None:
        """Stops short of `now` if the chip's over-voltage trip acts."""
        boost, seconds, left = self._boost, (now - self._then) / 1e9, 0.0
        if self._high:
            fbp = self.fbp
            if not 0.5 <= fbp <= min(3, self._circuit.v_fbp):
                self._once("fbp_range", f"FBP is {fbp:.3f} V, outside 0.5 V to its rating")
            trip = math.inf if "runaway" in boost.faults else _OVP_TRIP
            ceiling = (trip - self._taps.chip_ovp_offset) / boost.ovp_ratio
            left = boost.run(seconds, fbp, self._last_duty(), ceiling)
            self._regulated = self._regulated or boost.fbn() >= 0.95 * fbp
        else:
            boost.rest(seconds, switch_on=False)
        self._then = now - int(left * 1e9)
        self._show_mean()
        if left:
            self._latch_off("over-voltage")
        if left or self._then - self._shown_from > _STUCK or self._ovp() < _SCP_TRIP:
            self._settle()

    def _rest_towards(self, now: int) -> None:
        """One step of a stopped chip. The steps grow, so that a plot shows the fall's shape."""
        since = self._then - self._stopped
        until = min(now, self._then + max(since // 8, min(since + _GRAIN, MS)))
        if discharging := self._then < self._discharge_until:
            until = min(until, self._discharge_until)
        self._boost.rest((until - self._then) / 1e9, switch_on=discharging)
        self._then = until
        self._show_mean()
        self._settle()

    def _settle(self) -> None:
        """Applies the chip's own protections to this instant, and sets the dimming switch."""
        boost = self._boost
        self._locked_out = boost.vin < (_UVLO_RISING if self._locked_out else _UVLO_FALLING)
        if self._boosting():
            ovp = self._ovp()
            if ovp < _SCP_TRIP:
                self._latch_off("short circuit")
            elif self._locked_out:
                self._latch_off("under-voltage")
            elif ovp > _OVP_TRIP and "runaway" not in boost.faults:
                self._latch_off("over-voltage")
            elif "heat" in boost.faults:
                self._latch_off("heat")
        if self._locked_out:  # Nothing drives PWMout.
            self._discharge_until = 0
        if not (self._high if self._boosting() else self._then < self._discharge_until):
            self._closed_at = None
        elif self._closed_at is None:
            self._closed_at = self._then
        self._record()

    def _latch_off(self, why: Latch) -> None:
        self._latch = why
        self._stop(discharge=why in ("over-voltage", "heat"))
        self.events.append((self._then, f"chip latched: {why}"))

    def _stop(self, discharge: bool) -> None:
        self._boost.empty_comp()
        self._stopped = self._then
        self._discharge_until = self._then + _STANDBY if discharge else 0

    def _record(self) -> None:
        """Adds this instant to `analog`, and begins a new step of `history`."""
        boost = self._boost
        point = (self._ovp(), 0 if self._closed_at is None else boost.fbn())
        if not self.analog or self.analog[-1][1:] != point:
            self.analog.append((self._then, *point))
        self._shown_from, boost.coulombs = self._then, 0
        self._show(self._then, self._light_of(self._amps()))

    def _show_mean(self) -> None:
        """Corrects the present step of `history` to its mean so far."""
        start, coulombs = self._shown_from, self._boost.coulombs
        if coulombs and self._then > start:
            light = self._light_of(coulombs * 1e9 / (self._then - start))
            if self.history[-1][0] == start:
                self.history[-1] = (start, light)
            else:
                self._show(start, light)
