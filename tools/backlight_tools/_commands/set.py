"""`backlight set`."""

import argparse
import re
from collections.abc import Callable

from .._boards.keys import quantity
from .._device.remote import ask
from ._port import add_light_argument, add_port_argument
from .status import report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "value",
        metavar="VALUE",
        type=_value,
        help="a percent, where 0 is off and 100 is full; a step, as 10+ or 10-; on, off or toggle",
    )
    add_light_argument(parser, "the first")
    parser.add_argument(
        "--fade", metavar="MS", type=_amount("ms", 86_400_000), help="fade over this time"
    )
    add_port_argument(parser)


def run(args: argparse.Namespace) -> int:
    command = f"set {args.value}"
    command += f" light={args.light}" if args.light else ""
    command += f" fade={round(args.fade)}" if args.fade else ""
    report(ask(args.port, command))
    return 0


def _value(text: str) -> str:
    """The word for the remote's line."""
    text = text.strip().lower()
    if text in ("on", "off", "toggle"):
        return text
    if re.match(r"[+-]", text):
        raise argparse.ArgumentTypeError(
            f"{text!r} has its sign in front. For a step, write {text[1:] or 10}{text[0]}"
        )
    sign = text[-1] if text.endswith(("+", "-")) else ""
    percent = _amount("%", 100)(text.removesuffix(sign))
    return f"{max(round(percent, 2), 0.01) if percent else 0:g}{sign}"  # Any percent gives light.


def _amount(unit: str, most: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            return quantity(unit, 0, most)(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read
