"""`backlight deploy`."""

import argparse
import functools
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
        "%(prog)s [-h] [--port P] [--exclude PATTERN] [--source] [--no-start] [--force] "
        "BOARD [FILE ...]"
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
        "--no-start", action="store_true", help="leave the board at its prompt, without main.py"
    )
    parser.add_argument(
        "--force",
        action="store_true",
        help="deploy despite errors from `check`, syntax errors, an unknown chip, "
        "or files on the board that are not backlight's",
    )


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    theirs = user_files.collect(args.files, args.exclude)
    found = [finding for finding in findings(board) if finding.severity != "note"]
    for finding in found:
        print(finding, file=sys.stderr)
    if any(finding.is_error for finding in found) and not args.force:
        raise UserError(
            f"{board.source} breaks a limit, so nothing was deployed. --force overrides"
        )

    @functools.cache
    def vet() -> str | None:
        errors = user_files.syntax_errors(theirs)
        for line in errors:
            print(line, file=sys.stderr)
        return "MicroPython cannot compile your code" if errors and not args.force else None

    # Compiling is slow, so more files than a Pico holds wait until the board has told its room.
    if user_files.fit_a_pico(theirs) and (why := vet()):
        raise UserError(f"{why}, so nothing was deployed")
    with connect(args.port) as link:
        start = not args.no_start
        deploy(board, link, theirs, vet, source=args.source, force=args.force, start=start)
    return 0
