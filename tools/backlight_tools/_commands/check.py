"""`backlight check`: a board against the datasheets and the RP2040's limits."""

import argparse

from .._check import findings
from . import _output as output
from . import add_board_argument, load_board


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--wiring", metavar="FILE", help="draw the circuit, as .png or .svg")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    if args.wiring is not None:
        output.claim(args.wiring, args.force, picture=True)
    found = findings(board)
    for finding in found:
        print(finding)
    errors = sum(finding.is_error for finding in found)
    warnings = sum(finding.severity == "warning" for finding in found)
    print(f"{board.source}: {_count(errors, 'error')}, {_count(warnings, 'warning')}")
    if args.wiring is not None:
        from .._pictures.schematic import draw

        output.write_picture(args.wiring, draw(board), args.force)
        print(f"Wrote {args.wiring}")
    return 1 if errors else 0


def _count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'s' * (number != 1)}"
