"""`backlight build`."""

import argparse
from pathlib import Path

from .. import boardfile
from .._device import boot_file, image, ours
from ..errors import UserError
from . import add_board_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    parser.add_argument("--source", action="store_true", help="write .py files, not .mpy")


def run(args: argparse.Namespace) -> int:
    files = image.files(boardfile.load(args.board), compiled=not args.source)
    out: Path = args.out
    if out.exists() and not out.is_dir():
        raise UserError(f"{out}: --out must be a folder, and this is a file")

    def read(name: str) -> bytes | None:
        return (out / name).read_bytes() if (out / name).exists() else None

    files = boot_file.merge_boot(files.pop("boot.py"), read) | files
    present = (path.relative_to(out).as_posix() for path in (out / image.LIBRARY).glob("*"))
    for name in ours.stale(present, files):
        (out / name).unlink()
    for name, data in files.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(data)
    print(f"Wrote {len(files)} files, {sum(map(len, files.values())) / 1000:.1f} kB, to {out}")
    return 0
