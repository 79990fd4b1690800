"""What a program imports from the PC, which has to be copied to the emulated board first."""

import ast
from collections.abc import Iterator
from pathlib import Path

from .._targets.search import Search
from .._targets.sources import Stored


def imported_files(source: str | bytes, path: list[Path], seen: set[str]) -> dict[str, bytes]:
    """What `source` imports from the folders of `path`, at any depth, by its place in /lib.

    Modules in `seen` are left out, and those that are found are added to it.
    """
    found: dict[str, bytes] = {}
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return found  # The board will say what is wrong.
    path = [*path, *(Path(top, added) for added in _added_folders(tree) for top in path)]
    for name in _imported_names(tree):
        if name in seen or name == "backlight" or not name.isidentifier():
            continue
        if files := Search(Stored({}), path, [], [".py"]).files(name):
            seen.add(name)
            found |= files
            for text in files.values():
                found |= imported_files(text, path, seen)
    return found


def _added_folders(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Call(func=function, args=[*_, ast.Constant(str(folder))]):
                if ast.unparse(function) in ("sys.path.append", "sys.path.insert"):
                    yield folder.lstrip("/")


def _imported_names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from (each.name.partition(".")[0] for each in names)
            case ast.ImportFrom(module=str(name), level=0):
                yield name.partition(".")[0]
            case ast.Call(func=ast.Name(id="__import__"), args=[ast.Constant(str(name)), *_]):
                yield name.partition(".")[0]
