"""`backlight set`."""

import argparse
import re
from collections.abc import Callable

from .._boards.keys import quantity
from .._device.remote import ask
from ._port import add_port_argument
from .status import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "percent", metavar="PERCENT", type=_amount("%", 100), help="0 is off, and 100 is full"
    )
    parser.add_argument("--light", metavar="NAME", type=_name, help="by default, the first")
    parser.add_argument(
        "--fade", metavar="MS", type=_amount("ms", 86_400_000), help="fade over this time"
    )
    add_port_argument(parser)


def run(args: argparse.Namespace) -> int:
    percent = max(args.percent, 0.01) if args.percent else 0  # Anything above 0 gives light.
    command = f"set {round(percent, 2):g}"
    command += f" light={args.light}" if args.light else ""
    command += f" fade={round(args.fade)}" if args.fade else ""
    for name, status in ask(args.port, command).items():
        print(summary(name, status))
    return 0


def _amount(unit: str, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            return quantity(unit, 0, most)(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read


def _name(text: str) -> str:
    if not re.fullmatch(r"[!-~]{1,48}", text):
        raise argparse.ArgumentTypeError(f"{text!r} cannot be a light's name")
    return text
