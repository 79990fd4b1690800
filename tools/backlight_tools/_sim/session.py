"""The prompt of `backlight sim`: runs a command, lets time pass, and asks the chip models."""

import ast
import code
import contextlib
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from typing import Any

from ..bench import Bench, BoardError
from ..bench._chips.boost import FAULTS
from ..bench._signals.clock import MS
from ..bench._targets.rig import Rig

_HELP = """And on the bench:
  sleep(ms)                       let time pass
  soft_reset(), power_cycle()     reset the board"""
_HELP_NCS = """  inject(fault, light=, leds=)    break the circuit; inject() lists the faults
  repair()                        mend it"""
_HELP_PHOTO = "  ambient(lux, light=)            the light that falls on the phototransistor"


class Session:
    """`settle_ms` of virtual time pass after each command."""

    def __init__(self, rig: Rig, settle_ms: float) -> None:
        self._rig = rig
        self._settle_ms = settle_ms
        self._told: dict[str, str] = {}
        self._breaches = 0
        self._own: dict[str, Callable[..., object]] = {
            "sleep": rig.sleep,
            "soft_reset": rig.soft_reset,
            "power_cycle": rig.power_cycle,
            "inject": self._inject,
            "repair": self._repair,
            "ambient": self._ambient,
        }

    def command(self, source: str) -> bool:
        """Runs one input and reports. False if it raised."""
        ok = True
        try:
            with self._ctrl_c_to_board():
                for statement in ast.parse(source, "<stdin>").body:
                    self._statement(statement)
        except (Exception, KeyboardInterrupt) as error:
            sys.stdout.flush()
            print(_explain(error), file=sys.stderr)
            ok = False
        with contextlib.suppress(KeyboardInterrupt), self._ctrl_c_to_board():
            self._rig.sleep(self._settle_ms)
        self.report()
        return ok

    def report(self, *, only_news: bool = False) -> None:
        """Prints what each model says, and any new breach."""
        for name, chip in self._rig.chips.items():
            said = chip.describe()
            if not only_news or said.split(", output")[0] != self._told.get(name):
                print(f"[{name}, {chip.chip} model] {said}", flush=True)
            self._told[name] = said.split(", output")[0]
        breaches = self._rig.breaches
        new, self._breaches = breaches[self._breaches :], len(breaches)
        for breach in new[:5]:
            print(f"[datasheet breach] {breach}")
        if new[5:]:
            print(f"[datasheet breach] and {len(new) - 5} more")

    def interact(self) -> bool:
        """Reads commands until the input ends. False if a piped-in command raised."""
        results = []
        session = self

        class Console(code.InteractiveConsole):
            def runsource(self, source: str, filename: str = "", symbol: str = "") -> bool:
                with contextlib.suppress(SyntaxError, ValueError, OverflowError):
                    if code.compile_command(source) is None:
                        return True
                if source.strip():
                    results.append(session.command(source))
                return False

            def raw_input(self, prompt: str = "") -> str:
                line = input(prompt)
                if not sys.stdin.isatty():
                    print(line)
                return line

        with contextlib.suppress(ImportError):
            import readline  # noqa: F401  # Gives input() its history and editing.
        where = "the bench" if isinstance(self._rig, Bench) else "an emulated RP2040"
        print(f"backlight on {where}. commands() lists the commands; Ctrl-D leaves.")
        console = Console()
        with contextlib.suppress(SystemExit):
            console.interact(banner="", exitmsg="")
            console.push("")  # Ends a block that the input left open.
        return sys.stdin.isatty() or all(results)

    @contextlib.contextmanager
    def _ctrl_c_to_board(self) -> Iterator[None]:
        """Ctrl-C strikes the board's code and not the bench's own. A second one strikes at once."""
        rig = self._rig
        if not isinstance(rig, Bench) or threading.current_thread() is not threading.main_thread():
            yield
            return

        def pass_on(*_: object) -> None:
            if rig._cpu.exception:
                rig._cpu.exception = None
                raise KeyboardInterrupt
            rig.ctrl_c()

        previous = signal.signal(signal.SIGINT, pass_on)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def _statement(self, statement: ast.stmt) -> None:
        source = ast.unparse(statement)
        call = statement.value if isinstance(statement, ast.Expr) else None
        name = (
            call.func.id if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) else ""
        )
        if isinstance(self._rig, Bench):
            for key, function in self._own.items():
                self._rig.names.setdefault(key, function)
        elif name in self._own:
            eval(source, dict(self._own))  # The models are on this side of the serial line.
            return
        (self._rig._echo if call else self._rig.run)(source)
        if name == "commands":
            chips = [chip.chip for chip in self._rig.chips.values()]
            extras = [_HELP_NCS] * ("NCS29001" in chips) + [_HELP_PHOTO] * ("NCP5009" in chips)
            print(_HELP, *extras, sep="\n")

    def faults(self) -> list[tuple[int, str]]:
        """The time in ns and the name of each fault that the drivers remember."""
        marks = []
        for name, chip in self._rig.chips.items():
            # The user may have given the light's name to something else.
            with contextlib.suppress(NameError, AttributeError, BoardError):
                ticks = self._rig.eval("__import__('time').ticks_ms()")
                now = self._rig.wires.now()
                for then, fault in self._rig.eval(
                    f"[(f.ticks_ms, f.name) for f in {name}.faults()]"
                ):
                    if then is not None:
                        about = now - (ticks - then) % 2**30 * MS
                        rises = [ns for ns, what in chip.events if what == "STBY high"]
                        marks.append(
                            (next((ns for ns in rises if abs(ns - about) < 5 * MS), about), fault)
                        )
        return marks

    def _model(self, chip: str, light: str | None) -> Any:
        fitting = {name: each for name, each in self._rig.chips.items() if each.chip == chip}
        if not fitting:
            raise ValueError(f"this board has no {chip}")
        if light is not None and light not in fitting:
            raise ValueError(f"light must be one of {', '.join(map(repr, fitting))}, not {light!r}")
        return fitting[light or next(iter(fitting))]

    def _inject(
        self, fault: str | None = None, light: str | None = None, leds: int | None = None
    ) -> None:
        model = self._model("NCS29001", light)
        if fault is None:
            print("\n".join(f"  {name:20}{meaning}" for name, meaning in FAULTS.items()))
        else:
            model.inject(fault, leds)

    def _repair(self, light: str | None = None) -> None:
        self._model("NCS29001", light).repair()

    def _ambient(self, lux: float, light: str | None = None) -> None:
        self._model("NCP5009", light).ambient(lux)


def _explain(error: BaseException) -> str:
    if isinstance(error, BoardError):
        return str(error).splitlines()[-1]
    if isinstance(error, SyntaxError):
        return "".join(traceback.format_exception_only(error)).rstrip()
    return f"{type(error).__name__}: {error}".removesuffix(": ")
