"""The doctor's code on the board, which is sent for the run and not stored."""

from typing import Any

from ..._circuit import pico
from ..._device.link import Link
from ..._paths import ON_BOARD

_FULL_SCALE = 65535


class Instrument:
    """Each part, a file on_board/doctor_PART.py, is sent when it is first called."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._sent: set[str] = set()

    def call(self, part: str, function: str, *arguments: object) -> Any:
        """Calls a function on the board. Its arguments and its result are literals."""
        if part not in self._sent:
            source = (ON_BOARD / f"doctor_{part}.py").read_text(encoding="utf-8")
            self._link.define(f"_doctor_{part}", source)
            self._sent.add(part)
        return self._link.eval(f"_doctor_{part}[{function!r}]{arguments!r}")

    def withdraw(self) -> None:
        """Takes the code off the board's heap."""
        while self._sent:
            self._link.run(f"del _doctor_{self._sent.pop()}")


def to_volts(counts: float) -> float:
    """The voltage that a `read_u16()` stands for."""
    return counts * pico.V_IO / _FULL_SCALE


def to_counts(volts: float) -> int:
    """What `read_u16()` gives for a voltage."""
    return round(volts / pico.V_IO * _FULL_SCALE)
