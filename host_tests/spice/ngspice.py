"""Runs a netlist in ngspice and returns what it measured."""

import itertools
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

MISSING = None if shutil.which("ngspice") else "ngspice is not on the path: apt install ngspice"
_PATIENCE_S = 240  # A circuit without a solution can keep ngspice busy for good.


def measure(netlist):
    """The `.meas` results of one transient."""
    run = _run(netlist)
    results = {}
    for name in re.findall(r"^\.meas tran (\w+)", netlist, re.MULTILINE):
        found = re.search(rf"^{name}\s*=\s*([-+.\de]+)", run.stdout, re.MULTILINE)
        if not found:
            raise RuntimeError(f"ngspice did not measure {name}:\n{run.stdout}\n{run.stderr}")
        results[name] = float(found[1])
    return results


def sweep(netlist, corners, probes, analysis="op"):
    """Runs `analysis` at every combination of `corners`, and returns each probe's results.

    `corners` gives the values of each of the netlist's parameters, and of `celsius`. A value that
    is a dict sets several together. A probe is an ngspice expression, or in a transient a
    measurement that starts with "meas".
    """
    runs = []
    for values in itertools.product(*corners.values()):
        runs.append({"celsius": 25})
        for name, value in zip(corners, values, strict=True):
            runs[-1] |= value if isinstance(value, dict) else {name: value}
    lines = [netlist, *(f".param {name}={value}" for name, value in runs[0].items()), ".control"]
    for run in runs:
        lines += [f"alterparam {name}={value}" for name, value in run.items()]
        lines += ["reset", f"option temp={run['celsius']}", analysis]
        for name, probe in probes.items():
            measured = probe.removeprefix("meas ")
            how = f"let got = {probe}" if measured == probe else f"meas tran got {measured}"
            lines += [how, f"echo probe {name} $&got", "unlet got"]
        lines.append("destroy all")
    run = _run("\n".join([*lines, "quit", ".endc", ".end", ""]))
    results = {}
    for name in probes:
        found = re.findall(rf"^probe {name} ([-+.\dE]+)$", run.stdout, re.MULTILINE)
        if len(found) != len(runs):
            raise RuntimeError(f"ngspice missed {name}:\n{run.stdout[-999:]}\n{run.stderr[:2000]}")
        results[name] = [float(number) for number in found]
    return results


def _run(netlist):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stage.cir").write_text(netlist)
        # Idle OpenMP threads spin, and slow a run this small many times over.
        Path(folder, ".spiceinit").write_text("set num_threads=1\n")
        return subprocess.run(
            ["ngspice", "-b", "stage.cir"],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
            timeout=_PATIENCE_S,
        )
