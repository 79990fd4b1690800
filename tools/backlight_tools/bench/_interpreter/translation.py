"""Rewrites source for the interpreter target. No line moves, so tracebacks stay right.

Viper's pointers would reach the PC's real memory, so functions that use them become bytecode over
on_board/pointers.py. A `while` loop that calls nothing would hold the bench's clock still for ever,
so it reports its turns.
"""

import ast
import functools
import warnings
from collections.abc import Iterator
from typing import NamedTuple

_POINTERS = frozenset(("ptr", "ptr8", "ptr16", "ptr32"))
_CASTS = _POINTERS | {"int", "uint"}


class _Edit(NamedTuple):
    """`text` replaces the bytes from `start` to `end` of a line."""

    line: int
    start: int
    end: int
    text: str


@functools.lru_cache(maxsize=256)
def translate(source: bytes, loops: bool = True) -> bytes:
    """`source` as the interpreter is to run it. Without `loops`, only viper is rewritten."""
    if b"viper" not in source and not (loops and b"while" in source):
        return source
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return source  # The board will say so.
    lines = source.splitlines(keepends=True)
    for number, start, end, text in sorted(_edits(tree, loops), reverse=True):
        line = lines[number - 1]
        lines[number - 1] = line[:start] + text.encode() + line[end:]
    return b"".join(lines)


def _edits(node: ast.AST, loops: bool) -> Iterator[_Edit]:
    if isinstance(node, ast.FunctionDef):
        marks = [ast.unparse(each) for each in node.decorator_list]
        if "micropython.viper" in marks:
            yield from _viper_edits(node, marks)
            return
        loops = loops and "micropython.native" not in marks
    if isinstance(node, ast.While) and loops:
        yield from _turn_edits(node, "__turn__")
    for child in ast.iter_child_nodes(node):
        yield from _edits(child, loops)


def _turn_edits(loop: ast.While, report: str) -> Iterator[_Edit]:
    test = loop.test
    yield _Edit(test.lineno, test.col_offset, test.col_offset, f" {report}() and (")
    line, end = test.end_lineno or 0, test.end_col_offset or 0
    yield _Edit(line, end, end, ")")


def _viper_edits(function: ast.FunctionDef, marks: list[str]) -> Iterator[_Edit]:
    if not any(name.id in _POINTERS for name in _names(function)):
        return
    annotations = (function.returns, *(each.annotation for each in function.args.args))
    types = (ast.unparse(each) if each else "" for each in annotations)
    casts = ", ".join(repr(each if each in _CASTS | {"bool"} else "") for each in types)
    # The compiler takes `viper` wherever it stands among the decorators, so ours comes last.
    first = marks.index("micropython.viper")
    texts = [*marks[first + 1 :], f"__viper__({casts})"]
    yield from map(_replace, function.decorator_list[first:], texts)
    for statement in function.body:
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and node.id in _CASTS:
                yield _replace(node, f"__viper_{node.id}__")
            elif isinstance(node, ast.While):
                yield from _turn_edits(node, "__viper_turn__")


def _replace(node: ast.expr, text: str) -> _Edit:
    return _Edit(node.lineno, node.col_offset, node.end_col_offset or 0, text)


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
