"""`backlight doctor`: a real board against its board file."""

import argparse
import contextlib
import sys

from .._check import findings
from .._circuit.finding import tally
from .._device.link import connect
from .._doctor.examination import Examination
from .._doctor.judging.verdict import unchecked
from .._doctor.report import Report, as_json, as_text
from .._doctor.terminal import Terminal
from ..board import Board, NcsLight
from ..errors import UserError
from . import add_board_argument, load_board
from ._output import FORCE_HELP, Outputs
from ._port import add_port_argument

_EXIT_STATUS = {"pass": 0, "fail": 1, "not examined": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    add_port_argument(parser)
    parser.add_argument("--light", action="store_true", help="also light each light, and measure")
    parser.add_argument("--yes", action="store_true", help="do not ask before lighting")
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw the lit run, as .png or .svg")
    parser.add_argument("--force", action="store_true", help=FORCE_HELP)


def run(args: argparse.Namespace) -> int:
    report = Report()
    unfinished = unchecked(None, "all that is not listed here", "See why doctor had to stop")
    try:
        with contextlib.redirect_stdout(sys.stderr):  # stdout is for the report alone.
            _examine(args, report)
    except BaseException as error:
        report.findings.append(unfinished)
        if not isinstance(error, UserError | OSError):
            raise
        print(f"backlight: {error}", file=sys.stderr)
    finally:
        if args.json:
            print(as_json(report))
        elif report.board and report.findings != [unfinished]:
            verdict = f"Verdict: {report.verdict}"
            print(
                f"{as_text(report)}\n\n{report.board.source}: {tally(report.findings)}\n{verdict}"
            )
    return _EXIT_STATUS[report.verdict]


def _examine(args: argparse.Namespace, report: Report) -> None:
    report.board = board = load_board(args.board)
    if args.plot is not None:
        _require_something_to_plot(args, board)
    outputs = Outputs({"--plot": args.plot}, args.force, picture="--plot", board=args.board)
    with connect(args.port) as link:
        examination = Examination(report, board, link, Terminal(args.yes))
        examination.dark()
        if args.light:
            # A circuit that breaks a limit on paper is not lit to see whether it does so in life.
            report.findings += [finding for finding in findings(board) if finding.is_error]
            examination.light()
        examination.close()
    if args.plot is not None and report.runs:
        from .._pictures.measured import draw

        outputs.draw("--plot", draw(report))
        print(f"Wrote {args.plot}")
    elif args.plot is not None:
        print(f"{args.plot} was not written, since no panel was lit.")


def _require_something_to_plot(args: argparse.Namespace, board: Board) -> None:
    if not args.light:
        raise UserError("--plot draws what --light measures. Add --light")
    panels = (light for light in board.lights if isinstance(light, NcsLight))
    if not any({"ovp", "fbn"} & set(light.pins) for light in panels):
        raise UserError(f"--plot needs an NCS29001 with ovp or fbn, and {board.source} has none")
