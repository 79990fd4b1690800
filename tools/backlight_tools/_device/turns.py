"""What the commands on one PC share about a port: whose turn it is, and what lies unread."""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path

import filelock
from platformdirs import user_state_path

from ..errors import UserError

_FREE_GREETINGS = 20
_SLOWING = 3  # At this, ten years of polling send under 80 greetings. A board has room for 100.


@contextlib.contextmanager
def turn(port: str, seconds: float) -> Iterator[None]:
    """Waits until no other command of ours has the port."""
    try:
        lock = filelock.FileLock(_path(port, "lock")).acquire(timeout=seconds)
    except filelock.Timeout:
        raise UserError(
            f"{port}: another backlight command has had the port for {seconds:g} s. Let it finish"
        ) from None
    with lock:
        yield


def count_greeting(port: str) -> None:
    """Notes a greeting, or refuses it if too many have had no answer.

    Those stay in a busy board's buffer, and a board with a full buffer cannot see Ctrl-C. So after
    the first few, each waits for a share of the time that the board has been silent.
    """
    path, now, plugged = _path(port, "json"), time.time(), _plugged_in(port)
    count, first, last = 0, now, now
    with contextlib.suppress(OSError, ValueError, TypeError):
        was_plugged, *record = json.loads(path.read_bytes())
        if was_plugged == plugged and record[-1] <= now:
            count, first, last = record
    wait = last + max(last - first, count) / _SLOWING - now
    if count >= _FREE_GREETINGS and wait > 0:
        raise UserError(
            f"{port}: the board is busy, and has not answered {count} times. More tries would make "
            f"it deaf to Ctrl-C, so the next is in {wait:.0f} s, or after a deploy or a hard "
            "reset. `remote = true` in the board file lets it answer"
        )
    path.write_text(json.dumps([plugged, count + 1, first, now]), encoding="utf-8")


def note_answer(port: str) -> None:
    """The board has read all that it was sent."""
    _path(port, "json").unlink(missing_ok=True)


def _plugged_in(port: str) -> float:
    """When the port appeared, where the system says so."""
    try:
        stat = os.stat(port)
    except (OSError, ValueError):
        return 0
    return float(getattr(stat, "st_birthtime", stat.st_ctime))


def _path(port: str, kind: str) -> Path:
    name = port.upper().rpartition("\\")[2] if os.name == "nt" else os.path.realpath(port)
    folder = user_state_path("backlight", appauthor=False) / "ports"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:16]}.{kind}"
