"""Prints the table of docs/internals/performance.md: python3 run.py benchmark --firmware IMAGE."""

import argparse

from .figures import Benchmark

parser = argparse.ArgumentParser(prog="run.py benchmark", description="Measures speed and memory.")
add = parser.add_argument
add("--firmware", metavar="IMAGE", required=True, help="a UF2 file, or a version to download")
add("--frozen", metavar="IMAGE", help="a UF2 file with the library frozen in, to measure too")
add("--pico-w", metavar="IMAGE", help="a Pico W's UF2 file, to measure too")
args = parser.parse_args()

benchmark = Benchmark(args.firmware, args.frozen, args.pico_w)
print(f"{benchmark.version()}, on rp2040py at 125 MHz. Flash cache misses are left out.\n")
print("| Work | backlight | Beside |\n|---|---|---|")
for row in benchmark.rows():
    print(f"| {' | '.join(row)} |", flush=True)
