"""`backlight build`."""

import argparse
import json
from pathlib import Path

from .._device import boot_file, compiler, image, ours
from ..errors import UserError
from . import add_board_argument, load_board

_PACKAGE = "package.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    parser.add_argument("--source", action="store_true", help="write .py files, not .mpy")


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    compiled = not args.source and compiler.available()
    if not (compiled or args.source):
        print(f"{compiler.MISSING}, so the library is written as source.")
    files = image.files(board, compiled=compiled)
    out: Path = args.out
    if out.exists() and not out.is_dir():
        raise UserError(f"{out}: --out must be a folder, and this is a file")

    def read(name: str) -> bytes | None:
        return (out / name).read_bytes() if (out / name).exists() else None

    files = boot_file.merge_boot(files.pop("boot.py"), read) | files
    if _is_ours(read(_PACKAGE)):
        files[_PACKAGE] = _package(files)
    else:
        print(f"{out / _PACKAGE} is not one that build wrote, so it stays as it is.")
    _clear_stale(out, files)
    for name, data in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(data)
    print(f"Wrote {len(files)} files, {sum(map(len, files.values())) / 1000:.1f} kB, to {out}")
    return 0


def _package(files: dict[str, bytes]) -> bytes:
    """What `mpremote mip install` needs in order to install the library alone."""
    paths = [path for path in files if path.startswith(image.LIBRARY + "/")]
    urls = [[path.removeprefix("lib/"), path] for path in paths]
    return json.dumps({"version": ours.version(), "urls": urls}, indent=2).encode() + b"\n"


def _is_ours(package: bytes | None) -> bool:
    if package is None:
        return True
    try:
        listed = json.loads(package)
        folders = {source.rpartition("/")[0] for _, source in listed["urls"]}
    except (ValueError, TypeError, KeyError, AttributeError):
        return False
    return set(listed) == {"version", "urls"} and folders == {image.LIBRARY}


def _clear_stale(out: Path, wanted: dict[str, bytes]) -> None:
    for name in set(ours.BOOT_FILES) - wanted.keys():
        (out / name).unlink(missing_ok=True)
    present = {path.relative_to(out).as_posix(): path for path in (out / image.LIBRARY).rglob("*")}
    folders = {name for name, path in present.items() if path.is_dir() and not path.is_symlink()}
    for name in ours.stale(present.keys() - folders, folders, wanted):
        if name in folders:
            present[name].rmdir()
        else:
            present[name].unlink()
