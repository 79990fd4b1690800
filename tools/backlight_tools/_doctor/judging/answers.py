"""An NCP5008, an NCP5009 or a PWM light has no read-back, so the user's eyes are the instrument."""

from collections.abc import Mapping

from ..._circuit.finding import Finding, Findings
from ...board import NcpLight, PwmLight
from ..circuit import Wire
from ..readings import Answer, Step
from .verdict import finding

Answers = Mapping[Step, Answer]

_SEEN: dict[Answer, str] = {
    "steady": "lit at one brightness",
    "uneven": "flickered or jumped",
    "nothing": "stayed dark",
    "stays lit": "stayed lit afterwards",
}
_DOING: dict[Step, str] = {
    "levels": "through the levels",
    "local": "in LOCAL mode",
    "dimmer": "while dimming",
}


def next_step(light: NcpLight | PwmLight, answers: Answers) -> Step | None:
    """What to show next. Levels that stay dark get further steps, to tell the causes apart."""
    if "stays lit" in answers.values():
        return None
    steps: list[Step] = ["dimmer"]
    if isinstance(light, NcpLight) and light.clock is not None:
        steps = ["levels"]
        if light.local is not None:
            steps.append("local")
        if answers.get("levels") == "nothing":
            steps += _further_steps(light, answers)
        elif light.stepless and answers.get("levels") == "rose":
            steps.append("dimmer")
    return next((step for step in steps if step not in answers), None)


def _further_steps(light: NcpLight, answers: Answers) -> list[Step]:
    if light.local is None:
        return ["as local"]
    if answers.get("local") == "nothing":
        return ["clock for local"]
    return ["as local", "cs for local"] if answers.get("as local") == "nothing" else ["as local"]


def judge(light: NcpLight | PwmLight, answers: Answers) -> Findings:
    """Names the wire that the answers point to."""
    wrong = {
        step: answer for step, answer in answers.items() if step in _DOING and answer != "rose"
    }
    if wrong:
        seen = " and ".join(f"{_SEEN[answer]} {_DOING[step]}" for step, answer in wrong.items())
        if isinstance(light, PwmLight):
            rule, cause = "pwm-wire", _pwm_cause(light, answers["dimmer"])
        else:
            rule, cause = _cause(light, answers)
        yield _finding(light, rule, f"the light {seen}, expected it to brighten and go out", cause)


def _pwm_cause(light: PwmLight, answer: Answer) -> str:
    wires = " or ".join(str(Wire(light, key)) for key in light.pins)
    return {
        "nothing": f"{wires} is open, or the LED has no supply or is the wrong way round",
        "stays lit": f"invert should be {str(not light.invert).lower()}, or {wires} is open",
        "steady": "the wires of PWM and an enable are swapped, or the input takes no PWM",
    }.get(answer, f"{wires} is loose, or the input does not take a freq of {light.freq} Hz")


def _cause(light: NcpLight, answers: Answers) -> tuple[str, str]:
    cs, clock, local, iref = (
        Wire(light, key) if key in light.pins else None for key in ("cs", "clock", "local", "iref")
    )
    power = "the chip has no Vbat, or the LEDs are open or the wrong way round"
    levels, in_local, dimmer = (answers.get(step) for step in ("levels", "local", "dimmer"))
    lit = ("rose", "steady", "uneven")
    if "stays lit" in answers.values():
        return "cs-wire", f"{cs} does not reach the chip, whose CS pin is held low"
    if clock is None:
        if dimmer == "nothing":
            mode = f"{local} is open" if local else "LOCAL is not grounded"
            return "cs-wire", f"{cs} is open or held high, {mode}, {power}"
        if iref:
            return "iref-wire", f"{iref} does not reach Iref, or its filter is wrong"
        return "cs-wire", f"{cs} is loose, or has a capacitor on it"
    if levels == "nothing":
        for other, answer in (
            (cs, answers.get("cs for local")),
            (clock, answers.get("clock for local")),
        ):
            if answer in lit:
                return (
                    "swapped",
                    f"{other} and {local} are swapped, since it lit with the two exchanged",
                )
        if answers.get("as local") in lit:
            if local:
                return "local-wire", f"{local} is open or grounded, so the chip's LOCAL stays low"
            if light.level_shifter:  # LOCAL follows CLOCK.
                return "clock-wire", f"{clock} is open, or the parts by which it holds LOCAL high"
            return "local-wire", "LOCAL is grounded, and the board file takes it to be high"
        if in_local == "steady" and not iref:
            return "cs-wire", f"{cs} is open, and the chip's CS stays low"
        if in_local in lit:
            return "clock-wire", f"{clock} does not reach the chip"
        if local is None:
            return "cs-wire", f"{cs} or {clock} is open, the two are swapped, {power}"
        return "cs-wire", f"{cs} is open or swapped with CLOCK, {power}"
    if levels == "uneven":
        return "clock-wire", f"{clock} rings or is loose, so that the chip miscounts its pulses"
    if levels == "steady":
        return "current", "the current is limited by the inductor, the battery or the clamp"
    if in_local not in (None, "rose"):
        if iref and in_local != "nothing":
            return "iref-wire", f"{iref} does not reach Iref, or its filter is wrong"
        return "local-wire", f"{local} is loose or does not reach the chip"
    return "stepless", "the chip does not follow levels that alternate at 1 kHz"


def _finding(light: NcpLight | PwmLight, rule: str, measured: str, cause: str) -> Finding:
    fix = {
        "swapped": "Exchange the two wires, or the two pins in the board file",
        "current": "Check those, and that r_iref is as in the board file",
        "stepless": "Remove stepless from the board file, and please report this",
    }.get(rule, "Check that with a meter, against docs/hardware.md")
    return finding("error", light, rule, measured, cause, fix)
