"""`backlight check`: a board against the datasheets and the RP2040's limits."""

import argparse

from .._check import findings
from .._circuit import parts_list
from .._circuit.finding import tally
from ..errors import UserError
from . import add_board_argument, load_board
from ._kicad_project import KicadProject
from ._output import FORCE_HELP, Outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--wiring", metavar="FILE", help="draw the circuit, as .png or .svg")
    parser.add_argument("--bom", metavar="FILE", help="write the parts list, as CSV")
    parser.add_argument("--kicad", metavar="DIR", help="write a KiCad project")
    parser.add_argument("--force", action="store_true", help=FORCE_HELP)


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    if not board.circuits and {args.wiring, args.bom, args.kicad} != {None}:
        raise UserError(f"{board.source} has only PWM lights, whose circuits are yours to draw")
    files = {"--wiring": args.wiring, "--bom": args.bom}
    outputs = Outputs(files, args.force, picture="--wiring", board=args.board)
    project = None if args.kicad is None else KicadProject(args.kicad, board, outputs)
    found = findings(board)
    for finding in found:
        print(finding)
    print(f"{board.source}: {tally(found)}")
    if args.wiring is not None:
        from .._pictures.schematic import draw

        outputs.draw("--wiring", draw(board))
        print(f"Wrote {args.wiring}")
    if args.bom is not None:
        outputs.write("--bom", parts_list.as_csv(board))
        print(f"Wrote {args.bom}")
    for line in project.write() if project else ():
        print(line)
    return 1 if any(finding.is_error for finding in found) else 0
