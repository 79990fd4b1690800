"""mpy-cross, which some PCs have to do without."""

import functools
import subprocess
import tempfile
from pathlib import Path

MISSING = "This PC has no mpy-cross that runs"


@functools.cache
def available() -> bool:
    """Whether `.py` files can be turned into `.mpy` files here."""
    try:
        return _run("--version")[0] == 0
    except (ImportError, OSError, SystemExit):  # Its package exits if it lacks its program.
        return False


def syntax_error(name: str, source: bytes) -> str | None:
    """Why MicroPython would refuse to compile `source`, as far as this PC can tell."""
    if not available():
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.py")
        path.write_bytes(source)
        status, complaint = _run("-march=armv6m", str(path))
    if not status:
        return None
    *_, place, reason = "", "", *complaint.strip().splitlines()
    line = place.partition(", line ")[2].partition(",")[0]
    return f"{name}{f', line {line}' * bool(line)}: {reason}"


def _run(*arguments: str) -> tuple[int, str]:
    import mpy_cross

    process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    said, _ = process.communicate()
    return process.returncode, said.decode(errors="replace")
