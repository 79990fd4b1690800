"""`backlight doctor`: a real board against its board file."""

import argparse
import sys

from .._check import findings
from .._circuit.finding import tally
from .._device.link import connect
from .._doctor.examination import Examination
from .._doctor.report import Report, as_json, as_text
from .._doctor.terminal import Terminal
from ..board import Board, NcsLight
from ..errors import UserError
from . import _output as output
from . import add_board_argument, load_board
from ._port import add_port_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    add_port_argument(parser)
    parser.add_argument("--light", action="store_true", help="also light each light, and measure")
    parser.add_argument("--yes", action="store_true", help="do not ask before lighting")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw the lit run, as .png or .svg")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    if args.plot is not None:
        _claim_plot(args, board)
    with connect(args.port) as link:
        examination = Examination(board, link, Terminal(args.yes))
        report = examination.report
        examination.dark()
        if args.light:
            # A circuit that breaks a limit on paper is not lit to see whether it does so in life.
            report.findings += [finding for finding in findings(board) if finding.is_error]
            examination.light()
        examination.close()
    errors, warnings = report.count("error"), report.count("warning")
    if args.json:
        print(as_json(report))
    else:
        print(f"{as_text(report)}\n\n{board.source}: {tally(report.findings)}")
    if report.runs or report.answers:
        print("The lights are off and closed. Reset the board to use them.", file=sys.stderr)
    if args.plot is not None:
        _plot(report, args)
    return 1 if errors or warnings else 0


def _claim_plot(args: argparse.Namespace, board: Board) -> None:
    if not args.light:
        raise UserError("--plot draws what --light measures. Add --light")
    panels = (light for light in board.lights if isinstance(light, NcsLight))
    if not any({"ovp", "fbn"} & set(light.pins) for light in panels):
        raise UserError(f"--plot needs an NCS29001 with ovp or fbn, and {board.source} has none")
    output.claim(args.plot, args.force, picture=True)


def _plot(report: Report, args: argparse.Namespace) -> None:
    if not report.runs:
        print(f"{args.plot} was not written, since no panel was lit.", file=sys.stderr)
        return
    from .._pictures.measured import draw

    output.write_picture(args.plot, draw(report), args.force)
    print(f"Wrote {args.plot}", file=sys.stderr)
