"""`backlight remove`."""

import argparse

from .._device.link import connect
from .._device.remove import remove
from ._port import add_port_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)


def run(args: argparse.Namespace) -> int:
    with connect(args.port) as link:
        remove(link)
    return 0
