"""The option of the subcommands that talk to a real board."""

import argparse


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", metavar="P", help="the serial port, if there are several boards")
