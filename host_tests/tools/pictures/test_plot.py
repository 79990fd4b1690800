"""The plot of a run shows what the models and the pins did."""

from itertools import pairwise

import pytest

from backlight_tools._pictures.plot import Plot
from backlight_tools._pictures.traces import cycle_means, thinned
from backlight_tools.bench import Bench

MS = 1_000_000


def run(board, code, ms):
    bench = Bench(board)
    bench.forget()
    bench.run(code)
    bench.sleep(ms)
    return bench


def line(figure, label):
    return next(each for axis in figure.axes for each in axis.lines if each.get_label() == label)


def test_the_mean_rises_through_a_soft_start_with_no_spike():
    bench = run("pico_ncs29001", "fade(80)", 1500)
    means = line(Plot(bench, {}).figure([]), "panel, mean").get_ydata()
    # The LED current is 100 % at a duty of 95 %.
    assert means[-1] == pytest.approx(100 * bench.chip.duty / 95, abs=1)
    assert all(mean <= min(means[n:]) + 3 for n, mean in enumerate(means))


@pytest.mark.parametrize("board", ["pico_ncp5008_local", "pico_ncp5008_stepless", "pico_ncs29001"])
def test_a_steady_lights_mean_is_flat_to_the_edges_of_a_window(board):
    bench = run(board, "brightness(40)", 1100)
    figure = Plot(bench, {}).figure([], (501.3, 1003.7))
    means = line(figure, f"{bench.chip.name}, mean").get_ydata()
    assert [min(means), max(means)] == pytest.approx([100 * bench.chip.mean_light()] * 2, abs=0.3)


def test_the_first_and_last_pulses_are_averaged_like_the_rest():
    starts = range(100 * MS, 200 * MS, 5 * MS)
    pulses = [step for ns in starts for step in ((ns, 100), (ns + MS, 0))]
    means = [mean for _, mean in cycle_means([(0, 0), *pulses, (300 * MS, 0)], starts)]
    assert max(means) == pytest.approx(20) and means[0] == means[-1] == 0


def test_a_frame_too_brief_for_the_whole_run_gets_a_close_up():
    figure = Plot(run("pico_ncp5008", "level(5)", 1500), {}).figure([])
    close_up = next(axis for axis in figure.axes if axis.get_title() == "the last frame")
    cs, clock, _ = close_up.lines
    left, right = close_up.get_xlim()
    assert sum(a != b for a, b in pairwise(clock.get_ydata())) == 2 * 5
    fall, rise = (us for (_, a), (us, b) in pairwise(cs.get_xydata()) if a != b)
    assert rise - fall > (right - left) / 2


def test_a_frame_that_can_be_seen_gets_none():
    assert len(Plot(run("pico_ncp5008", "level(5)", 0.01), {}).figure([]).axes) == 2


def test_buttons_and_knobs_are_drawn():
    bench = run("pico_ncp5008", "pass", 10)
    bench.wires.drive(2, 1)
    figure = Plot(bench, {28: [(bench.record_start_ns, 1.65)]}).figure([])
    assert figure.axes[0].get_yticklabels()[-1].get_text() == "GP2"
    assert set(line(figure, "GP28").get_ydata()) == {1.65}


def test_thinning_a_long_record_keeps_a_lone_spike():
    steps = [(n, 7 if n == 54_321 else n % 2) for n in range(100_000)]
    assert len(thinned(steps)) <= 6000 and (54_321, 7) in thinned(steps)
