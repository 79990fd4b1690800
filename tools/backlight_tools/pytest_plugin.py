"""The `bench` fixture, which pytest finds by itself once backlight is installed."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from .errors import UserError

if TYPE_CHECKING:
    from .bench import Bench

_TARGETS = ("bench", "interpreter", "emulator")
_PROJECT_MARKS = ("pyproject.toml", "main.py", ".git")
_MOST_SHOWN = 10
_CHOSEN = pytest.StashKey[dict[str, str | None]]()  # Each target, and why it cannot run.


class _Unasked(str):
    """An option's value that the user has not given."""


def pytest_addoption(parser: pytest.Parser) -> None:
    # The prefix keeps these clear of the options of a project's own conftest.py.
    group = parser.getgroup("backlight")
    group.addoption(
        "--bench-target",
        choices=_TARGETS,
        default=_Unasked("bench"),
        help="what the `bench` fixture runs on: the fake RP2040 (the default), the real "
        "MicroPython interpreter, or an emulated RP2040. It overrides bench_targets",
    )
    parser.addini(
        "bench_targets",
        "each test that uses `bench` runs on each of these that is installed: "
        + ", ".join(_TARGETS),
        type="args",
        default=["bench"],
    )
    group.addoption(
        "--bench-firmware",
        metavar="IMAGE",
        default=os.environ.get("BACKLIGHT_FIRMWARE", ""),
        help="the emulator's MicroPython: a UF2 file or a version (default: $BACKLIGHT_FIRMWARE)",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "board(board, deploy=True): the board file or shipped board for `bench`"
    )
    option = config.option.bench_target
    asked = None if isinstance(option, _Unasked) else option
    targets = [asked] if asked else config.getini("bench_targets")
    if not targets or not set(targets) <= set(_TARGETS):
        raise pytest.UsageError(f"bench_targets takes {', '.join(_TARGETS)}, not {targets!r}")
    chosen = config.stash[_CHOSEN] = {each: _unavailable(each, config) for each in targets}
    if asked and chosen[asked]:
        raise pytest.UsageError(f"--bench-target {asked}: {chosen[asked]}")


def _unavailable(target: str, config: pytest.Config) -> str | None:
    if target == "interpreter":
        from .bench._interpreter.process import unavailable

        return unavailable()
    if target == "emulator":
        from .bench._emulator import uf2

        try:
            uf2.require_extra()
            if not config.option.bench_firmware:
                return "give a UF2 file or a MicroPython version with --bench-firmware"
            config.option.bench_firmware = str(uf2.locate(config.option.bench_firmware).resolve())
        except UserError as error:
            return str(error)
    return None


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    chosen = metafunc.config.stash[_CHOSEN]
    if "_bench_target" in metafunc.fixturenames and len(chosen) > 1:
        metafunc.parametrize("_bench_target", list(chosen), indirect=True)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    for target, reason in config.stash[_CHOSEN].items():
        if reason:
            terminalreporter.write_line(f"No test ran on the {target}: {reason}.", yellow=True)


@pytest.fixture
def _bench_target(request: pytest.FixtureRequest) -> str:
    chosen = request.config.stash[_CHOSEN]
    target: str = getattr(request, "param", next(iter(chosen)))
    if reason := chosen[target]:
        pytest.skip(reason)
    return target


@pytest.fixture
def bench(request: pytest.FixtureRequest, _bench_target: str) -> Iterator["Bench"]:
    """A bench with the board of the test's `board` mark, or with nothing wired.

    The test fails if it leaves a datasheet breach, or an exception in a callback or task, behind.
    """
    from .bench import Bench, Emulator
    from .bench._choice import start_target
    from .bench._micropython.tracebacks import format_error
    from .bench._targets.patching import names_on_board

    target, folders = _bench_target, _folders(request)
    mark = request.node.get_closest_marker("board")
    args, keywords = (list(mark.args), dict(mark.kwargs)) if mark else ([], {})
    board = _find_board(args.pop(0) if args else keywords.pop("board", None), folders)
    if isinstance(board, Path) and board.is_file():
        folders.append(board.resolve().parent)
    if target == "emulator" and keywords.get("mcu", "RP2040") != "RP2040":
        pytest.skip("the emulator is an RP2040")
    firmware = request.config.option.bench_firmware
    try:
        rig = start_target(target, firmware, folders, board, *args, **keywords)
    except UserError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None

    def load_aside(name: str) -> Any:
        aside = Bench()
        aside.path[:] = rig.path
        return aside.load(name)

    def refuse_patch() -> None:
        if target != "bench":
            _skip("patching the board's code", target)

    given: Any = _InPlaceOfBench(rig, dir(Bench())) if isinstance(rig, Emulator) else rig
    patching = names_on_board(load_aside if isinstance(rig, Emulator) else rig.load, refuse_patch)
    try:
        with patching:
            yield given
        problems = [*map(str, rig.breaches[:_MOST_SHOWN])]
        problems += [format_error(error).rstrip() for error in rig.errors[:_MOST_SHOWN]]
    finally:
        rig.close()
    if problems:
        pytest.fail("\n".join(["the bench recorded:", *problems]), pytrace=False)


def _folders(request: pytest.FixtureRequest) -> list[Path]:
    """The test's folder, the project's, and pytest's root."""
    here = request.path.parent
    marked = (f for f in (here, *here.parents) if any((f / m).exists() for m in _PROJECT_MARKS))
    return [here, next(marked, here), request.config.rootpath]


def _find_board(board: Any, folders: list[Path]) -> Any:
    """A relative path is looked for where pytest was started, then from the test upwards."""
    from . import boardfile

    if not isinstance(board, str | os.PathLike) or os.fspath(board) in boardfile.shipped():
        return board
    here = folders[0]
    above = [each for each in here.parents if any(map(each.is_relative_to, folders))]
    places = (Path(), here, *above, here.parent)
    return next((each / board for each in places if (each / board).is_file()), board)


def _skip(what: str, target: str) -> None:
    pytest.skip(f"{what} needs the bench, and this is the {target}")


class _InPlaceOfBench:
    """The emulator. A test that reaches for what it lacks is skipped."""

    def __init__(self, rig: object, bench_names: list[str]) -> None:
        vars(self).update(_rig=rig, _lacking=set(bench_names) - set(dir(rig)))

    def __getattr__(self, name: str) -> Any:
        self._require(name)
        return getattr(self._rig, name)

    def __setattr__(self, name: str, value: object) -> None:
        self._require(name)
        setattr(self._rig, name, value)

    def _require(self, name: str) -> None:
        if name in self._lacking:
            _skip(f"bench.{name}", "emulator")
