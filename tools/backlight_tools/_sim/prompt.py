"""Reads commands from the terminal, with history and tab completion, or from a pipe."""

import builtins
import codeop
import contextlib
import keyword
import re
import sys
from collections.abc import Callable, Iterable

from ..bench._chips.boost import FAULTS

# Given a dotted name, its attributes; given "", the names at the prompt.
Lookup = Callable[[str], Iterable[str]]

_DOTTED_NAME = re.compile(r"(?:([^\W\d]\w*(?:\.[^\W\d]\w*)*)\.)?(\w*)")
_INDENT = "    "
_BUILT_IN = [name for name in dir(builtins) if name[0].islower()]


def completions(before: str, word: str, lookup: Lookup) -> list[str]:
    """What `word` could become, where `before` is the line up to it."""
    if not (before + word).strip():
        return [_INDENT]
    if re.search(r"""\binject\(\s*["']$""", before):
        return [fault for fault in FAULTS if fault.startswith(word)]
    if not (match := _DOTTED_NAME.fullmatch(word)):
        return []
    owner, start = match[1] or "", match[2]
    names = {*lookup(owner), *(() if owner else (*keyword.kwlist, *_BUILT_IN))}
    fitting = (name for name in names if name.startswith(start) and (start or name[0] != "_"))
    return sorted(f"{owner}.{name}" if owner else name for name in fitting)


def read(lookup: Lookup) -> str | None:
    """The next whole command, which may be a block of lines. None when the input has ended."""
    if sys.stdin.isatty():
        _complete_with(lookup)
    lines: list[str] = []
    while True:
        try:
            lines.append(input("... " if lines else ">>> "))
        except EOFError:
            print()
            return "\n".join(lines) if lines else None
        if not sys.stdin.isatty():
            print(lines[-1])
        if not _is_open("\n".join(lines)):
            return "\n".join(lines)


def _is_open(source: str) -> bool:
    with contextlib.suppress(SyntaxError, ValueError, OverflowError):
        return codeop.compile_command(source) is None
    return False


def _complete_with(lookup: Lookup) -> None:
    if sys.platform == "win32":  # Its console has history of its own, and Python no readline.
        return
    try:
        import readline
    except ImportError:
        return
    found: list[str] = []

    def complete(word: str, index: int) -> str | None:
        if not index:
            before = readline.get_line_buffer()[: readline.get_begidx()]
            found[:] = completions(before, word, lookup)
        return found[index] if index < len(found) else None

    readline.set_completer(complete)
    is_libedit = "libedit" in (readline.__doc__ or "")
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
