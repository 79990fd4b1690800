"""`backlight sim`."""

import argparse
import contextlib
import signal
import sys
import time

from .. import boardfile
from .._sim.session import Session
from ..bench import Bench, Emulator
from ..bench._targets.rig import Rig
from ..errors import UserError
from . import add_board_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    add = parser.add_argument
    add("-c", dest="code", metavar="CODE", action="append", help="run this and exit; may repeat")
    add(
        "--settle",
        metavar="MS",
        type=_milliseconds,
        default=1500,
        help="virtual time that passes after each command (default 1500)",
    )
    add("--vcd", metavar="FILE", help="write the pins as a value change dump")
    add("--plot", metavar="FILE", help="draw pins, voltages and light: .png, .svg or .pdf")
    add("--window", metavar="FROM:TO", type=_window, help="the ms that --plot shows")
    add("--firmware", metavar="IMAGE", help="emulate an RP2040 with this UF2 file or version")
    add("--pty", action="store_true", help="with --firmware: serve a port for mpremote or Thonny")


def _milliseconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) <= 3_600_000:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a time from 0 to 3600000 ms")


def _window(text: str) -> tuple[float, float]:
    start, colon, end = text.partition(":")
    if not colon or _milliseconds(start) >= _milliseconds(end):
        raise argparse.ArgumentTypeError(f"{text!r} is not a rising pair of ms, such as 95:130")
    return float(start), float(end)


def run(args: argparse.Namespace) -> int:
    board = boardfile.load(args.board)
    if args.pty and not args.firmware:
        raise UserError("--pty needs --firmware: only real MicroPython can talk to mpremote")
    if args.pty and sys.platform == "win32":
        raise UserError("--pty needs Linux or macOS")
    if args.plot and not args.plot.lower().endswith((".png", ".svg", ".pdf")):
        raise UserError(f"{args.plot}: --plot writes .png, .svg or .pdf")
    rig: Rig = Emulator(args.firmware, board) if args.firmware else Bench(board)
    rig.forget()
    session = Session(rig, args.settle)
    ok = all(session.command(code) for code in args.code or ())
    if args.pty and isinstance(rig, Emulator):
        _serve(rig, session)
    elif args.code is None:
        ok = session.interact()
    if args.vcd:
        rig.write_vcd(args.vcd)
    if args.plot:
        from .._pictures.plot import draw

        draw(rig, args.plot, session.faults(), args.window)
    return 0 if ok and not rig.breaches else 1


def _serve(rig: Emulator, session: Session) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), rig.pty() as port:
        print(
            f"The board is at {port}\nTry: mpremote connect {port} repl\nCtrl-C stops it.",
            flush=True,
        )
        while True:
            time.sleep(0.5)
            with rig._lock:
                session.report(only_news=True)
