"""`backlight sim`."""

import argparse
import ast
import contextlib
import math
import os
import sys
from pathlib import Path

from .._sim.controls import LONGEST_MS, Controls
from .._sim.faults import latched_faults
from .._sim.records import keep_short
from .._sim.session import Session, Timed
from ..bench import Bench, Emulator, Interpreter
from ..bench._interpreter.interpreter import unavailable
from ..bench._targets.rig import Rig
from ..board import Board
from ..errors import UserError
from . import add_board_argument, load_board
from ._output import FORCE_HELP, Outputs

_RUN_MS = 5000
_NOT_BESIDE_A_CLIENT = {"sleep", "soft_reset", "power_cycle", "type_in"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    add = parser.add_argument
    add("-c", dest="code", metavar="CODE", action="append", help="run this and exit; may repeat")
    add("--run", dest="program", metavar="FILE", help="run this program, then report")
    add(
        "--for",
        dest="run_ms",
        metavar="MS",
        type=_milliseconds,
        help=f"the virtual time that --run (default {_RUN_MS}) or --pty lasts",
    )
    add(
        "--at",
        nargs=2,
        metavar=("MS", "CODE"),
        action="append",
        default=[],
        help='with --run or --pty: give a command then, as in --at 500 "press(2)"; may repeat',
    )
    add("-i", dest="interactive", action="store_true", help="give the prompt after --run or -c")
    add(
        "--settle",
        metavar="MS",
        type=_milliseconds,
        default=1500,
        help="virtual time that passes after each command (default 1500)",
    )
    add("--vcd", metavar="FILE", help="write the pins as a value change dump")
    add("--plot", metavar="FILE", help="draw pins, voltages and light: .png, .svg or .pdf")
    add("--force", action="store_true", help=FORCE_HELP)
    add("--window", metavar="FROM:TO", type=_window, help="the ms that --plot shows")
    add(
        "--target",
        choices=("bench", "interpreter"),
        help="what runs the code: CPython, or real MicroPython (the default for --run and --pty, "
        "where it is installed)",
    )
    add("--firmware", metavar="IMAGE", help="emulate an RP2040 with this UF2 file or version")
    add("--pty", action="store_true", help="serve a port for mpremote and deploy")
    add("--blank", action="store_true", help="with --pty: start with nothing on the flash")


def _milliseconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) <= LONGEST_MS:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a time from 0 to {LONGEST_MS} ms")


def _window(text: str) -> tuple[float, float]:
    start, colon, end = text.partition(":")
    if not colon or _milliseconds(start) >= _milliseconds(end):
        raise argparse.ArgumentTypeError(f"{text!r} is not a rising pair of ms, such as 95:130")
    return float(start), float(end)


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    _check_options(args)
    files = {"--vcd": args.vcd, "--plot": args.plot}
    outputs = Outputs(files, args.force, board=args.board, inputs=(args.program, args.firmware))
    run_ms = (math.inf if args.pty else _RUN_MS) if args.run_ms is None else args.run_ms
    timed = [_timed(when, code, run_ms) for when, code in args.at]
    for each in timed if args.pty else ():
        _check_beside_a_client(each)
    rig = _start(board, args)
    with contextlib.closing(rig):
        rig.path[:] = [] if args.pty else [Path.cwd()]  # deploy must not see it.
        rig.forget()
        plotted = (args.window or (0, math.inf)) if args.plot else None
        keep_short(rig, has_dump=bool(args.vcd), plotted=plotted)
        session = Session(rig, args.settle)
        ok = not args.program or session.run_program(args.program, run_ms, timed)
        ok = ok and all(session.left or session.command(code) for code in args.code or ())
        if args.pty:
            ok = ok and (session.left or session.serve(run_ms, timed))
        elif not session.left and (args.interactive or not (args.code or args.program)):
            ok &= session.interact()
        outputs.inputs += session.data_read
        if args.vcd:
            outputs.write("--vcd", rig.vcd())
        if args.plot:
            _plot(rig, session, outputs, args.window)
        if args.program and rig.errors:
            ok = False
        return 0 if ok and not rig.breaches else 1


