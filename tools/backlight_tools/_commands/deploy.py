"""`backlight deploy`."""

import argparse
import sys

from .._check import findings
from .._device import user_files
from .._device.deploy import deploy
from .._device.link import connect
from ..errors import UserError
from . import add_board_argument, load_board
from ._port import add_port_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = (
        "%(prog)s [-h] [--port P] [--exclude PATTERN] [--source] [--force] BOARD [FILE ...]"
    )
    add_board_argument(parser)
    # With nargs="*", argparse would refuse a file that comes after an option.
    parser.add_argument(
        "files", metavar="FILE", nargs="+", default=[], help="your own files and folders, if any"
    ).required = False
    add_port_argument(parser)
    parser.add_argument(
        "--exclude",
        metavar="PATTERN",
        action="append",
        default=[],
        help='leave out files and folders that match, such as "*.md" or tests; can be repeated',
    )
    parser.add_argument("--source", action="store_true", help="copy the library as .py, not .mpy")
    parser.add_argument(
        "--force",
        action="store_true",
        help="deploy despite errors from `check`, syntax errors, or a chip that is not an RP2040",
    )


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    theirs = user_files.collect(args.files, args.exclude)
    found = [finding for finding in findings(board) if finding.severity != "note"]
    errors = user_files.syntax_errors(theirs)
    for line in (*found, *errors):
        print(line, file=sys.stderr)
    if any(finding.is_error for finding in found) and not args.force:
        raise UserError(
            f"{board.source} breaks a limit, so nothing was deployed. --force overrides"
        )
    if errors and not args.force:
        raise UserError("MicroPython cannot compile your code, so nothing was deployed")
    with connect(args.port) as link:
        deploy(board, link, theirs, source=args.source, force=args.force)
    return 0
