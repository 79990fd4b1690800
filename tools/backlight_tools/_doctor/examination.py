"""One examination of a board: the order of its measurements, and what is made of each."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from .._circuit.finding import Finding
from .._device.lights import OpenLight, Place
from .._device.link import Link
from .._device.program import Death, Program
from ..board import AnyLight, Board, NcpLight, NcsLight, PwmLight
from .circuit import Wire, analog_wires
from .judging import analog as analog_rules
from .judging import answers as answer_rules
from .judging import pins as pin_rules
from .judging import software as software_rules
from .judging.panel import PanelVerdict
from .judging.verdict import finding, unchecked, unseen
from .measuring import analog, lit, pins, software
from .measuring.instrument import Instrument
from .readings import Answer, Guard, Step
from .report import Report


class User(Protocol):
    """Whoever runs the examination."""

    def progress(self, text: str) -> None:
        """Says what is being done."""

    def alarm(self, finding: Finding) -> None:
        """Says what cannot wait for the report."""

    def consents(self, light: AnyLight) -> bool:
        """Whether this light may be lit."""

    def observe(self, light: AnyLight, step: Step, show: Callable[[], None]) -> Answer | None:
        """What the light does when `show` is called, or None if nobody says."""


class Examination:
    """Call dark(), then light() if that is wanted, and then close(). They fill in `report`."""

    def __init__(self, report: Report, board: Board, link: Link, user: User) -> None:
        self.report = report
        self._board = board
        self._link = link
        self._user = user
        self._program = Program(link)
        self._panels = [light for light in board.lights if isinstance(light, NcsLight)]

    def dark(self) -> None:
        """Turns the lights off, and makes the checks that never ask for light."""
        guards = self._program.work_around(self._take_over, self._may_reset)
        self._control_pins(guards)
        for panel in self._panels:
            self._inputs(panel)
        for light in self._board.lights:
            if isinstance(light, PwmLight):
                self.report.findings += pin_rules.judge_pwm(
                    light, pins.stuck_lit(self._instrument, light)
                )

    def light(self) -> None:
        """The lit checks, for each light that the user allows, if the dark ones have passed."""
        if self.report.count("error"):
            skipped = unchecked(None, "the lights, lit", "Put the errors above right first")
            self.report.findings.append(skipped)
        else:
            self._program.lights.close()  # The runs make lights of their own.
            for light in self._board.lights:
                self._light_one(light)

    def close(self) -> None:
        """Takes the doctor's code off the board, and gives a sound one its lights and program."""
        self._instrument.withdraw()
        if not self._may_reset():
            self._user.progress("leaving the lights off and the program stopped")
            return
        try:
            self._program.give_back(reboot=True)
        except Death as death:
            print(death)
            measured = f"main.py died as it started, with {str(death).splitlines()[-1]}"
            fix = "Put that right, and deploy it again"
            self.report.findings.append(finding("warning", None, "program", measured, "", fix))

    def _may_reset(self) -> bool:
        """Not after an error: with STBY and PWMin swapped, a reset means full current."""
        return not self.report.count("error")

    def _may_light(self, light: OpenLight) -> bool:
        """Others are left open. Closing can flash a miswired NCP5008, or clear a Pico 2's fault."""
        is_driven = self._program.is_in_use or any(each.follow_pins for each in self._board.lights)
        is_lit = light.status["brightness"] or light.status["effect"]
        return bool(is_lit or is_driven) and not light.status.get("fault")

    def _take_over(self) -> dict[str, Guard]:
        """Makes the panels safe and reads the software, which is when a full heap would show."""
        findings = self.report.findings
        findings.clear()
        self._instrument = Instrument(self._link)
        software.require_rp2(self._link, self._instrument)
        lights = self._program.lights.close(self._may_light)
        guards = {panel.name: self._guard(panel) for panel in self._panels}
        self._user.progress("reading the software")
        boot_error = self._program.boot_error()
        self.report.software = software.read(self._link, self._instrument, self._board, boot_error)
        findings += software_rules.judge(self.report.software, self._board)
        findings += software_rules.latched(self._board, lights)
        return guards

    def _guard(self, panel: NcsLight) -> Guard:
        guard = pins.guard(self._instrument, panel)
        if swapped := pin_rules.swapped(panel, guard):
            self._user.alarm(swapped)
            self.report.findings.append(swapped)
        return guard

    def _control_pins(self, guards: dict[str, Guard]) -> None:
        findings = self.report.findings
        if not self._board.circuits:
            return
        if self.report.software and not self.report.software.is_rp2040:
            pins.skip_survey(self._instrument, self._board, guards)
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
            self.report.findings.append(unseen(panel, what, fix))
            return
        self._user.progress(f"{panel.name}: reading the analog pins")
        inputs = analog.read(self._instrument, panel, self._user.progress)
        self.report.findings += analog_rules.judge(inputs)
        self.report.measurements += analog_rules.measurements(inputs)

    def _light_one(self, light: AnyLight) -> None:
        if isinstance(light, NcsLight) and not analog_wires(light):
            skipped = "there is no watch to run it under", "Wire OVP and FBN to the ADC"
        elif Place.of(light) in {*self._program.lights.held, *self._program.lights.unheld}:
            lift = f"mpremote exec \"{light.name}.cap('kept', 100)\""
            skipped = "it is under a cap", f"Once that is safe, lift it: {lift}"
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
        if run.is_current_lowered:
            what = "the light, lit, since its ceiling keeps it under its rated current"
            report.findings.append(unchecked(panel, what, "Examine it with a higher ceiling"))
            return
        standby_ovp = report.value(panel.name, "ovp_standby") or 0
        verdict = PanelVerdict(panel, run, standby_ovp)
        if not verdict.failure:
            self._user.progress(f"{panel.name}: starting again, at a lower duty")
            second = lit.start_again(self._instrument, panel, run)
            verdict = PanelVerdict(panel, run, standby_ovp, second)
        report.findings += verdict.findings()
        report.measurements += verdict.measurements()
        report.lines |= verdict.lines()
        report.runs[panel.name] = run, verdict.figures

    def _ask(self, light: NcpLight | PwmLight) -> None:
        if isinstance(light, NcpLight) and (cs := Wire(light, "cs")).is_switch:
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


def _switch_note(cs: Wire) -> Finding:
    return unchecked(cs.light, f"the pull-up on {cs}, since the test could light it", "Add --light")
