"""The NCP5008 and NCP5009, from their datasheet."""

from typing import Literal, NamedTuple

from ...board import NcpLight
from .._signals.clock import MS, US
from .._signals.wires import Ends, Filter, Level
from .model import Model

_VREF = 1.24
_K = 746
_MIN_CS_LOW = 250
_MIN_CLOCK_PERIOD = 200  # 5 MHz
_REGISTER_CLEAR = 30
_POWER_ON_RESET = 100 * US
_SETTLING = 100 * US
_INTERNAL_PULL_UP = 50_000
_SHIFTER_PULL_DOWN = 5e6
_R_LOCAL = 6.8e3  # On a shared rail, from LOCAL to ground.
# Behind a level shifter LOCAL follows CLOCK. A pin for LOCAL overrides that, if it is driven.
_LOCAL_HOLD = MS  # How long LOCAL stays high after CLOCK has fallen.
_PHOTO_SATURATION = 0.1  # Our assumption, for the phototransistor.
# The datasheet gives no LED current. These are our estimates, from docs/internals/evidence.md.
_LIGHT_OF_LEVEL = (0, 0.242, 0.399, 0.540, 0.670, 0.789, 0.899, 1)
_LIGHT_IN_LOCAL = 0.156


class Frame(NamedTuple):
    """One stretch of CS low in REMOTE mode."""

    start_ns: int
    end_ns: int
    pulses: int


