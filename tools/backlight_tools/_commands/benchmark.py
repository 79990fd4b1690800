"""`backlight benchmark`."""

import argparse

from .._benchmark.figures import Benchmark


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--firmware", metavar="IMAGE", required=True, help="a UF2 file, or a version to download"
    )


def run(args: argparse.Namespace) -> int:
    benchmark = Benchmark(args.firmware)
    print(f"{benchmark.version()}, on rp2040py at 125 MHz. Flash cache misses are left out.\n")
    print("| Work | backlight | Beside | Ratio | Target |\n|---|---|---|---|---|")
    for row in benchmark.rows():
        verdict = {None: "", True: ": met", False: ": missed"}[row.met]
        print(f"| {' | '.join(row[:5])}{verdict} |", flush=True)
    return 0
