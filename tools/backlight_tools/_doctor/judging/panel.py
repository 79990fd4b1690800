"""Holds an NCS29001's lit run against its board file and the assumptions of docs/hardware.md."""

from collections.abc import Iterator

from ..._boards.units import show
from ..._circuit import pico
from ..._circuit.finding import Findings
from ..._circuit.ncs_chip import DUTY_MIN
from ...board import NcsLight
from ..circuit import Wire, adc_doubt, decay_s, ovp_ratio
from ..readings import PanelRun
from .assumptions import LEAST_DROP, SETTLING_S
from .curves import figures
from .soft_start import SoftStart
from .start import failure
from .verdict import Measurement, finding, unseen, volts_text

_TIMING_DOUBT = 8e-6
_READING = 10e-6  # What the watch needs of the window, to read FBN once.
_STRING_TOLERANCE = 0.07  # The watch follows a string that is this near its board file.
_AGREEMENT = 0.02  # `check` lets v_ovp differ a little more than this from what v_out gives.
_FBP_TOLERANCE = 0.05
_DECAY_FACTOR = 2
_RECOVERED = 0.95  # Of the lit output. A stopped one is at its string's knee, and still falling.


class PanelVerdict:
    """What a run shows, with any `second` start. `standby_ovp` is what OVP read before, or 0."""

    def __init__(
        self, light: NcsLight, run: PanelRun, standby_ovp: float, second: PanelRun | None = None
    ) -> None:
        self._light = light
        self._run = run
        self.figures = figures(run, standby_ovp)
        self._latency = sorted(run.latencies)[len(run.latencies) * 9 // 10]
        self._window = (run.least_duty or DUTY_MIN) / 100 / light.freq
        self.failure = failure(light, run, self.figures)
        self._thawed = second.thawed if second else None
        again = None
        if second:
            seen = figures(second, standby_ovp)
            self.failure = self.failure or failure(light, second, seen)
            again = (second.duty, seen.soft_start) if seen.soft_start else None
        self._start = SoftStart(light, (run.duty, self.figures.soft_start or 0), again)
        self._ovp, self._ovp_doubt = self._corrected_ovp()

    def findings(self) -> Findings:
        if self.failure:
            yield self.failure
            return
        for rule in (self._start.findings, self._lit_ovp, self._fbn, self._timing, self._fall):
            yield from rule()
        yield from self._guard()

    def measurements(self) -> Iterator[Measurement]:
        light, seen = self._light, self.figures
        rows: list[tuple[str, str, float | None, str, float | None, str]] = []
        if not self.failure:
            yield from self._start.measurements()
            drop = seen.drop and 100 * seen.drop
            rows += [
                ("ovp_lit", "OVP when lit", self._ovp, "V", light.normal_ovp, ""),
                ("fbn_lit", "FBN when lit", seen.fbn, "V", light.v_fbp, ""),
                ("fbn_settling", "FBN settling", seen.settling, "s", SETTLING_S, "at most"),
                ("drop", "Fall in 50 ms", drop, "%", 100 * LEAST_DROP, "at least"),
                ("decay", "Time constant after that", seen.decay, "s", decay_s(light), ""),
            ]
        latest = self._window - _READING
        rows += [
            ("latency", "Interrupt latency", self._latency, "s", latest, "at most"),
            ("worst_latency", "Worst interrupt latency", max(self._run.latencies), "s", None, ""),
        ]
        for name, label, value, unit, expected, relation in rows:
            if value is not None:
                yield Measurement(light.name, name, label, value, unit, expected, relation)

    def lines(self) -> dict[str, list[str]]:
        """What to put in the board file, by the name of the table."""
        if self.failure:
            return {}
        light, own = self._light, []
        if self._ovp:
            own.append(f'v_ovp = "{self._ovp:.2f} V"')
            share = self._ovp / (light.divided_ovp or self._ovp)
            if light.v_out and abs(share - 1) > _AGREEMENT:
                own.append(f'v_out = "{light.v_out * share:.1f} V"')
        if self._start.v_comp:
            own.append(f'v_comp = "{self._start.v_comp:.2f} V"')
        lines = {f"lights.{light.name}": own} if own else {}
        return lines | {f"lights.{light.name}.limits": [f"soft_start_ms = {self._start.limit_ms}"]}

    def _corrected_ovp(self) -> tuple[float | None, float]:
        """OVP and its doubt. FBN is held at a known voltage, which shows the ADC's error."""
        light, ovp, fbn = self._light, self.figures.ovp, self.figures.fbn
        if ovp is None:
            return None, 0
        doubt = adc_doubt(Wire(light, "ovp"), ovp)
        if not fbn or abs(fbn - light.v_fbp) > adc_doubt(Wire(light, "fbn"), light.v_fbp) * 1.1:
            return ovp, doubt
        # The error is part offset and part gain, and the two inputs feel the offset differently.
        offsets = light.ovp_divider / ovp - light.fbn_divider / fbn
        return ovp * light.v_fbp / fbn, abs(offsets) * pico.ADC_OFFSET * ovp

    def _lit_ovp(self) -> Findings:
        light, ovp, normal = self._light, self._ovp, self._light.normal_ovp
        if (
            not ovp
            or not normal
            or abs(ovp - normal) <= _STRING_TOLERANCE * normal + self._ovp_doubt
        ):
            return
        ratio = ovp_ratio(light)
        output = f" (an output of {volts_text(ovp / ratio)})" if ratio else ""
        cause, fix = "the string or the divider is not as in the board file", "Set"
        if ovp < normal:
            cause, fix = f"LEDs are shorted, or {cause}", "If every LED lights, set"
        measured = f"OVP is {volts_text(ovp)} when lit{output}, expected {volts_text(normal)}"
        yield finding("warning", light, "ovp-lit", measured, cause, f'{fix} v_ovp = "{ovp:.2f} V"')

    def _fbn(self) -> Findings:
        light, fbn = self._light, self.figures.fbn
        if fbn is None:
            yield unseen(light, "FBN's level and settling", "Wire FBN to the ADC, and give fbn")
        elif abs(fbn - light.v_fbp) > (
            _FBP_TOLERANCE * light.v_fbp + adc_doubt(Wire(light, "fbn"), light.v_fbp)
        ):
            yield finding(
                "warning",
                light,
                "fbn-lit",
                f"FBN is {volts_text(fbn)} when lit, expected {volts_text(light.v_fbp)}",
                "FBP or the divider on FBN is not as in the board file, or the current is limited",
                "Measure FBP, and correct v_fbp or fbn_divider",
            )

    def _timing(self) -> Findings:
        light, settling = self._light, self.figures.settling
        if light.fbn is None:
            return
        if settling is None or settling > SETTLING_S + _TIMING_DOUBT:
            takes = f"takes {show(settling, 's')} to" if settling else "does not"
            yield finding(
                "warning",
                light,
                "fbn-settling",
                f"FBN {takes} settle after PWMin rises, expected {show(SETTLING_S, 's')}",
                "a capacitor on the ADC input, or long wires to the string. The watch may misread",
                "Remove the capacitor, or shorten the wires",
            )
        if self._latency + _READING > self._window:
            yield finding(
                "warning",
                light,
                "latency",
                f"interrupts start {show(self._latency, 's')} late, and the shortest pulse is "
                f"{show(self._window, 's')}, expected {show(_READING, 's')} to spare",
                "a slow system clock, or other interrupts. A dim light would stop with no_samples",
                "Lower freq, or set a floor",
            )

    def _guard(self) -> Findings:
        if self._thawed is None:
            return
        light, (fbn, ovp) = self._light, self._thawed
        if light.fbn is not None:
            is_lit = fbn > light.v_fbp / 2
        else:
            is_lit = ovp > _RECOVERED * (self.figures.ovp or 0)
        if is_lit:
            yield finding(
                "warning",
                light,
                "pulse-guard",
                "the chip ran on after PWMin had stood still for 100 ms, expected standby",
                "U2 is not fitted, Q_STBY's gate is on 3.3 V, or R_GUARD or C_GUARD is too large",
                "Check those, or remove pulse_guard. Without it, a frozen PWMin is full current",
            )

    def _fall(self) -> Findings:
        light, seen = self._light, self.figures
        if light.ovp is None:
            yield unseen(light, "the output and its fall", "Wire OVP to the ADC, and give ovp")
            return
        if seen.drop is not None and seen.drop < LEAST_DROP:
            yield finding(
                "warning",
                light,
                "discharge",
                f"the output falls by {max(seen.drop, 0) * 100:.1f} % in the 50 ms after a stop, "
                f"expected {LEAST_DROP * 100:.0f} % or more",
                "a large output capacitor, or a stiff string. A stopped chip may get another "
                "fault's name",
                "Read no_feedback as possibly stopped, and please report this",
            )
        if (expected := decay_s(light)) and expected < 5 and (seen.drop or 0) < 0.5:
            if seen.decay is None and expected < 0.2:
                return  # It reached the supply too soon to be measured.
            if seen.decay is None or seen.decay > _DECAY_FACTOR * expected:
                constant = show(seen.decay, "s") if seen.decay else "over 20 s"
                yield finding(
                    "warning",
                    light,
                    "decay",
                    f"the output then falls with a time constant of {constant}, expected "
                    f"{show(expected, 's')}",
                    "the output capacitor is larger than c_out, so it stays dangerous for longer",
                    "Correct c_out, and measure the output before you touch it",
                )
