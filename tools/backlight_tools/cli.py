"""The `backlight` command. Each subcommand's module loads only when that subcommand is run."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from .errors import UserError

# A module here has add_arguments(parser) and run(args), which returns the exit status.
_COMMANDS = {
    "init": "start a project: a board file, a main.py and a test of it",
    "sim": "the board's prompt, on the bench or an emulated RP2040",
    "deploy": "put the library, a board's lights and your own files on a Pico",
    "doctor": "examine a real board: its software, its wiring and, if asked, its light",
    "set": "set a light's brightness, without ending the board's program",
    "status": "read a board's lights, without ending its program",
    "clear": "clear a latched fault, without ending the program",
    "remove": "turn a Pico's lights off and undo a deploy",
    "build": "write the files that deploy copies",
    "check": "hold a board against the datasheets and the RP2040's limits",
    "design": "work out component values from requirements",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command line and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Not every console has Ω and µ.
    parser = argparse.ArgumentParser(
        prog="backlight", description="Tools for onsemi's LED backlight chips on an RP2040."
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    subparsers = parser.add_subparsers(metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:
            module = importlib.import_module(f"._commands.{name}", __package__)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    args = parser.parse_args(words)
    if args.version:
        from importlib.metadata import version

        print("backlight", version("backlight"))
        return 0
    if "run" not in args:
        parser.print_help(sys.stderr)
        return 2
    try:
        return int(args.run(args))
    except UserError as error:
        print(f"backlight: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"backlight: {place}{error.strerror or error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("backlight: interrupted", file=sys.stderr)
        return 130
    return 1
