"""`backlight deploy`."""

import argparse
import sys

from .. import boardfile
from .._check import findings
from .._device.deploy import deploy
from .._device.link import connect
from ..errors import UserError
from . import add_board_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--port", metavar="P", help="the serial port, if there are several boards")
    parser.add_argument("--source", action="store_true", help="copy .py files, not .mpy")
    parser.add_argument("--force", action="store_true", help="deploy even if `check` finds errors")


def run(args: argparse.Namespace) -> int:
    board = boardfile.load(args.board)
    found = [finding for finding in findings(board) if finding.severity != "note"]
    for finding in found:
        print(finding, file=sys.stderr)
    if any(finding.is_error for finding in found) and not args.force:
        raise UserError(
            f"{board.source} breaks a limit, so nothing was deployed. --force overrides"
        )
    with connect(args.port) as link:
        deploy(board, link, source=args.source)
    return 0
