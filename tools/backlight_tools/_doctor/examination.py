"""One examination of a board: the order of its measurements, and what is made of each."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from .._circuit.finding import Finding
from .._device.link import Link
from ..board import Board, NcpLight, NcsLight
from .circuit import Wire, analog_wires, first_gpio
from .judging import analog as analog_rules
from .judging import answers as answer_rules
from .judging import pins as pin_rules
from .judging import software as software_rules
from .judging.panel import PanelVerdict
from .judging.verdict import finding, unchecked
from .measuring import analog, lit, pins, software
from .measuring.instrument import Instrument
from .readings import Answer, Guard, OpenLight, Step
from .report import Report


class User(Protocol):
    """Whoever runs the examination."""

    def progress(self, text: str) -> None:
        """Says what is being done."""

    def alarm(self, finding: Finding) -> None:
        """Says what cannot wait for the report."""

    def consents(self, light: NcpLight | NcsLight) -> bool:
        """Whether this light may be lit."""

    def observe(self, light: NcpLight, step: Step, show: Callable[[], None]) -> Answer | None:
        """What the light does when `show` is called, or None if nobody says."""


class Examination:
    """Call dark(), then light() if that is wanted, and then close()."""

    def __init__(self, board: Board, link: Link, user: User) -> None:
        self.report = Report(board)
        self._board = board
        self._link = link
        self._user = user
        self._instrument = Instrument(link)
        self._panels = [light for light in board.lights if isinstance(light, NcsLight)]
        self._lit: list[OpenLight] = []

    def dark(self) -> None:
        """The checks that never ask for light."""
        findings = self.report.findings
        lights = software.open_lights(self._instrument)
        self._lit = [light for light in lights if light.is_lit]
        guards = {each.name: self._guard(each) for each in self._panels if self._is_dark(each)}
        self._user.progress("reading the software")
        self.report.software = software.read(self._link, self._instrument, self._board)
        findings += software_rules.judge(self.report.software)
        findings += software_rules.latched(self._board, lights)
        self._control_pins(guards, self.report.software.is_rp2040)
        for panel in self._panels:
            if panel.name in guards:
                self._inputs(panel)

    def light(self) -> None:
        """The lit checks, for each light that the user allows, if the dark ones have passed."""
        findings = self.report.findings
        if self._lit:
            measured = "a light is lit, and --light needs every light off"
            findings.append(finding("error", None, "lit", measured, "", self._turn_off()))
        elif self.report.count("error"):
            findings.append(unchecked(None, "the lights, lit", "Put the errors above right first"))
        else:
            for light in self._board.lights:
                self._light_one(light)

    def close(self) -> None:
        """Takes the doctor's code off the board."""
        self._instrument.withdraw()

    def _is_dark(self, panel: NcsLight) -> bool:
        """Whether every lit light is known to be another of the board file's."""
        others = {first_gpio(light) for light in self._board.lights if light is not panel}
        return all(light.gpio in others for light in self._lit)

    def _guard(self, panel: NcsLight) -> Guard:
        guard = pins.guard(self._instrument, panel, may_try=not self._lit)
        if swapped := pin_rules.swapped(panel, guard):
            self._user.alarm(swapped)
            self.report.findings.append(swapped)
        return guard

    def _control_pins(self, guards: dict[str, Guard], is_rp2040: bool) -> None:
        findings = self.report.findings
        if self._lit or not is_rp2040:
            pins.skip_survey(self._instrument, self._board, guards)
        if self._lit:
            findings.append(unchecked(None, "the wiring, since a light is lit", self._turn_off()))
            return
        if not is_rp2040:
            what = "the control pins, since the tests rely on the pull resistors of an RP2040"
            findings.append(unchecked(None, what, "Check them with a meter"))
            return
        self._user.progress("probing the control pins")
        probed = pins.survey(self._instrument, self._board, guards)
        for panel in self._panels:
            if pin_rules.swapped(panel, guards[panel.name]):
                del probed[Wire(panel, "stby")], probed[Wire(panel, "pwm")]
        findings += pin_rules.judge(probed)
        findings += [_switch_note(wire) for wire in probed if wire.is_switch]

    def _inputs(self, panel: NcsLight) -> None:
        if not analog_wires(panel):
            what = "the supply and the output, since neither ovp nor fbn is wired"
            fix = "If the panel is lit now, switch off its supply: STBY and PWMin are swapped"
            self.report.findings.append(unchecked(panel, what, fix))
            return
        self._user.progress(f"{panel.name}: reading the analog pins")
        inputs = analog.read(self._instrument, panel, self._user.progress)
        self.report.findings += analog_rules.judge(inputs)
        self.report.measurements += analog_rules.measurements(inputs)

    def _light_one(self, light: NcpLight | NcsLight) -> None:
        if isinstance(light, NcsLight) and not analog_wires(light):
            skipped = "there is no watch to run it under", "Wire OVP and FBN to the ADC"
        elif not self._user.consents(light):
            skipped = "that was declined", "Answer y, or add --yes"
        else:
            return self._run_panel(light) if isinstance(light, NcsLight) else self._ask(light)
        why, fix = skipped
        self.report.findings.append(unchecked(light, f"the light, lit, since {why}", fix))
        return None

    def _run_panel(self, panel: NcsLight) -> None:
        report = self.report
        self._user.progress(f"{panel.name}: lighting, and measuring")
        if (run := lit.run_panel(self._instrument, panel)) is None:
            measured = "the light would have no dead man, so it was not lit"
            cause = "the chip is no RP2040, or no PIO state machine is free"
            fix = "Reset the board without the program that takes the state machines"
            report.findings.append(finding("warning", panel, "dead-man", measured, cause, fix))
            return
        standby_ovp = report.value(panel.name, "ovp_standby") or 0
        verdict = PanelVerdict(panel, run, standby_ovp)
        if not verdict.failure:
            self._user.progress(f"{panel.name}: starting again, at a lower duty")
            second = lit.start_again(self._instrument, panel)
            verdict = PanelVerdict(panel, run, standby_ovp, second)
        report.findings += verdict.findings()
        report.measurements += verdict.measurements()
        report.lines |= verdict.lines()
        report.runs[panel.name] = run, verdict.figures

    def _ask(self, light: NcpLight) -> None:
        if (cs := Wire(light, "cs")).is_switch:
            self.report.findings[:] = [f for f in self.report.findings if f != _switch_note(cs)]
            if found := list(pin_rules.judge({cs: pins.probe_switch(self._instrument, cs)})):
                self.report.findings += found
                return
        answers = self.report.answers[light.name] = {}
        while step := answer_rules.next_step(light, answers):
            show = partial(lit.show, self._instrument, light, step)
            if (answer := self._user.observe(light, step, show)) is None:
                what = "the light, lit, since a question went unanswered"
                self.report.findings.append(unchecked(light, what, "Run doctor in a terminal"))
                return
            answers[step] = answer
        self.report.findings += answer_rules.judge(light, answers)

    def _turn_off(self) -> str:
        names = {first_gpio(light): light.name for light in self._board.lights}
        if any(light.gpio not in names for light in self._lit):
            return "Turn the board's lights off first"
        commands = "; ".join(f"{names[light.gpio]}.off()" for light in self._lit)
        return f'Turn it off first: mpremote exec "{commands}"'


def _switch_note(cs: Wire) -> Finding:
    return unchecked(cs.light, f"the pull-up on {cs}, since the test could light it", "Add --light")
