"""`backlight clear`."""

import argparse

from .._device.remote import ask
from ._port import add_light_argument, add_port_argument
from .status import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_light_argument(parser, "every light")
    add_port_argument(parser)


def run(args: argparse.Namespace) -> int:
    report(ask(args.port, f"clear light={args.light}" if args.light else "clear"))
    return 0
