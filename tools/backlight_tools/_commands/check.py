"""`backlight check`: a board against the datasheets and the RP2040's limits."""

import argparse

from .._check import findings
from .._circuit import parts_list
from .._circuit.finding import tally
from . import _kicad_project as kicad
from . import _output as output
from . import add_board_argument, load_board


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--wiring", metavar="FILE", help="draw the circuit, as .png or .svg")
    parser.add_argument("--bom", metavar="FILE", help="write the parts list, as CSV")
    parser.add_argument("--kicad", metavar="DIR", help="write a KiCad project")
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    files = {"--wiring": args.wiring, "--bom": args.bom}
    output.claim_all(files, args.force, picture="--wiring")
    project = kicad.claim(args.kicad, board, args.force, files) if args.kicad is not None else {}
    found = findings(board)
    for finding in found:
        print(finding)
    print(f"{board.source}: {tally(found)}")
    if args.wiring is not None:
        from .._pictures.schematic import draw

        output.write_picture(args.wiring, draw(board), args.force)
        print(f"Wrote {args.wiring}")
    if args.bom is not None:
        output.write(args.bom, parts_list.as_csv(board), args.force)
        print(f"Wrote {args.bom}")
    for line in kicad.write(project):
        print(line)
    return 1 if any(finding.is_error for finding in found) else 0
