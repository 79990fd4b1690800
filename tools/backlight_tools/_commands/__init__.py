"""One module per subcommand of `backlight`."""

import argparse
import os
import sys

from .. import boardfile
from .._boards.shipped import shipped_path
from ..board import Board


def add_board_argument(parser: argparse.ArgumentParser) -> None:
    """Adds the BOARD argument that most subcommands take."""
    parser.add_argument("board", metavar="BOARD", help="a board file, or a shipped board's name")


def load_board(name: str) -> Board:
    """Reads the BOARD argument. Says so on stderr if that is a shipped board and not a file."""
    board = boardfile.load(name)
    if shipped_path(name):
        passed_over = f", not the file {name}.toml here" * os.path.isfile(f"{name}.toml")
        print(f"Using the shipped board {name}{passed_over}.", file=sys.stderr)
    return board
