"""The NCS29001 shares PIO with the program, stepless lights and the radio."""

import itertools

import pytest
from lit import PIO_PROGRAM, PWM_IN, STBY, WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, times

from backlight_tools import boardfile
from backlight_tools.bench import Bench

BLINKER = """
import rp2
from machine import Pin
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def square():
    set(pins, 1) [24]
    set(pins, 0) [24]
def blink_with(number, gpio=2):
    rp2.StateMachine(number, square, freq=10_000, set_base=Pin(gpio)).active(1)
"""


def running_machines(bench):
    machines = [machine for block in bench._hw.pio for machine in block.machines]
    return [number for number, machine in enumerate(machines) if machine.enabled]


def assert_watched_on_pwm(bench, tv, chip):
    tv.brightness(40)
    bench.sleep(400)
    status = tv.status()
    assert (status["state"], status["watched"], status["dead_man"]) == ("running", True, False)
    assert "PWM" in repr(bench.load("machine").Pin(PWM_IN))
    assert (chip.duty, chip.freq) == pytest.approx((19.48, 200), abs=0.01)
    chip.inject("open_led")
    bench.sleep(11)
    assert chip.state == "standby"


def test_pio_false_takes_no_machine(bench, ncs):
    tv, chip = ncs(pio=False, brightness=1)
    assert running_machines(bench) == [] and not any(bench._hw.pio[1].memory)
    assert_watched_on_pwm(bench, tv, chip)


@pytest.mark.parametrize(
    "hogging",
    [
        BLINKER + "for number in range(8): blink_with(number)",
        PIO_PROGRAM + "for block in (0, 1): rp2.PIO(block).add_program(program(15))",
        None,
    ],
    ids=["machines", "memory", "no rp2"],
)
def test_with_nothing_free_a_watched_light_is_refused(bench, ncs, hogging):
    bench.run(hogging) if hogging else bench.supply("rp2", None)
    with pytest.raises(RuntimeError, match=r"dead man.*pio=False"):
        ncs(brightness=50)
    assert not times(bench, STBY, 0)
    NCS29001 = bench.load("backlight").NCS29001
    unwatched = NCS29001(8, 9, brightness=50)
    assert "PWM" in repr(bench.load("machine").Pin(PWM_IN)) and unwatched.duty() > 0
    assert_watched_on_pwm(bench, NCS29001(8, 9, 26, 27, pio=False), bench.chip)


def test_a_machine_that_was_set_up_since_power_up_is_passed_over(bench, ncs):
    bench.run(BLINKER + "rp2.StateMachine(7, square, freq=10_000, set_base=Pin(2))")
    bench.soft_reset()
    ncs(brightness=50)
    assert running_machines(bench) == [6]


def test_a_program_that_takes_the_machine_of_a_dark_light_keeps_it(bench, ncs):
    tv, _ = ncs()
    bench.run(BLINKER + "blink_with(7)")
    tv.on()
    assert running_machines(bench) == [6, 7] and tv.status()["dead_man"]
    tv.deinit()
    bench.forget()
    bench.sleep(100)
    assert len(times(bench, 2, 1)) == 20


def test_a_dark_light_that_loses_every_machine_stays_dark_and_says_why(bench, ncs):
    tv, _ = ncs()
    bench.run(BLINKER + "for number in range(8): blink_with(number)")
    with pytest.raises(RuntimeError, match=r"dead man.*pio=False"):
        tv.on()
    bench.sleep(600)
    assert not times(bench, STBY, 0) and tv.brightness() == 0 and not bench.errors
    assert running_machines(bench) == list(range(8))


@pytest.mark.parametrize("phase", [0.3, 3])
def test_a_program_that_takes_the_machine_of_a_lit_light_keeps_it(phase):
    bench = light_up(Bench("pico_ncs29001"), ms=400 + phase)
    start = bench.ms
    bench.run(BLINKER + "blink_with(7)")
    bench.sleep(100)
    assert dark_since(bench) - start <= 21 and bench.eval("fault()") == "dead_man"
    light_up(bench, "clear(); on()")
    bench.sleep(100)
    assert_undisturbed(bench)
    assert len(times(bench, 2, 1)) == 20 and running_machines(bench) == [6, 7]
    assert bench._hw.pio[1].machines[3].state.tx == ()


def test_a_program_that_stops_the_machine_ends_the_light():
    bench = light_up(Bench("pico_ncs29001"))
    start = bench.ms
    bench.run("import rp2\nrp2.StateMachine(7).active(0)")
    bench.sleep(100)
    assert dark_since(bench) - start <= 21 and bench.eval("fault()") == "dead_man"


@pytest.mark.parametrize("phase", [0.3, 3])
def test_a_machine_that_a_program_only_claimed_is_stopped_by_the_reset_and_started_anew(phase):
    bench = light_up(Bench("pico_ncs29001"), "duty(50)", 400 + phase)
    bench.run("import rp2\nrp2.StateMachine(7)")
    start = bench.ms
    bench.soft_reset()
    bench.sleep(400)
    assert times(bench, STBY, 1)[0] - start < 20
    assert (bench.chip.state, bench.eval("fault()")) == ("running", None) and not bench.breaches


