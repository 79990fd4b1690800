"""`backlight remove`."""

import argparse

from .._device.link import connect
from .._device.remove import remove
from ._port import add_port_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument(
        "--force",
        action="store_true",
        help="delete the modules in lib/backlight, whoever's they are",
    )


def run(args: argparse.Namespace) -> int:
    with connect(args.port) as link:
        remove(link, force=args.force)
    return 0
