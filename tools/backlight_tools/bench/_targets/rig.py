"""What the three targets have in common: chips on wires, and a prompt."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from ... import boardfile
from ...board import KINDS, AnyLight, Board, NcpLight, NcsLight, PwmLight
from .._chips.any_model import AnyModel
from .._chips.model import Breach
from .._chips.ncp_model import NcpModel
from .._chips.ncs_model import NcsModel
from .._chips.pwm_model import PwmModel
from .._micropython.devices import Devices
from .._signals.clock import MS
from .._signals.converter import Converter
from .._signals.wires import Wires

BoardLike = Board | str | os.PathLike[str]
_MODELS: dict[type, Any] = {NcpLight: NcpModel, NcsLight: NcsModel, PwmLight: PwmModel}
_OF_A_MODEL = ("history", "frames", "periods", "analog")


class BoardError(Exception):
    """Code on the board raised. The message is MicroPython's traceback."""


class Rig:
    """`chips` holds the models by their lights' names, and `adc` the converter's errors.

    `path` is the folders on the PC where the board's code is also looked for. The record of the
    pins begins at `record_start_ns`, with `first_levels`. It and the models' records keep at least
    their last `record_limit` entries, or all of them if that is None.
    """

    title: ClassVar[str]
    has_docstrings: ClassVar[bool] = False
    devices: Devices | None = None  # The far ends of its buses, if it has any.
    errors: list[BaseException]
    record_limit: int | None = 100_000

    def __init__(self, now: Callable[[], int], board: BoardLike | None) -> None:
        self.wires = Wires(now, self.after)
        self.adc = Converter()
        self.path: list[Path] = []
        self.chips: dict[str, AnyModel] = {}
        self.board = board if board is None or isinstance(board, Board) else boardfile.load(board)
        self.record_start_ns = 0
        for light in self.board.lights if self.board else ():
            self._add(light)
        self.first_levels = list(self.wires.levels)
        self.wires.edges.clear()
        self.wires.on_many_edges(self._limit_records)

    @property
    def chip(self) -> AnyModel:
        """The first light's model."""
        if not self.chips:
            raise LookupError("no chip is wired: give a board, or call wire()")
        return next(iter(self.chips.values()))

    @property
    def ms(self) -> float:
        """The time."""
        return self.wires.now() / MS

    @property
    def breaches(self) -> list[Breach]:
        """Every datasheet limit that was broken, on any chip, in order."""
        return sorted(breach for chip in self.chips.values() for breach in chip.breaches)

    def wire(self, chip: str, name: str | None = None, **keys: Any) -> AnyModel:
        """Adds a chip and returns its model. `keys` are a board file's, as plain numbers."""
        chip = chip.upper().removesuffix("LIGHT")
        if chip not in KINDS:
            raise ValueError(f"chip must be one of {', '.join(KINDS)}, not {chip!r}")
        model = self._add(KINDS[chip](name=name or f"light{len(self.chips)}", chip=chip, **keys))
        self.sleep(0.1)  # Its power-on reset.
        return model

    def _add(self, light: AnyLight) -> AnyModel:
        self.chips[light.name] = _MODELS[type(light)](self.wires.at_chips, light)
        return self.chips[light.name]

    def _power_up_chips(self) -> None:
        for chip in self.chips.values():
            chip.power_up()

    def forget(self) -> None:
        """Drops the record of edges, frames and light so far. Breaches stay."""
        self.record_start_ns = self.wires.now()
        self.first_levels = list(self.wires.levels)
        self.wires.edges.clear()
        for chip in self.chips.values():
            chip.forget()

    def records(self) -> list[list[Any]]:
        """The models' records that grow with time."""
        chips = self.chips.values()
        return [getattr(chip, key) for chip in chips for key in _OF_A_MODEL if hasattr(chip, key)]

    def drop_edges(self, kept: int) -> int:
        """Keeps only the last edges. Returns the time at which they start."""
        start_ns = self.record_start_ns
        for start_ns, gpio, level in self.wires.edges[:-kept]:  # noqa: B007
            self.first_levels[gpio] = level
        del self.wires.edges[:-kept]
        return start_ns

    def _limit_records(self) -> None:
        if kept := self.record_limit:
            if len(self.wires.edges) > 1.5 * kept:
                self.record_start_ns = self.drop_edges(kept)
            for record in self.records():
                del record[:-kept]

    def write_vcd(self, path: str | os.PathLike[str]) -> None:
        """Writes the record of the pins as a value change dump, for PulseView or GTKWave."""
        Path(path).write_bytes(self.vcd())

    def vcd(self) -> bytes:
        """That dump."""
        from .._signals.vcd import dump

        return dump(self.wires, self.record_start_ns, self.first_levels)

    def run(self, code: str) -> None:
        """Runs code at the board's prompt."""
        raise NotImplementedError

    def eval(self, expression: str) -> Any:
        """The value of an expression at the board's prompt."""
        raise NotImplementedError

    def sleep(self, ms: float) -> None:
        """Lets time pass, in the program that start() began or else at the idle prompt."""
        raise NotImplementedError

    def start(self, file: str | os.PathLike[str] = "main.py") -> None:
        """Begins a program, which runs during each sleep() and stands still between them.

        The file is looked for on the flash, in the folders of `path`, and then on the PC. It
        stands for main.py, so it begins again after any reset but soft_reset().
        """
        raise NotImplementedError

    @property
    def running(self) -> bool:
        """Whether the program that start() began has yet to end."""
        return False

    def stop(self) -> None:
        """Ends the program with Ctrl-C."""
        raise NotImplementedError

    def after(self, ms: float, action: Callable[[], object]) -> None:
        """Calls `action` from outside the board when `ms` have passed, whatever is running."""
        raise NotImplementedError

    def ctrl_c(self) -> None:
        """Raises KeyboardInterrupt in the next bytecode that runs, even in a handler."""
        raise NotImplementedError

    def type(self, text: str | bytes) -> None:
        """Types at the board's standard input."""
        if not isinstance(text, str | bytes):
            raise TypeError(f"type() takes text or bytes, not {text!r}")
        self._type(text.encode() if isinstance(text, str) else text)

    def _type(self, data: bytes) -> None:
        raise NotImplementedError

    def offer_files(self, program: Path, read: set[Path]) -> None:
        """Puts the data files beside a program on the flash, and adds those it uses to `read`."""
        raise NotImplementedError

    def lend(self, functions: Mapping[str, object]) -> bool:
        """Gives the prompt those of the PC's functions whose names are free, if it can."""
        return False

    def watch_pins(self, listener: Callable[[int, int, str], object]) -> None:
        """Reports a light's GPIO, its new function and the module that set it, if it can."""

    def read_pc_input(self) -> None:
        """Lets the board's standard input read the PC's, if it can."""

    def pty(self) -> contextlib.AbstractContextManager[str]:
        """Runs the board in the background behind a pty, whose path it gives. Not on Windows."""
        raise NotImplementedError(f"{self.title} has no serial port")

    def close(self) -> None:
        """Frees what the target holds on the PC. Its records can still be read."""

    def soft_reset(self) -> None:
        """As mpremote does before a command: runs boot.py and not main.py."""
        raise NotImplementedError

    def power_cycle(self) -> None:
        """Takes the power from the board and its chips, and gives it back."""
        raise NotImplementedError
