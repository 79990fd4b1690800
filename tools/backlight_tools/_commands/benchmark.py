"""`backlight benchmark`."""

import argparse

from .._benchmark.figures import Benchmark


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--firmware", metavar="IMAGE", required=True, help="a UF2 file, or a version to download"
    )
    parser.add_argument(
        "--frozen", metavar="IMAGE", help="a UF2 file with the library frozen in, to measure too"
    )
    parser.add_argument("--pico-w", metavar="IMAGE", help="a Pico W's UF2 file, to measure too")


def run(args: argparse.Namespace) -> int:
    benchmark = Benchmark(args.firmware, args.frozen, args.pico_w)
    print(f"{benchmark.version()}, on rp2040py at 125 MHz. Flash cache misses are left out.\n")
    print("| Work | backlight | Beside |\n|---|---|---|")
    for row in benchmark.rows():
        print(f"| {' | '.join(row)} |", flush=True)
    return 0
