"""Finds a user's program on the PC, and the modules that it imports."""

import ast
import os
from collections.abc import Iterator
from pathlib import Path

from .._micropython.modules import BUILT_IN_NAMES
from .sources import Folder, Source

STOP_MS = 1000  # How long a program may take to end after Ctrl-C.
WILL_NOT_STOP = f"the program still runs {STOP_MS} ms after Ctrl-C: it catches KeyboardInterrupt"


def find_on_pc(file: str | os.PathLike[str], path: list[Path]) -> Source:
    """A program in one of the folders of `path`, or elsewhere. Its own folder is added to them."""
    for folder in (*path, Path.cwd()):
        if source := Folder(folder).read(os.fspath(file)):
            home = Path(source.filename).resolve().parent
            if home not in (Path(each).resolve() for each in path):
                path.insert(0, home)
            return Source(os.fspath(file), source.text)
    places = ", ".join(dict.fromkeys(map(str, (*path, Path.cwd()))))
    raise FileNotFoundError(f"{os.fspath(file)} is neither on the board's flash nor in {places}")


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
        if name in seen or name == "backlight":
            continue
        if files := _module_files(name, path):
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


def _module_files(name: str, path: list[Path]) -> dict[str, bytes]:
    if not name.isidentifier():
        return {}
    inners, markers = ["", "lib"], [f"{name}/__init__.py", f"{name}.py", name]
    if name in BUILT_IN_NAMES:  # As on the bench, only source in a lib/ can hide one.
        del inners[0], markers[-1]
    roots = [Path(folder, inner) for folder in path for inner in inners]
    for marker in markers:
        for root in roots:
            if (root / marker).exists():
                files = [root / marker] if marker == f"{name}.py" else (root / name).rglob("*.py")
                return {f"lib/{f.relative_to(root).as_posix()}": f.read_bytes() for f in files}
    return {}
