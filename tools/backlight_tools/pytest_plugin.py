"""The `bench` fixture, which pytest finds by itself once backlight is installed."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .bench import Bench


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "board(board, deploy=True): the board file or shipped board for `bench`"
    )


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator["Bench"]:
    """A bench with the board of the test's `board` mark, or with nothing wired.

    The test fails if it leaves a datasheet breach, or an exception in a callback, behind.
    """
    from .bench import Bench

    mark = request.node.get_closest_marker("board")
    bench = Bench(*mark.args, **mark.kwargs) if mark else Bench()
    bench.path += [request.path.parent, request.config.rootpath]
    yield bench
    problems = [*map(str, bench.breaches[:10]), *map(repr, bench.errors[:10])]
    if problems:
        pytest.fail("\n".join(["the bench recorded:", *problems]), pytrace=False)
