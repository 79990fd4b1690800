"""The options of the subcommands that talk to a real board."""

import argparse
import re


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", metavar="P", help="the serial port, if there are several boards")


def add_light_argument(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--light", metavar="NAME", type=_name, help=f"by default, {default}")


def _name(text: str) -> str:
    if not re.fullmatch(r"[!-~]{1,48}", text):
        raise argparse.ArgumentTypeError(f"{text!r} cannot be a light's name")
    return text