def test_a_machine_that_has_run_out_ignores_a_program_that_is_loaded_over_it():
    bench = light_up(Bench("pico_ncs29001"))
    bench.files.clear()
    bench.soft_reset()
    bench.sleep(600)
    rise = dark_since(bench)
    bench.run(PIO_PROGRAM + "rp2.StateMachine(4, program(32), freq=10_000).active(1)")
    bench.sleep(600)
    assert set(bench._hw.pio[1].memory) == {0xF000} and dark_since(bench) == rise


def test_a_program_of_14_words_fits_beside_a_live_machine_even_if_it_clears_the_block():
    bench = light_up(Bench("pico_ncs29001"))
    bench.run(PIO_PROGRAM + "rp2.PIO(1).remove_program()\nrp2.PIO(1).add_program(program(14))")
    bench.sleep(600)
    assert_undisturbed(bench)


def test_a_longer_one_that_stops_the_pulses_ends_the_light():
    bench = light_up(Bench("pico_ncs29001"))
    start = bench.ms
    bench.run(PIO_PROGRAM + "rp2.PIO(1).remove_program()\nrp2.PIO(1).add_program(program(32))")
    bench.sleep(600)
    assert dark_since(bench) - start <= 250 and bench.eval("fault()") is not None


@pytest.mark.parametrize("ending", ["on", "deinit"])
def test_a_dark_light_leaves_a_program_that_was_loaded_over_its_own(bench, ncs, ending):
    tv, _ = ncs()
    bench.run(PIO_PROGRAM + "rp2.PIO(1).remove_program()\nrp2.PIO(1).add_program(program(32))")
    getattr(tv, ending)()
    assert running_machines(bench) == ([3] if ending == "on" else [])
    assert set(bench._hw.pio[1].memory) == {0xF000}
    with pytest.raises(OSError):
        bench.run("rp2.PIO(1).add_program(program(1))")


def test_deinit_returns_the_machine_and_its_memory(bench, ncs):
    tv, _ = ncs(brightness=50)
    tv.deinit()
    bench.run(PIO_PROGRAM + "rp2.PIO(1).add_program(program(32))")
    assert running_machines(bench) == []


def test_it_lives_beside_the_radio_which_holds_machine_4_and_the_top_of_its_block(bench, ncs):
    bench._hw.claimed_machines.add(4)
    bench.run(PIO_PROGRAM + "rp2.PIO(1).add_program(program(8))")
    tv, _ = ncs(brightness=50)
    assert running_machines(bench) == [7] and tv.status()["dead_man"]
    assert bench._hw.pio[1].memory[24:] == (0xF000,) * 8


@pytest.mark.parametrize("stepless_lights", [1, 4])
def test_two_panels_and_stepless_lights_all_run_through_a_soft_reset(stepless_lights):
    panel = '[lights.p{0}]\nchip="NCS29001"\nstby={1}\npwm={2}\novp={3}\nv_ovp=1\n'
    small = '[lights.s{0}]\nchip="NCP5008"\ncs={1}\nclock={2}\nstepless=true\n'
    text = panel.format(0, 8, 9, 26) + panel.format(1, 6, 7, 27)
    text += "".join(small.format(n, 10 + 2 * n, 11 + 2 * n) for n in range(stepless_lights))
    bench = Bench(boardfile.loads(text))
    light_up(bench, "\n".join(f"{name}.brightness(40)" for name in bench.chips))
    bench.soft_reset()
    bench.sleep(100)
    for name, stby in (("p0", 8), ("p1", 6)):
        assert_undisturbed(bench, bench.chips[name], stby)
        assert bench.eval(f"{name}.status()['dead_man']")
    for n in range(stepless_lights):
        ends = [frame.end_ns for frame in bench.chips[f"s{n}"].frames]
        assert max(later - earlier for earlier, later in itertools.pairwise(ends)) < 25e6
    assert 4 not in running_machines(bench)


def test_a_stepless_light_fits_in_the_block_of_a_panel(bench, ncs):
    tv, _ = ncs(brightness=50)
    for cs in (0, 2, 4, 10, 12):
        chip = bench.wire("NCP5008", cs=cs, clock=cs + 1)
        bench.load("backlight").NCP5008(cs, cs + 1, stepless=True).on()
    bench.sleep(5)
    assert running_machines(bench) == [0, 1, 2, 3, 6, 7] and chip.level == 7
    assert tv.status()["dead_man"] and tv.fault() is None


def test_without_pio_a_soft_reset_takes_the_pins_to_idle_and_starts_again():
    bench = light_up(Bench(board(WATCHED + " pio=false")))
    start = bench.ms
    bench.soft_reset()
    bench.sleep(400)
    assert times(bench, STBY, 1)[0] - start < 25
    assert (bench.chip.state, bench.eval("brightness()")) == ("running", 40) and not bench.breaches
