"""`backlight build`."""

import argparse
import json
import os
from pathlib import Path

from .._deployed_folder import fill
from .._device import compiler, image, ours
from . import add_board_argument, load_board
from ._output import FORCE_HELP

_PACKAGE, _MANIFEST = "package.json", "manifest.py"
_FREEZING = b"""\
# Freezes the library into a MicroPython image. In your board's own manifest, write
# include("path/to/this/manifest.py").
package("backlight", base_path="lib", opt=3)
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_board_argument(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write")
    parser.add_argument(
        "--source", action="store_true", help="write .py files, and a manifest.py to freeze them"
    )
    parser.add_argument("--force", action="store_true", help=FORCE_HELP)


def run(args: argparse.Namespace) -> int:
    board = load_board(args.board)
    compiled = not args.source and compiler.available()
    if not (compiled or args.source):
        print(f"{compiler.MISSING}, so the library is written as source.")
    files = image.files(board, compiled=compiled)
    out: Path = args.out
    listed = _listed(out / _PACKAGE)
    if listed is None:
        print(f"{out / _PACKAGE} is not one that build wrote, so it stays as it is.")
    else:
        files[_PACKAGE] = _package(files)
    # A compiled file holds nobody's edits, whichever PC built it.
    known = [_PACKAGE, *(name for name in listed or () if name.endswith(".mpy"))]
    manifest = out / _MANIFEST
    has_ours = manifest.is_file() and manifest.read_bytes() == _FREEZING
    if args.source and not has_ours and os.path.lexists(manifest):
        print(f"{manifest} is not one that build wrote, so it stays as it is.")
    elif args.source:
        files[_MANIFEST] = _FREEZING
    fill(out, files, force=args.force, inputs=[Path(args.board)], known=[*known, _MANIFEST])
    if compiled and has_ours:  # It would find no source to freeze.
        manifest.unlink()
    print(f"Wrote {len(files)} files, {sum(map(len, files.values())) / 1000:.1f} kB, to {out}")
    return 0


def _package(files: dict[str, bytes]) -> bytes:
    """What `mpremote mip install` needs in order to install the library alone."""
    paths = [path for path in files if path.startswith(image.LIBRARY + "/")]
    urls = [[path.removeprefix("lib/"), path] for path in paths]
    return json.dumps({"version": ours.version(), "urls": urls}, indent=2).encode() + b"\n"


def _listed(path: Path) -> list[str] | None:
    """The files that an earlier build named in its package.json. None if that is the user's."""
    if not path.is_file():
        return []
    try:
        package = json.loads(path.read_bytes())
        sources = [source for _, source in package["urls"]]
        are_ours = sources and all(source.startswith(image.LIBRARY + "/") for source in sources)
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
    return sources if set(package) == {"version", "urls"} and are_ours else None
