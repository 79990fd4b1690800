"""Real mpremote, as a user runs it."""

import subprocess
import sys


def mpremote(port, *words):
    command = [sys.executable, "-m", "mpremote", "connect", port, *words]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
