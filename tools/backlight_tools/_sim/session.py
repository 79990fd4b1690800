"""One use of `backlight sim`: runs a program and commands, lets time pass, and reports."""

import contextlib
import functools
import math
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TextIO, cast

from ..bench import Emulator
from ..bench._targets.rig import Rig
from . import prompt, tracebacks
from .controls import Controls, commands
from .faults import latched_faults
from .pins import PinWatch
from .reporter import Reporter
from .statements import Statements

_SLICE_MS = 100


class Timed(NamedTuple):
    """A command, and the time in a run at which it is given."""

    ms: float
    code: str


class Session:
    """`settle_ms` of virtual time pass after each command. `left` is true after exit().

    `data_read` gathers the files on the PC that a program has asked for.
    """

    def __init__(self, rig: Rig, settle_ms: float) -> None:
        self.controls = Controls(rig)
        self.reporter = Reporter(rig)
        self.left = False
        self.data_read: set[Path] = set()
        self._rig = rig
        self._settle_ms = settle_ms
        own = {"report": self._report, "stop": self._stop, "exit": _exit, "quit": _exit}
        self._statements = Statements(rig, commands(self.controls) | own)

    def run_program(self, path: str, ms: float, timed: Sequence[Timed]) -> bool:
        """Runs a program for `ms`, and leaves it held there. False if anything raised."""

        def run() -> None:
            self._rig.offer_files(Path(path), self.data_read)
            self._rig.start(path)
            self._rig.forget()  # Time counts from here: sending a program to the emulator is slow.
            with self.reporter.live():
                for when, code in sorted(timed, key=lambda each: each.ms):
                    self._wait_until(when)
                    self._statements.run(code)
                self._wait_until(ms)

        print(f"Running {path} on {self._rig.title}.", flush=True)
        pins = PinWatch(self._rig)
        self._statements.stop_lending()
        ok = self._attempt(run)
        state = "is still running" if self._rig.running else "has ended" if ok else "has stopped"
        print(f"After {self.reporter.ms:.0f} ms, {path} {state}.")
        self.reporter.everything()
        for fault in latched_faults(self._rig):
            ms = (fault.ns - self._rig.record_start_ns) / 1e6
            print(f"[{fault.light}, driver] fault at {ms:.0f} ms: {fault.name}")
        for device, count in self.controls.traffic.items():
            print(f"[{device}] got {count} bytes")
        if pins.taken:
            names = ", ".join(f"GP{gpio}" for gpio in sorted(pins.taken))
            print(f"The light has lost {names}. Use other pins in the program or the board file.")
        return ok and not pins.taken

    def serve(self, ms: float, timed: Sequence[Timed]) -> bool:
        """Gives the board to mpremote for `ms`, or until Ctrl-C. False if a command raised."""
        board = self._rig
        ok, over = True, threading.Event()

        def give(code: str) -> None:
            nonlocal ok
            try:
                exec(code, dict(commands(self.controls)))
            except Exception as error:
                print(tracebacks.explain(error, []), file=sys.stderr, flush=True)
                ok = False

        for when, code in sorted(timed, key=lambda each: each.ms):
            board.after(when, functools.partial(give, code))
        if ms < math.inf:
            board.after(ms, over.set)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt), self.reporter.live(), board.pty() as port:
            print(f"The board is at {port}\nIt runs on {self._rig.title}.")
            print(f"Try: mpremote connect {port} repl\nCtrl-C stops it.", flush=True)
            while not over.wait(0.5):
                pass
        self.reporter.news()
        return ok

    def command(self, source: str) -> bool:
        """Runs one input and reports. False if it raised."""
        with self.reporter.live():
            ok = self._attempt(lambda: self._statements.run(source))
        if not self.left:
            ok &= self._attempt(self._settle)
        self.reporter.news()
        return ok

    def interact(self) -> bool:
        """Reads commands until the input ends. False if a piped-in command raised."""
        print(f"backlight on {self._rig.title}. help() lists the commands; Ctrl-D leaves.")
        ok = True
        while not self.left:
            try:
                source = prompt.read(self._statements.names)
            except KeyboardInterrupt:
                print("\nKeyboardInterrupt")
                continue
            if source is None:
                break
            if source.strip():
                ok &= self.command(source)
        return ok or sys.stdin.isatty()

    def _advise(self, said: str) -> None:
        address = self._rig.devices.unanswered if self._rig.devices else None
        if address is not None and re.search(r"OSError: .*\b(5|19|EIO|ENODEV)\b", said):
            advice = f'--at 0 "attach_i2c({address:#04x})"'
            print(f"No I2C device is at that address. To add one: {advice}", file=sys.stderr)

    def _wait_until(self, ms: float) -> None:
        # In slices, because not every system lets Ctrl-C into a wait for the program's thread.
        while (left := round(ms - self.reporter.ms, 6)) > 0:
            self._rig.sleep(min(left, _SLICE_MS))

    def _settle(self) -> None:
        with contextlib.suppress(KeyboardInterrupt):
            self._rig.sleep(self._settle_ms)

    def _attempt(self, action: Callable[[], None]) -> bool:
        output = tracebacks.WithoutOurFrames(sys.stdout)
        try:
            with output, self._ctrl_c_to_board(), contextlib.redirect_stdout(cast(TextIO, output)):
                action()
        except SystemExit as leaving:
            self.left = True
            return not leaving.code
        except (Exception, KeyboardInterrupt) as error:
            sys.stdout.flush()
            print(said := tracebacks.explain(error, self._rig.path), file=sys.stderr)
            self._advise(said)
            return False
        return True

    @contextlib.contextmanager
    def _ctrl_c_to_board(self) -> Iterator[None]:
        """Ctrl-C strikes the board's code and not the bench's own. A second one strikes at once."""
        rig = self._rig
        if isinstance(rig, Emulator) or threading.current_thread() is not threading.main_thread():
            yield
            return

        def pass_on(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            rig.ctrl_c()

        previous = signal.signal(signal.SIGINT, pass_on)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def _report(self) -> None:
        """Prints every light, changed or not."""
        self.reporter.everything()

    def _stop(self) -> None:
        """Interrupts the program, as Ctrl-C on a board does."""
        self._rig.stop()


def _exit(status: int = 0) -> None:
    """Leaves, as Ctrl-D does."""
    raise SystemExit(status)
