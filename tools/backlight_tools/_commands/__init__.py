"""One module per subcommand of `backlight`."""

import argparse


def add_board_argument(parser: argparse.ArgumentParser) -> None:
    """Adds the BOARD argument that most subcommands take."""
    parser.add_argument("board", metavar="BOARD", help="a board file, or a shipped board's name")
