"""The user's own files, as `deploy` is given them, by the paths that they get on the board."""

import codecs
import os
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath

from ..errors import UserError
from . import compiler, ours, room
from .boot_file import BOOT, USER_BOOT
from .flash import Flash, folders_of

_MOST_BYTES = 16 << 20  # No RP2040 can address more flash.
_SCRIPTS = (BOOT, USER_BOOT, "main.py")  # They are run by their paths, and not imported.
# What `init` writes for the PC, in a project's top folder. Either mark tells that it is one.
_FOR_THE_PC = ("board.toml", "pyproject.toml", "requirements.txt", "tests", "typings")
_PROJECT_MARKS = ("vendor/backlight-*.whl", "typings/backlight*.pyi")
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")

Files = dict[str, bytes | None]  # None is a folder with nothing to copy in it.


def collect(names: Iterable[str], exclude: Sequence[str] = ()) -> Files:
    """Reads files and folders. Each goes to the top of the flash under its own name.

    A path that starts with `lib/` keeps it, and `folder/.` means what is in that folder.
    A pattern of `exclude` is held against the end of each path, on the PC and on the board.
    """
    sources: dict[str, Path] = {}
    matched: list[str] = []

    def is_excluded(*paths: PurePosixPath) -> bool:
        patterns = [each for each in exclude if any(_matches(path, each) for path in paths)]
        matched.extend(patterns)
        return bool(patterns)

    for name in names:
        before = len(matched)
        found = list(_walk(Path(name), _destination(name), (), is_excluded))
        if not found and len(matched) == before:
            raise UserError(f"{name}: this folder has no file to copy")
        for target, source in found:
            if re.search("[\ud800-\udfff]", target):  # Python's stand-ins for such bytes.
                raise UserError(f"{source}: this name is not UTF-8. Rename it, or leave it out")
            if ours.is_reserved(target):
                raise UserError(
                    f"{source}: as {target} it would replace or hide a file of backlight's. "
                    "Rename it, or leave it out"
                )
            other = sources.setdefault(target, source)
            if not (other.samefile(source) or (other.is_dir() and source.is_dir())):
                raise UserError(f"{other} and {source} would both be {target}")
    for pattern in sorted(set(exclude) - set(matched)):
        print(f"Warning: --exclude {pattern} matches nothing.", file=sys.stderr)
    sizes = {target: path.stat().st_size for target, path in sources.items() if path.is_file()}
    for folder in folders_of([*sources, ours.TEMPORARY]):
        if folder in sizes:
            raise UserError(f"{sources[folder]}: on the board, {folder} has to be a folder")
    if (size := sum(sizes.values())) > _MOST_BYTES:
        raise UserError(
            f"these files come to {size >> 20} MiB, which no Pico holds. {room.advice(sizes)}"
        )
    return {name: path.read_bytes() if name in sizes else None for name, path in sources.items()}


def fit_a_pico(files: Files) -> bool:
    """Whether they would fit the empty flash of the smallest board."""
    sizes = {name: len(data) for name, data in files.items() if data is not None}
    return room.needed(sizes, folders_of(files)) <= room.PICO_BLOCKS


def syntax_errors(files: Files) -> list[str]:
    """A line for each module that MicroPython could not compile."""
    errors = []
    for name, data in files.items():
        if data is None or not name.endswith(".py"):
            continue
        if name == BOOT:
            data = data.removeprefix(codecs.BOM_UTF8)  # Merging drops it.
        if data.startswith(codecs.BOM_UTF8):
            errors.append(f"{name}: it starts with a byte order mark. Save it as plain UTF-8")
        elif error := compiler.syntax_error(name, data):
            errors.append(error)
    return errors


def hidden(files: Collection[str], flash: Flash) -> list[str]:
    """A line for each thing on the board that an import finds in place of one of `files`."""
    modules = [name for name in files if name.endswith((".py", ".mpy")) and name not in _SCRIPTS]
    rivals = [(*rival, name) for name in modules for rival in _found_before(PurePosixPath(name))]
    present = flash.describe(path for path, _, _ in rivals)
    lines: dict[str, str] = {}
    for path, is_folder, name in rivals:
        if path in present and (present[path] is None) == is_folder:
            is_new = path in files or path in folders_of(files)
            cure = "Rename one of them" if is_new else f"To delete it: mpremote rm -r :{path}"
            shown = path + "/" * is_folder
            lines.setdefault(path, f"{shown} on the board is imported in place of {name}. {cure}")
    return list(lines.values())


def _found_before(module: PurePosixPath) -> Iterator[tuple[str, bool]]:
    """Paths, and whether each is a folder. MicroPython tries a folder, a .py and then a .mpy."""
    if module.parts[0] == "lib":  # The root folder is searched first.
        top = module.parts[1] if len(module.parts) > 2 else module.stem
        yield from ((top, True), (f"{top}.py", False), (f"{top}.mpy", False))
    yield str(module.with_suffix("")), True
    if module.suffix == ".mpy":
        yield str(module.with_suffix(".py")), False


def _matches(path: PurePosixPath, pattern: str) -> bool:
    # Matching starts from the end, so "**/" in front adds nothing.
    wanted = PurePosixPath(pattern.replace(os.sep, "/").removeprefix("**/"))
    if not wanted.parts:
        raise UserError(f"--exclude {pattern!r} names no file. Give a name or a pattern, as *.md")
    return path.match(str(wanted))


def _destination(name: str) -> tuple[str, ...]:
    path = Path(os.path.normpath(name))
    if os.path.basename(name.rstrip("/" + os.sep)) in (".", ".."):
        return ()
    return path.parts if path.parts[:1] == ("lib",) else (path.name,)


def _walk(
    path: Path, target: tuple[str, ...], above: tuple[Path, ...], is_excluded: Callable[..., bool]
) -> Iterator[tuple[str, Path]]:
    if is_excluded(PurePosixPath(path.as_posix()), PurePosixPath("/", *target)):
        return
    if above and _is_for_the_pc(path):  # What is named outright always goes.
        print(f"Left out {path}, which is for the PC.")
    elif path.is_file():
        yield "/".join(target or (path.name,)), path
    elif not path.is_dir():
        reason = "neither a file nor a folder" if path.exists() else "no such file or folder"
        raise UserError(f"{path}: {reason}")
    elif path.resolve() in above:
        raise UserError(f"{path}: this link leads back to a folder that holds it")
    else:
        children = [child for child in sorted(path.iterdir()) if not child.name.startswith(".")]
        if target and not children:
            yield "/".join(target), path
        for child in children:
            if child.name != "__pycache__":
                place = (*target, child.name)
                yield from _walk(child, place, (*above, path.resolve()), is_excluded)


def _is_for_the_pc(path: Path) -> bool:
    """Whether it is a virtual environment, or something that `init` writes beside a program."""
    if any((path / mark).exists() for mark in _ENVIRONMENT_MARKS):
        return True
    if path.name in _FOR_THE_PC:
        return any(any(path.parent.glob(mark)) for mark in _PROJECT_MARKS)
    return path.match("backlight-*.whl")
