"""Rewrites viper functions that use pointers, which on a PC would reach its real memory."""

import ast

_POINTERS = frozenset(("ptr", "ptr8", "ptr16", "ptr32"))
_CASTS = _POINTERS | {"int", "uint"}


def translate(source: str) -> str:
    """`source` with those functions as bytecode over on_board/pointers.py. No line moves."""
    if "viper" not in source:
        return source
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return source  # The board will say so.
    edits = [
        edit
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef)
        for edit in _edits(node)
    ]
    lines = source.encode().splitlines(keepends=True)
    for node, text in sorted(edits, key=lambda edit: -edit[0].col_offset):
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = (
            line[: node.col_offset] + text.encode() + line[node.end_col_offset :]
        )
    return b"".join(lines).decode()


def _edits(function: ast.FunctionDef) -> list[tuple[ast.expr, str]]:
    marks = [each for each in function.decorator_list if ast.unparse(each) == "micropython.viper"]
    if not marks or not any(name.id in _POINTERS for name in _names(function)):
        return []
    annotations = (function.returns, *(each.annotation for each in function.args.args))
    types = (ast.unparse(each) if each else "" for each in annotations)
    casts = ", ".join(repr(each if each in _CASTS | {"bool"} else "") for each in types)
    used = (name for statement in function.body for name in _names(statement))
    renamed: list[tuple[ast.expr, str]] = [
        (name, f"__viper_{name.id}__") for name in used if name.id in _CASTS
    ]
    return [(marks[0], f"__viper__({casts})"), *renamed]


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
