"""The user at a terminal. All of this goes to stderr, so that stdout has the report alone."""

import sys
from collections.abc import Callable

from .._boards.units import show
from .._circuit import ncs_chip
from .._circuit.finding import Finding
from ..board import AnyLight, NcpLight, PwmLight
from .circuit import ovp_ratio
from .measuring.lit import DUTY
from .readings import Answer, Step

_NCP_MOST_VOLTS = 16
_WATCH_FOR: dict[Step, str] = {
    "levels": "brighten in steps",
    "local": "brighten smoothly, and stay dimmer than before",
    "dimmer": "brighten smoothly",
    "cs for local": "stay dark, unless CS and LOCAL are swapped",
    "clock for local": "stay dark, unless CLOCK and LOCAL are swapped",
    "as local": "stay dark, unless the chip's LOCAL is stuck low",
}
_CHOICES: dict[str, tuple[Answer, str]] = {
    "b": ("rose", "it brightened, and went out"),
    "s": ("steady", "it lit at one steady brightness, and went out"),
    "f": ("uneven", "it flickered, or jumped up and down"),
    "n": ("nothing", "nothing: it stayed dark"),
    "l": ("stays lit", "it is still lit"),
}


class Terminal:
    """With `yes`, lights are lit without asking."""

    def __init__(self, yes: bool) -> None:
        self._yes = yes

    def progress(self, text: str) -> None:
        _say(f"{text} ...")

    def alarm(self, finding: Finding) -> None:
        _say(str(finding))

    def consents(self, light: AnyLight) -> bool:
        _say(_hazard(light))
        return self._yes or _ask(f"Light {light.name}? [y/N] ") in ("y", "yes")

    def observe(self, light: AnyLight, step: Step, show: Callable[[], None]) -> Answer | None:
        reply: str | None = "r"
        while reply is not None and reply not in _CHOICES:
            if reply == "r":
                _say(f"Watch {light.name}. It should {_WATCH_FOR[step]}.")
                show()
                for key, (_, meaning) in _CHOICES.items():
                    _say(f"  {key}  {meaning}")
                _say("  r  show it again")
            reply = _ask(f"What did you see? [{'/'.join(_CHOICES)}/r] ")
        return None if reply is None else _CHOICES[reply][0]


def _hazard(light: AnyLight) -> str:
    if isinstance(light, PwmLight):
        return f"{light.name} will be lit for a few seconds, up to its full brightness."
    if isinstance(light, NcpLight):
        volts = f"up to {_NCP_MOST_VOLTS} V"
        if light.leds and light.led_vf:
            volts = f"about {show(light.leds * light.led_vf, 'V')}"
        return (
            f"{light.name} will be lit a few times, at {volts}. An open string destroys a chip "
            "that has no clamp."
        )
    volts = show(light.v_out, "V") if light.v_out else f"up to {ncs_chip.V_OUT_MAX:g} V"
    if ratio := ovp_ratio(light):
        volts += f", or {show(ncs_chip.V_OVP_TRIP / ratio, 'V')} if the string is open"
    return (
        f"{light.name} will be lit twice, briefly, at up to {DUTY} % duty. Its output will reach "
        f"{volts}. That can kill, and the output stays charged afterwards."
    )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _ask(question: str) -> str | None:
    """The reply, or None at the end of the input."""
    print(question, end="", file=sys.stderr, flush=True)
    if line := sys.stdin.readline():
        return line.strip().lower()
    _say("")
    return None
