import collections
import itertools
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from backlight_tools.bench import Bench, Emulator
from backlight_tools.bench._interpreter.interpreter import Interpreter, unavailable

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

LONG_TIMEOUT_S = 1800  # For slow and emulated tests. The others' limit is in pyproject.toml.


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the tests marked slow too")


def pytest_configure():
    # A shell starts a background job with SIGINT ignored, and the programs under test would
    # inherit that. They do not inherit a handler.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("slow") or is_emulated(item):
            item.add_marker(pytest.mark.timeout(LONG_TIMEOUT_S))
    if not config.option.slow:
        slow = set(slow_ones(items))
        config.hook.pytest_deselected(items=[item for item in items if item in slow])
        items[:] = [item for item in items if item not in slow]


def slow_ones(items):
    """With `slow(but_every=n)`, a test's first case and each nth after it count as quick."""
    cases = collections.defaultdict(itertools.count)
    for item in items:
        if mark := item.get_closest_marker("slow"):
            every = mark.kwargs.get("but_every")
            if not every or next(cases[item.nodeid.partition("[")[0]]) % every:
                yield item


def is_emulated(item):
    values = item.callspec.params.values() if hasattr(item, "callspec") else ()
    return "image" in item.fixturenames or "emulator" in [v for v in values if isinstance(v, str)]


@pytest.fixture(scope="session", autouse=True)
def receipts(tmp_path_factory):
    """Keeps the receipts for what the tools write out of the user's own state folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture
def make(bench):
    """Wires a chip and constructs its driver from the same keywords. Returns both."""

    def make(chip, circuit=None, **keywords):
        driver_only = {"on_fault", "keep"}
        wiring = {key: value for key, value in keywords.items() if key not in driver_only}
        model = bench.wire(chip, **wiring | (circuit or {}))
        light = getattr(bench.load("backlight"), chip)(**keywords)
        bench.sleep(1)
        bench.forget()
        return light, model

    return make


@pytest.fixture
def ncp(make):
    return lambda **more: make("NCP5008", **{"cs": 10, "clock": 11, "local": 12} | more)


@pytest.fixture
def ncs(make):
    def ncs(**more):
        keys = {"stby": 8, "pwm": 9, "ovp": 26, "fbn": 27} | more
        return make("NCS29001", **{"v_ovp": 1.0 if keys["ovp"] or keys["fbn"] else None} | keys)

    return ncs


@pytest.fixture(
    params=[
        ("NCP5008", {"cs": 10, "clock": 11, "local": 12}),
        ("NCP5008", {"cs": 10}),
        ("NCP5009", {"cs": 10, "clock": 11, "stepless": True}),
        ("NCS29001", {"stby": 8, "pwm": 9, "ovp": 26, "fbn": 27}),
        ("NCS29001", {"stby": 8, "pwm": 9}),
        ("PWMLight", {"pwm": 10}),
        ("PWMLight", {"pwm": 10, "enable": 11, "invert": True}),
    ],
    ids=["levels", "local", "stepless", "watched", "unwatched", "pwm", "inverted"],
)
def any_light(request, make):
    chip, keywords = request.param
    return lambda **more: make(chip, **keywords | more)


@pytest.fixture(scope="session")
def image():
    if not (path := os.environ.get("BACKLIGHT_FIRMWARE")):
        pytest.skip(
            "set BACKLIGHT_FIRMWARE to a UF2 file from https://micropython.org/download/RPI_PICO/"
        )
    assert os.path.isfile(path), f"BACKLIGHT_FIRMWARE is {path}, which is not a file"
    return os.path.abspath(path)


@pytest.fixture
def real_interpreter():
    if reason := unavailable():
        pytest.skip(reason)
    started = []

    def start(board=None, **keywords):
        started.append(Interpreter(board, **keywords))
        return started[-1]

    yield start
    for each in started:
        each.close()


@pytest.fixture(params=["bench", "interpreter", "emulator"])
def target(request):
    """Starts a board on each of the three targets."""
    if request.param == "bench":
        return Bench
    if request.param == "interpreter":
        return request.getfixturevalue("real_interpreter")
    path = request.getfixturevalue("image")
    return lambda board, **keywords: Emulator(path, board, **keywords)
