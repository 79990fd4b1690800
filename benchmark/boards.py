"""The emulated boards that the benchmark measures, and the ways to measure them."""

import importlib.util
from dataclasses import replace
from pathlib import Path

from backlight_tools import boardfile
from backlight_tools._device import image
from backlight_tools._paths import FIRMWARE
from backlight_tools.bench import Emulator

_CYCLES_PER_MS = 125_000
_SETTLE_MS = 20
_LARGEST_BLOCK = """
low, high = 0, 1 << 18
while high - low > 16:
    try:
        low = len(bytearray((low + high) // 2))
    except MemoryError:
        high = (low + high) // 2
"""


class Subject(Emulator):
    """An emulated board with a stopwatch, scales and a meter for its CPU."""

    def heap(self) -> int:
        """The bytes in use after a collection."""
        return int(self.eval("__import__('gc').collect() or __import__('gc').mem_alloc()"))

    def largest_block(self) -> int:
        """The most bytes that one allocation can have, to within a block of 16."""
        self.run(_LARGEST_BLOCK)
        return int(self.eval("low"))

    def cpu(self, ms: float = 200) -> float:
        """The percentage of time for which the core is awake at an idle prompt."""
        self.sleep(_SETTLE_MS)
        before = self._mcu.core.cycles
        self.sleep(ms)
        return float(100 * (self._mcu.core.cycles - before) / (_CYCLES_PER_MS * ms))

    def time(self, statement: str, values: list[float], subject: str) -> tuple[float, float]:
        """The µs and the bytes that `statement` takes, with `subject` as o and each value as x."""
        self.run((Path(__file__).parent / "on_board/measure.py").read_text(encoding="utf-8"))
        micros, taken = self.eval(f"measure({statement!r}, {values}, {subject})")
        return micros, taken


def deployed(firmware: str, board: str, *, frozen: bool = False, restore: bool = False) -> Subject:
    """A shipped board as `deploy` leaves it. A `frozen` image has the library already."""
    description = boardfile.load(board)
    if restore:
        lights = tuple(replace(light, restore="last") for light in description.lights)
        description = replace(description, lights=lights)
    files = image.start_files(description, compiled=True) if frozen else image.files(description)
    return Subject(firmware, description, deploy=False, files=files)


def with_chip_file(firmware: str, chip: str) -> Subject:
    """A board with nothing but the source of one chip's plain driver."""
    name = f"{chip.lower()}.py"
    return Subject(firmware, files={name: (FIRMWARE / "backlight/chips" / name).read_bytes()})


def with_picozero(firmware: str) -> Subject:
    """A board with picozero, compiled as our library is, and nothing of ours."""
    spec = importlib.util.find_spec("picozero")
    if not (spec and spec.origin):
        raise SystemExit("picozero is missing. Use: python3 run.py benchmark")
    paths = Path(spec.origin).parent.glob("*.py")
    sources = {f"lib/picozero/{path.name}": path.read_bytes() for path in paths}
    return Subject(firmware, files=image.compile_modules(sources))
