"""Decides where each statement typed at the prompt runs: on the board, or outside it."""

import ast
import builtins
import contextlib
from collections.abc import Callable, Mapping

from ..bench import Bench
from ..bench._targets.rig import Rig
from . import helping


class Statements:
    """`outside` is the commands that the board does not have, such as press(), by name."""

    def __init__(self, rig: Rig, outside: Mapping[str, Callable[..., object]]) -> None:
        self._rig = rig
        self._outside = {**outside, "help": self._help}
        self._lending = True  # But on the emulator, the board's own code can call them.
        self._taken: set[str] = set()  # Names that the user has given a meaning at the prompt.

    def stop_lending(self) -> None:
        """Keeps the outside commands from the board's names, where a program would find them."""
        self._lending = False

    def run(self, source: str) -> None:
        """Runs one input, and prints the value of each expression in it."""
        for statement in ast.parse(source, "<stdin>").body:
            match statement:
                case ast.Expr(ast.Name("help" | "exit" | "quit" as name)) if self._is_ours(name):
                    self._outside[name]()
                case ast.Expr(ast.Call(ast.Name("help"), [topic], [])) if self._is_ours("help"):
                    self._help_on(topic)
                case ast.Expr(ast.Call(ast.Name("commands"), [], [])):
                    self._commands()
                case _:
                    self._run(statement)

    def names(self, owner: str) -> list[str]:
        """The attributes of a dotted name, or with "" every name at the prompt."""
        with contextlib.suppress(Exception):
            if owner:
                return list(self._rig.eval(f"dir({owner})"))
            return [*self._rig.eval("list(globals())"), *self._outside]
        return []

    def _is_ours(self, name: str) -> bool:
        if name not in self._outside:
            return False
        return name not in self._taken or not self._rig.eval(f"{name!r} in globals()")

    def _run(self, statement: ast.stmt) -> None:
        source, rig = ast.unparse(statement), self._rig
        read, bound = _names_in(statement)
        ours = {name for name in read - bound if self._is_ours(name)}
        self._taken |= bound
        theirs = read - ours - bound - set(dir(builtins))
        if self._lending and rig.lend(self._outside):
            ours.clear()
        if ours and theirs:
            raise NameError(
                f"{min(ours)}() works outside the board, so here it cannot share a statement "
                f"with the board's name {min(theirs)!r}"
            )
        if ours:
            exec(source, dict(self._outside))
            return
        if isinstance(statement, ast.Expr):
            source = f"_ = ({source})\n__repl_print__(_)"
        rig.run(source)

    def _commands(self) -> None:
        self._rig.run("commands()")
        chips = {chip.chip for chip in self._rig.chips.values()}
        listed = {key: each for key, each in self._outside.items() if key not in ("quit", "help")}
        print(helping.OUTSIDE, helping.listing(listed, chips), sep="\n")

    def _help(self, thing: object = None) -> None:
        """Lists the commands, or explains one thing."""
        if thing is not None:
            print(helping.about(getattr(thing, "__name__", "it"), thing))
            return
        print(helping.INTRODUCTION)
        self._commands()
        print(helping.KEYS)

    def _help_on(self, topic: ast.expr) -> None:
        name = str(topic.value) if isinstance(topic, ast.Constant) else ast.unparse(topic)
        if self._is_ours(name):
            print(helping.about(name, self._outside[name]))
        elif self._rig.has_docstrings:
            print(helping.about(name, self._rig.eval(name)))
        else:
            # MicroPython keeps no docstrings, so they come from the same board on the bench.
            try:
                print(helping.about(name, Bench(self._rig.board).eval(name)))
            except Exception:
                self._rig.run(f"help({name})")


def _names_in(statement: ast.stmt) -> tuple[set[str], set[str]]:
    """The names that a statement reads, and those that it binds."""
    read, bound = set(), set()
    for node in ast.walk(statement):
        match node:
            case ast.Name(name, ast.Load()):
                read.add(name)
            case ast.Name(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                bound.add(name)
            case ast.alias(name, alias):
                bound.add(alias or name)
    return read, bound
