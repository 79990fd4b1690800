"""`backlight build`."""

import argparse
from pathlib import Path

from .._device import boot_file, compiler, image, ours
from ..errors import UserError
from . import add_board_argument, load_board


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
    _clear_stale(out, files)
    for name, data in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(data)
    print(f"Wrote {len(files)} files, {sum(map(len, files.values())) / 1000:.1f} kB, to {out}")
    return 0


def _clear_stale(out: Path, wanted: dict[str, bytes]) -> None:
    present = {path.relative_to(out).as_posix(): path for path in (out / image.LIBRARY).rglob("*")}
    folders = {name for name, path in present.items() if path.is_dir() and not path.is_symlink()}
    for name in ours.stale(present.keys() - folders, folders, wanted):
        if name in folders:
            present[name].rmdir()
        else:
            present[name].unlink()