class NcpModel(Model):
    """`level` is the latch, and `frames` is every frame so far.

    `short_bursts` counts the times that the light went out again before its current had settled.
    """

    def __init__(self, wires: Ends, light: NcpLight) -> None:
        super().__init__(wires, light)
        self.frames: list[Frame] = []
        self.level: int = 0
        self.short_bursts: int = 0
        self._circuit = light
        self._lux = 0.0
        self._strings = light.strings  # Those that are whole.
        self._dac = Filter(wires, light.iref, light.dac_volts, light.settle_ms)
        self._dac_fault = self._unclamped = False
        self._local_follows_clock = bool(light.level_shifter) and light.clock is not None
        self._awake = False  # Whether CLOCK is high, or was so of late.
        self._awake_until: int | None = None
        self._add_pulls(wires, light)
        self._power_up()
        wires.listen(light.cs, self._on_cs)
        for gpio, listener in (
            (light.clock, self._on_clock),
            (light.local, self._on_local),
            (light.iref, lambda _: self._catch_up()),
        ):
            if gpio is not None:
                wires.listen(gpio, listener)

    @property
    def mode(self) -> Literal["remote", "local"]:
        """Either "remote" or "local"."""
        self._catch_up()
        return "local" if self._local else "remote"

    @property
    def iref(self) -> float:
        """The current out of the Iref pin, in amps."""
        return max(_VREF - self._dac.volts(), 0) / self._circuit.r_iref

    @property
    def photo(self) -> float:
        """The current out of the PHOTO pin, in amps."""
        circuit = self._circuit
        amps = self._lux / 1000 * (30e-6 if circuit.photo is None else circuit.photo)
        return min(amps, (_VREF - _PHOTO_SATURATION) / circuit.r_photo) if circuit.r_photo else amps

    @property
    def peak(self) -> float:
        """The inductor's peak current while the converter runs, in amps."""
        ratio = 1 if self._local else self.level and self.level + 0.5
        return max(self.iref - self.photo, 0) * _K * ratio

    @property
    def string_light(self) -> float:
        """The light of each whole string, as a share of its own at B7. They divide the current."""
        return self.light * self._circuit.strings / max(self._strings, 1)

    def open_string(self) -> None:
        """Breaks one string of LEDs. The others then take its current, or else the clamp does."""
        self._catch_up()
        self._strings = max(self._strings - 1, 0)
        self._catch_up()

    def repair(self) -> None:
        """Mends every string."""
        self._catch_up()
        self._strings = self._circuit.strings
        self._catch_up()

    def ambient(self, lux: float) -> None:
        """Sets the light that falls on an NCP5009's phototransistor."""
        if self.chip != "NCP5009":
            raise ValueError(f"{self.name} is an {self.chip}: only the NCP5009 has a PHOTO pin")
        if not 0 <= lux <= 200_000:
            raise ValueError(f"lux must be 0 to 200000, not {lux!r}")
        self._lux = lux
        if self.photo > 65e-6:
            self._breach("photo_current", f"PHOTO draws {self.photo * 1e6:.0f} µA, over 65 µA")
        self._catch_up()

    def voltage(self, volts: float) -> None:
        """Sets the DAC on Iref, so that the model can be the driver's `iref=` object."""
        self._dac.aim(volts)

    def describe(self) -> str:
        # A change of level that has just been made is not a pattern.
        now = self._wires.now()
        changes = sum(ns > now - 21 * MS for ns, _ in self.history[-8:])
        light = self.mean_light(21) if changes > 3 else self.light
        if not self._strings:
            return "dark (no string is whole)"
        if not light:
            return "dark" + (" (PHOTO takes all of Iref)" if self.photo >= self.iref else "")
        peak = f"inductor peak {self.peak * 1e3:.0f} mA"
        if self._local:
            duty = light / (_LIGHT_IN_LOCAL * self._scale())
            what = f"LOCAL, {f'duty {duty:.1%}' if duty < 0.99 else 'steady'}, {peak}"
        elif changes > 3:
            low, high = sorted(frame.pulses for frame in self.frames[-2:])
            what = f"alternating {f'B{low}' if low else 'shutdown'} and B{high}"
        else:
            what = f"level B{self.level}, {peak}"
        if self._last_burst < _SETTLING and changes > 3:
            what += ", in bursts too short to settle"
        shared = ""
        if (strings := self._circuit.strings) > 1:
            shared = f", in {f'{self._strings} of ' * (self._strings < strings)}{strings} strings"
        return f"{what}, LED current about {light:.1%} of B7{shared}".replace("%", " %")

    def _add_pulls(self, wires: Ends, light: NcpLight) -> None:
        if light.level_shifter:  # It hides the chip's own pull-ups, and only CS has one before it.
            wires.pull_up(light.cs, self._pull_up)
            for gpio in (light.cs, light.clock, light.local):
                if gpio is not None:
                    wires.pull_down(gpio, _SHIFTER_PULL_DOWN, internal=True)
            return
        for gpio in (light.cs, light.local):
            if gpio is None:
                continue
            wires.pull_up(gpio, _INTERNAL_PULL_UP, internal=True)
            if light.shared_rail and gpio == light.local:
                wires.pull_down(gpio, _R_LOCAL)
            else:
                wires.pull_up(gpio, self._pull_up)

    def _power_up(self) -> None:
        circuit, levels = self._circuit, self._wires.levels
        self.level = 0
        self._powered = self._wires.now()
        self._cs = levels[circuit.cs] != 0
        self._local = circuit.clock is None if circuit.local is None else levels[circuit.local] == 0
        self._opened: int | None = None
        self._pulses = 0
        self._clocked = self._lit_at = 0
        self._last_burst = _SETTLING
        self._awake_until = None
        if self._local_follows_clock and circuit.clock is not None:
            self._follow(levels[circuit.clock] == 1)
        for vbat in circuit.batteries:
            if not 2.7 <= vbat <= 6:
                self._breach("supply", f"Vbat is {vbat:g} V, outside 2.7 to 6 V")
            if not (circuit.level_shifter or 0.7 * vbat <= 3.3 <= vbat + 0.3001):
                self._breach("logic_level", f"3.3 V is no valid high with Vbat at {vbat:g} V")
        for key in ("cs", "local"):
            if key in self.pins:
                self._defined(key, levels[self.pins[key]])
        self._catch_up()

    def _forget(self) -> None:
        super()._forget()
        self.frames.clear()
        self.short_bursts = 0

    def _defined(self, key: str, level: Level) -> bool:
        if level is None:
            self._breach("undefined_input", f"{key.upper()} is neither high nor low")
        return level is not None

    def _on_cs(self, level: Level) -> None:
        if not self._defined("cs", level) or bool(level) == self._cs:
            return
        now = self._wires.now()
        if self._awake_until is not None:
            self._catch_up()
        self._cs = bool(level)
        if not level:
            self._pulses = 0
            self._opened = None if self._local else now
            if now - self._powered < _POWER_ON_RESET:
                self._breach("power_on_reset", "CS fell within 100 µs of power-up")
        elif self._opened is not None and not self._local:
            if now - self._opened < _MIN_CS_LOW:
                self._breach("cs_low_time", f"CS was low for {now - self._opened} ns, under 250 ns")
            self.frames.append(Frame(self._opened, now, self._pulses))
            self.level = self._pulses if self._pulses <= 7 else 0
        self._catch_up()

    def _on_clock(self, level: Level) -> None:
        if self._local_follows_clock:
            self._catch_up()
            falls = self._awake and not level
            self._awake_until = self._wires.now() + _LOCAL_HOLD if falls else None
            if level and not self._awake:
                self._follow(True)
        if self._cs or self._local or self._opened is None:
            return
        if not self._defined("clock", level) or not level:
            return
        now = self._wires.now()
        if now - self._opened < _REGISTER_CLEAR:
            self._breach("register_clear", "CLOCK rose within 30 ns of CS falling")
        if self._pulses and now - self._clocked < _MIN_CLOCK_PERIOD:
            self._breach("clock_rate", f"CLOCK's period was {now - self._clocked} ns, over 5 MHz")
        self._clocked = now
        self._pulses += 1
        if self._pulses == 8:
            self._breach("too_many_pulses", "a frame has more than 7 pulses")

    def _on_local(self, level: Level) -> None:
        if self._defined("local", level):
            self._local = not level
            self._catch_up()

    def _follow(self, awake: bool) -> None:
        self._awake = awake
        if self._circuit.local is None:
            self._on_local(int(awake))
        else:  # It beats a pad's pull, and yields to a pad that is driven.
            self._wires.drive(self._circuit.local, 1 if awake else None)

    def _scale(self) -> float:
        return max(self.iref - self.photo, 0) * self._circuit.r_iref / _VREF

    def _catch_up(self) -> None:
        now = self._wires.now()
        if (until := self._awake_until) is not None and until <= now:
            if not self._awake:  # We are called back from _follow(), for what happened then.
                now = until
            else:
                self._follow(False)
                self._awake_until = None
        self._shine(now)

    def _shine(self, now: int) -> None:
        share = _LIGHT_IN_LOCAL * (not self._cs) if self._local else _LIGHT_OF_LEVEL[self.level]
        outside = bool(share) and not 2.5e-6 <= self.iref <= 65e-6
        if outside and not self._dac_fault:
            self._breach("iref_range", f"Iref is {self.iref * 1e6:.1f} µA, outside 2.5 to 65 µA")
        self._dac_fault = outside
        unclamped = bool(share) and not (self._strings or self._circuit.clamp)
        if unclamped and not self._unclamped:
            self._breach("l2_voltage", "with no string and no clamp, L2 passes 16 V")
        self._unclamped = unclamped
        share *= bool(self._strings)
        light, before = share and share * self._scale(), self.history[-1][1]
        if light and not before:
            self._lit_at = now
        elif before and not light:
            self._last_burst = now - self._lit_at
            self.short_bursts += self._last_burst < _SETTLING
        self._show(now, light)
