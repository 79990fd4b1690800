"""Runs a netlist in ngspice and returns its `.meas` results."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

MISSING = None if shutil.which("ngspice") else "ngspice is not on the path: apt install ngspice"


def measure(netlist):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stage.cir").write_text(netlist)
        # Idle OpenMP threads spin, and slow a run this small many times over.
        Path(folder, ".spiceinit").write_text("set num_threads=1\n")
        run = subprocess.run(
            ["ngspice", "-b", "stage.cir"], cwd=folder, capture_output=True, text=True, check=False
        )
    results = {}
    for name in re.findall(r"^\.meas tran (\w+)", netlist, re.MULTILINE):
        found = re.search(rf"^{name}\s*=\s*([-+.\de]+)", run.stdout, re.MULTILINE)
        if not found:
            raise RuntimeError(f"ngspice did not measure {name}:\n{run.stdout}\n{run.stderr}")
        results[name] = float(found[1])
    return results
