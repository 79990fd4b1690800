"""A watched NCS29001 runs only while its samples renew it."""

import contextlib

import pytest
from lit import PWM_IN, STBY, WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, times, to_phase

from backlight_tools.bench import Bench

RATES = [100, 137, 200, 300]


def lit(keys="", command="brightness(40)"):
    return light_up(Bench(board(f"{WATCHED} {keys}")), command)


def kill_the_handlers(bench):
    with bench.deep_stack():
        bench.sleep(600)


def mask_interrupts(bench):
    bench.run("import machine\nmachine.disable_irq()")
    bench.compute(600)


def hang_in_a_hard_handler(bench):
    bench.interrupt(lambda: bench.compute(600), hard=True)
    bench.compute(1)


def reset_with_no_boot_file(bench):
    bench.files.clear()
    bench.soft_reset()


def reset_into_a_boot_that_fails_first(bench):
    bench.files["boot.py"] = b"1 / 0\n" + bench.files["boot.py"]
    bench.soft_reset()


def reset_into_a_boot_that_hangs(bench):
    bench.files["boot.py"] = b"import time\ntime.sleep(5)\n"
    bench.soft_reset()


def reset_with_a_broken_library(bench):
    bench.files["lib/backlight_board.py"] = b"import no_such_module"
    bench.soft_reset()


def reset_and_interrupt_the_boot(bench):
    bench.after(60, bench.ctrl_c)
    bench.soft_reset()


@pytest.mark.parametrize("freq", [100, 300])
@pytest.mark.parametrize(
    "stop_the_samples",
    [
        kill_the_handlers,
        mask_interrupts,
        hang_in_a_hard_handler,
        reset_with_no_boot_file,
        reset_into_a_boot_that_fails_first,
        reset_into_a_boot_that_hangs,
        reset_with_a_broken_library,
        reset_and_interrupt_the_boot,
    ],
)
def test_whatever_stops_the_samples_the_panel_is_dark_within_half_a_second(stop_the_samples, freq):
    bench = lit(f"freq={freq}")
    start = bench.ms
    stop_the_samples(bench)
    bench.sleep(2000)
    assert dark_since(bench) - start <= 500 and not bench.breaches


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("freq", [*RATES, 500])
@pytest.mark.parametrize("phase", [0.01, 0.3, 0.99])
def test_an_erase_of_400_ms_does_not_trip_it_and_one_of_500_does(freq, phase):
    bench = lit(f"freq={freq} allow_500hz=true")
    bench.sleep(30)
    to_phase(bench, bench.chip, phase * 1000 / freq)
    for _ in range(3):
        bench.erase_flash(400)
        bench.compute(0.2)
    bench.sleep(600)
    assert_undisturbed(bench)
    assert bench.eval("faults()") == []
    start = bench.ms
    bench.erase_flash(500)
    assert 400 < dark_since(bench) - start < 500
    assert bench.eval("fault()") == "dead_man"


def test_it_runs_out_between_two_whole_pulses():
    bench = lit(command="duty(95)")
    bench.erase_flash(600)
    widths = {round(high / 1e6, 3) for _, _, high in bench.chip.periods}
    assert widths == {4.75} and times(bench, PWM_IN, 0)[-1] - times(bench, PWM_IN, 1)[-1] > 4.74


def test_commands_do_not_renew_it():
    bench = lit()
    start = bench.ms
    bench.run("import machine, time\nmachine.disable_irq()")
    with pytest.raises(Exception, match="dead_man"):
        bench.run("for n in range(100):\n brightness(30); lamp.status(); time.sleep_ms(10)")
    assert dark_since(bench) - start <= 500


def test_afterwards_a_fault_says_so_and_the_light_waits_to_be_cleared(capsys):
    bench = lit("retries=5")
    bench.erase_flash(600)
    bench.sleep(5000)
    assert capsys.readouterr().out.count("dead_man") == 1
    status = bench.eval("lamp.status()")
    assert (status["state"], status["fault"], status["brightness"]) == ("fault", "dead_man", 0)
    with pytest.raises(bench.eval("Fault"), match="dead_man"):
        bench.run("on()")
    bench.soft_reset()
    assert bench.eval("fault()") == "dead_man"
    bench.run("clear()")
    bench.sleep(500)
    dark_since(bench)
    light_up(bench, "on()")
    assert bench.eval("brightness(), lamp.status()['watched']") == (40, True)
    bench.chip.inject("open_led")
    bench.sleep(11)
    assert bench.chip.state == "standby" and not bench.breaches


def test_on_fault_hears_of_it_and_a_fade_ends(bench, ncs):
    heard = []
    tv, _ = ncs(on_fault=heard.append, brightness=10)
    tv.fade(90, 3000)
    bench.erase_flash(600)
    bench.sleep(4000)
    assert [fault.name for fault in heard] == ["dead_man"] and tv.status()["effect"] is None
    dark_since(bench)