def _start(board: Board, args: argparse.Namespace) -> Rig:
    if args.firmware:
        return Emulator(args.firmware, board, deploy=not args.blank)
    if args.pty:
        return Interpreter(board, deploy=not args.blank)
    by_default = args.program and not args.target
    if by_default and (reason := unavailable()):
        print(f"backlight: {reason}", file=sys.stderr)
        by_default = False
    rig = (
        Interpreter(board, flash=False)
        if by_default or args.target == "interpreter"
        else Bench(board)
    )
    # A program reads the PC's standard input, unless that is for the prompt or is given instead.
    typed = any("type_in" in code for _, code in args.at)
    if not (args.interactive or typed):
        rig.read_pc_input()
    return rig


def _check_options(args: argparse.Namespace) -> None:
    """Refuses now what would otherwise fail after the run, and lose it."""
    if args.target and args.firmware:
        raise UserError("--firmware chooses the emulator, so it does not go with --target")
    if args.pty and args.target == "bench":
        raise UserError("--pty needs the interpreter or --firmware: the bench has no serial port")
    if args.blank and not args.pty:
        raise UserError("--blank needs --pty")
    if args.pty and sys.platform == "win32":
        raise UserError("--pty needs Linux or macOS")
    if args.pty and (args.program or args.interactive):
        raise UserError("--pty gives the board to mpremote, so it goes with neither --run nor -i")
    if args.program is None and not args.pty and (args.at or args.run_ms is not None):
        raise UserError("--for and --at need --run FILE or --pty")
    if args.program is not None and not os.path.isfile(args.program):
        raise UserError(f"{args.program}: No such file. --run takes a Python file")
    if args.plot and Path(args.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError(f"{args.plot}: --plot writes .png, .svg or .pdf")
    for name in filter(None, (args.plot, args.vcd)):
        if os.path.realpath(name).lower().endswith((".py", ".mpy")):
            raise UserError(f"{name} is a module, and so may be an input. Choose another name")


def _timed(when: str, code: str, run_ms: float) -> Timed:
    try:
        ms = _milliseconds(when)
        ast.parse(code)
    except argparse.ArgumentTypeError as error:
        raise UserError(f'--at: {error}. Write it as --at 500 "press(2)"') from None
    except SyntaxError as error:
        raise UserError(f"--at {when}: {code!r} is not Python: {error.msg}") from None
    if ms > run_ms:
        raise UserError(f"--at {when} is after the run's end at {run_ms:g} ms. Give a longer --for")
    return Timed(ms, code)


def _check_beside_a_client(timed: Timed) -> None:
    allowed = [
        name for name in vars(Controls) if name[0] != "_" and name not in _NOT_BESIDE_A_CLIENT
    ]
    calls = (node.func for node in ast.walk(ast.parse(timed.code)) if isinstance(node, ast.Call))
    for name in map(ast.unparse, calls):
        if name not in allowed:
            raise UserError(
                f"--at {timed.ms:g}: with --pty the prompt is mpremote's, so {name}() cannot be "
                f"given. These can: {', '.join(allowed)}"
            )


def _plot(rig: Rig, session: Session, outputs: Outputs, window: tuple[float, float] | None) -> None:
    from .._pictures.plot import Plot

    if window and window[0] >= session.reporter.ms:
        ended = f"the run ended at {session.reporter.ms:g} ms"
        print(f"backlight: --window is empty, because {ended}. Drawing it all", file=sys.stderr)
        window = None
    plot = Plot(rig, session.controls.fed)
    faults = [(fault.ns, fault.name) for fault in latched_faults(rig)]
    outputs.draw("--plot", plot.figure(faults, window))
