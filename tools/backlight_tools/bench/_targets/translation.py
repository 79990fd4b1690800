"""Rewrites source for the interpreter target. No line moves, so tracebacks stay right.

Viper's pointers would reach the PC's real memory, so functions that use them become bytecode over
on_board/pointers.py. A `while` loop that calls nothing would hold the bench's clock still for ever,
so it reports its turns.
"""

import ast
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


def translate(source: str, loops: bool = True) -> str:
    """`source` as the interpreter is to run it. Without `loops`, only viper is rewritten."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return source  # The board will say so.
    lines = source.encode().splitlines(keepends=True)
    for number, start, end, text in sorted(_edits(tree, loops), reverse=True):
        line = lines[number - 1]
        lines[number - 1] = line[:start] + text.encode() + line[end:]
    return b"".join(lines).decode()


def _edits(node: ast.AST, loops: bool) -> Iterator[_Edit]:
    if isinstance(node, ast.FunctionDef):
        marks = {ast.unparse(each): each for each in node.decorator_list}
        if viper := marks.get("micropython.viper"):
            yield from _viper_edits(node, viper)
            return
        loops = loops and "micropython.native" not in marks
    if isinstance(node, ast.While) and loops:
        test = node.test
        yield _Edit(test.lineno, test.col_offset, test.col_offset, " __turn__() and (")
        line, end = test.end_lineno or 0, test.end_col_offset or 0
        yield _Edit(line, end, end, ")")
    for child in ast.iter_child_nodes(node):
        yield from _edits(child, loops)


def _viper_edits(function: ast.FunctionDef, decorator: ast.expr) -> Iterator[_Edit]:
    if not any(name.id in _POINTERS for name in _names(function)):
        return
    annotations = (function.returns, *(each.annotation for each in function.args.args))
    types = (ast.unparse(each) if each else "" for each in annotations)
    casts = ", ".join(repr(each if each in _CASTS | {"bool"} else "") for each in types)
    yield _replace(decorator, f"__viper__({casts})")
    for statement in function.body:
        for name in _names(statement):
            if name.id in _CASTS:
                yield _replace(name, f"__viper_{name.id}__")


def _replace(node: ast.expr, text: str) -> _Edit:
    return _Edit(node.lineno, node.col_offset, node.end_col_offset or 0, text)


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
