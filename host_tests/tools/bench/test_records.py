"""A long run's records stay within a limit, and one that is asked for is whole."""

import pytest

from backlight_tools._sim.records import keep_short
from backlight_tools.bench import Bench, Emulator


def lit():
    bench = Bench("pico_ncp5008_stepless")
    bench.run("brightness(50)")
    bench.forget()
    return bench


def test_a_test_keeps_the_latest_and_they_agree_with_their_first_levels():
    bench = lit()
    bench.record_limit = 2000
    bench.wires.drive(2, 1)
    sizes = [
        bench.sleep(400) or max(map(len, (bench.wires.edges, *bench.records()))) for _ in range(9)
    ]
    assert min(sizes) >= 2000 and max(sizes) <= 13_000
    first = bench.wires.edges[0]
    assert bench.first_levels[2] == 1 and bench.first_levels[first.gpio] != first.level
    assert 0 <= first.ns - bench.record_start_ns < 1e6 and bench.chip.mean_light() > 0.2


def test_a_plots_window_is_kept_whole_and_the_rest_is_not():
    whole, short = lit(), lit()
    whole.record_limit = None
    keep_short(short, has_dump=False, plotted=(1000, 1100))
    windows = []
    for bench in (whole, short):
        bench.sleep(4000)
        start = bench.record_start_ns + 1e9
        records = (bench.wires.edges, bench.chip.history, bench.chip.frames)
        windows.append(
            [[each for each in record if 0 <= each[0] - start < 1e8] for record in records]
        )
    assert windows[0] == windows[1] and all(windows[0])
    assert len(short.wires.edges) < len(whole.wires.edges) / 3


def test_the_emulators_pty_refuses_at_once_while_a_program_has_the_prompt(image):
    pico = Emulator(image, files={"main.py": b"import time\ntime.sleep(3600)"})
    pico.start()
    with pytest.raises(RuntimeError, match="stop"), pico.pty():
        pass
