"""mpy-cross, which some PCs have to do without."""

import functools
import subprocess
import tempfile
from pathlib import Path

from ..errors import UserError

MISSING = "This PC has no mpy-cross that runs"


@functools.cache
def available() -> bool:
    """Whether `.py` files can be turned into `.mpy` files here."""
    try:
        return _run("--version")[0] == 0
    except (ImportError, OSError, SystemExit):  # Its package exits if it lacks its program.
        return False


@functools.lru_cache(maxsize=256)
def compile_module(name: str, source: bytes) -> bytes:
    """The `.mpy` file of a module, for the RP2040."""
    compiled, complaint = _compile(source, "-O3", "-s", Path(name).name)  # Line numbers cost heap.
    if compiled is None:
        raise UserError(f"mpy-cross failed on {name}: {complaint.strip()}")
    return compiled


def syntax_error(name: str, source: bytes) -> str | None:
    """Why MicroPython would refuse to compile `source`, as far as this PC can tell."""
    if not available():
        return None
    compiled, complaint = _compile(source)
    if compiled is not None:
        return None
    *_, place, reason = "", "", *complaint.strip().splitlines()
    line = place.partition(", line ")[2].partition(",")[0]
    return f"{name}{f', line {line}' * bool(line)}: {reason}"


def _compile(source: bytes, *options: str) -> tuple[bytes | None, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.py")
        path.write_bytes(source)
        status, complaint = _run("-march=armv6m", *options, str(path))
        return None if status else path.with_suffix(".mpy").read_bytes(), complaint


def _run(*arguments: str) -> tuple[int, str]:
    import mpy_cross

    process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    said, _ = process.communicate()
    return process.returncode, said.decode(errors="replace")