def test_a_start_straight_after_it_still_gives_the_chip_its_standby():
    bench = lit()
    bench.erase_flash(480)
    bench.run("clear(); on()")
    bench.sleep(300)
    assert times(bench, STBY, 0)[0] - times(bench, STBY, 1)[0] >= 50
    assert bench.chip.state == "running" and not bench.breaches


@pytest.mark.parametrize("pio", ["true", "false"])
@pytest.mark.parametrize("ms", [7, 30, 300, 480, 1200])
def test_status_tells_the_truth_after_a_deep_call_stack(ms, pio):
    bench = lit(f"pio={pio}")
    start = bench.ms
    with bench.deep_stack():
        bench.sleep(ms)
    bench.sleep(26)
    for _ in range(60):
        status = bench.eval("lamp.status()")
        is_lit = status["state"] == "running"
        assert is_lit == (not bench.wires.level(STBY)) and not (is_lit and status["watched"])
        bench.sleep(10)
    assert dark_since(bench) - start <= (500 if pio == "true" else ms + 520)
    assert bench.eval("fault()") in ("dead_man", "no_samples")
    light_up(bench, "clear(); on()", 1000)
    assert bench.eval("fault(), lamp.status()['watched']") == (None, True)
    bench.chip.inject("open_led")
    bench.sleep(11)
    assert bench.chip.state == "standby"


def test_a_fault_is_still_reported_after_a_deep_stack_has_ended_the_timer(capsys):
    bench = lit()
    kill_the_handlers(bench)
    capsys.readouterr()
    bench.sleep(600)
    assert capsys.readouterr().out.count("dead_man") == 1


def test_a_program_that_takes_the_pins_interrupt_ends_the_light():
    bench = lit()
    start = bench.ms
    bench.run("Pin(9).irq(lambda _: None)")
    bench.sleep(600)
    assert dark_since(bench) - start <= 500 and bench.eval("fault()") == "no_samples"


@pytest.mark.parametrize("taking", ["Pin(8, Pin.OUT, value=0)", "Pin(9, Pin.OUT, value=1)"])
def test_a_program_that_takes_a_pin_ends_the_light(taking):
    bench = lit()
    start = bench.ms
    bench.run(taking)
    bench.sleep(100)
    assert dark_since(bench) - start <= 21 and bench.eval("fault()") == "dead_man"


def test_a_light_without_a_watch_has_none_and_runs_on():
    bench = light_up(Bench(board("stby=8 pwm=9")))
    bench.erase_flash(2000)
    assert_undisturbed(bench)
    assert bench.eval("lamp.status()['dead_man']") is False


@pytest.mark.parametrize(("command", "hard"), [("off", False), ("off", True), ("deinit", False)])
def test_a_callback_that_breaks_into_a_start_leaves_the_panel_dark(bench, command, hard):
    bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27)
    for us in range(0, 700, 7):
        tv = bench.load("backlight").NCS29001(8, 9, 26, 27)
        bench.sleep(60)
        bench.after(us / 1000, lambda tv=tv: bench.interrupt(getattr(tv, command), hard=hard))
        with contextlib.suppress(RuntimeError):
            tv.on()
        bench.sleep(20)
        assert (bench.wires.level(STBY), bench.wires.level(PWM_IN)) == (1, 0), us
        tv.deinit()


def test_the_program_is_what_the_assembler_makes_of_its_comments(bench):
    bench.run(
        """
import rp2
@rp2.asm_pio(set_init=rp2.PIO.OUT_HIGH, sideset_init=rp2.PIO.OUT_LOW)
def assembled():
    label("renew"); pull(block).side(0)
    mov(y, osr).side(0)
    pull(block).side(0)
    mov(isr, osr).side(0)
    label("pulse"); mov(osr, isr).side(0)
    out(x, 16).side(0)
    label("high"); jmp(x_dec, "high").side(1)
    out(x, 16).side(0)
    label("low"); jmp(x_dec, "low").side(0)
    mov(x, status).side(0)
    jmp(not_x, "renew").side(0)
    jmp(y_dec, "pulse").side(0)[3]
    set(pins, 1).side(0)
    set(x, 5).side(0)
    mov(isr, x).side(0)
    in_(x, 6).side(0)
    in_(null, 5).side(0)
    mov(exec, isr).side(0)
"""
    )
    assert bench.eval("assembled[0]") == bench.load("backlight._ncs29001").PROGRAM
    # `wait 1 pin 0` with 8 cycles of delay, which is what the last five leave in ISR.
    assert bench.eval("rp2.asm_pio_encode('wait(1, pin, 0).side(0)[8]', 1)") == (5 << 6 | 5) << 5
