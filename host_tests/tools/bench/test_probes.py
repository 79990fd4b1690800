"""Small probes of `machine`. Every target must give the stated answer."""

import probing
import pytest
from probing import SETUP, watch, widths
from waves import times


@pytest.fixture(params=probing.TARGETS)
def pico(request):
    return probing.start(request)


RISE = "\nwhile Pin({0})(): pass\nwhile not Pin({0})(): pass\n"


def test_refusals(pico):
    answers = {
        "Pin(30)": "ValueError",
        "Pin(-1)": "ValueError",
        "Pin(True)": "ValueError",
        "Pin(1.0)": "ValueError",
        "Pin('gp1')": "ValueError",
        "Pin('GP24')": "ValueError",
        "Pin('GPIO24')": None,
        "Pin('LED')": None,
        "Pin(2, Pin.OUT, None, 1)": "TypeError",
        "Pin(2)(0, 1)": "TypeError",
        "PWM(Pin(2), duty=1)": "TypeError",
        "PWM(Pin(2), freq=200.0)": "TypeError",
        "PWM(Pin(2), freq=7)": "ValueError",
        "PWM(Pin(2), freq=8)": None,
        "PWM(Pin(2)).duty_u16(0.5)": "TypeError",
        "PWM(Pin(2), freq=200).duty_u16(-5)": None,
        "ADC(Pin(25))": "ValueError",
        "ADC(5)": "ValueError",
        "Timer(0)": "ValueError",
        "Timer(period=1.5)": "TypeError",
        "time.sleep_ms(1.5)": "TypeError",
        "time.ticks_add(0, 1 << 29)": "OverflowError",
        "mem32[0x4005800D]": "ValueError",
        "machine.freq(125_500_000)": "ValueError",
        "machine.lightsleep(5_000_000)": "ValueError",
        "Pin(2, Pin.ALT, alt=20)": "ValueError",
        "rp2.StateMachine(8)": "ValueError",
        "__import__('typing')": "ImportError",
        "__import__('dataclasses')": "ImportError",
    }
    assert {code: pico.eval(f"error(lambda: {code})") for code in answers} == answers


def test_pins(pico):
    assert pico.eval("repr(Pin(5))") == "Pin(GPIO5, mode=ALT, pull=PULL_DOWN, alt=31)"
    assert pico.eval("Pin(5) is Pin('GP5') is Pin(Pin(5))") and not pico.wires.edges
    assert pico.eval("repr(Pin(5, Pin.OUT, value=1))") == "Pin(GPIO5, mode=OUT)"
    assert [level for _, _, level in pico.wires.edges] == [1]
    pico.run("PWM(Pin(5), freq=1000, duty_u16=0)\ntime.sleep_ms(2)\nPin(5).on()")
    assert pico.wires.levels[5] == 0
    assert pico.eval("repr(Pin(5))") == "Pin(GPIO5, mode=ALT, alt=PWM)"
    pico.run("Pin(5, Pin.OUT)")
    assert pico.wires.levels[5] == 1


def test_open_drain_names_and_irq_objects(pico):
    pico.wires.pull_up(5, 10_000)
    pico.run("p = Pin(5, Pin.OPEN_DRAIN)\nseen = []\nirq = p.irq(seen.append, Pin.IRQ_FALLING)")
    assert pico.eval("p(), p(0), p(), p.toggle(), p()") == (1, None, 0, None, 1)
    pico.sleep(1)
    assert pico.eval("seen == [p], p.irq() is irq, irq.flags(), irq.trigger()") == (
        True,
        True,
        4,
        4,
    )
    assert pico.eval("Pin.board.LED is Pin.cpu.GPIO25 is Pin(25)")
    assert pico.eval("repr(Pin(3, Pin.ALT, alt=Pin.ALT_SPI))") == "Pin(GPIO3, mode=ALT, alt=SPI)"


def test_a_reset_keeps_the_scratch_words_and_says_that_the_watchdog_did_it(pico):
    assert pico.eval("machine.reset_cause() == machine.PWRON_RESET")
    pico.run("mem32[0x4005800C] = mem32[0x4005801C] = 7\nPin(2, Pin.OUT, value=1)\nmachine.reset()")
    pico.run(SETUP)
    assert pico.eval("machine.reset_cause(), mem32[0x4005800C], mem32[0x4005801C]") == (3, 7, 0)
    assert pico.wires.levels[2] == 0


def test_heap_lock(pico):
    pico.run(
        "def f():\n micropython.heap_lock()\n try:\n  return [1]\n"
        " finally:\n  micropython.heap_unlock()"
    )
    assert pico.eval("error(f), error(lambda: [1])") == ("MemoryError", None)


def test_a_hard_handler_cannot_make_a_buffer(pico, capsys):
    pico.run("t = Timer(period=1, hard=True, callback=lambda _: bytearray(1))\ntime.sleep_ms(3)")
    assert capsys.readouterr().out.count("MemoryError") == 1


def test_pwm_arithmetic(pico):
    pico.run("p = PWM(Pin(9), freq=300, duty_u16=1967)")
    assert pico.eval("p.freq(), p.duty_u16()") == (300, 1967)
    assert pico.eval("p.duty_u16(99999), p.duty_u16()")[1] == 65535
    assert pico.eval("p.duty_u16(-1000), p.duty_u16()")[1] > 64_000


def test_a_new_duty_waits_for_the_wrap(pico):
    pico.run("p = PWM(Pin(9), freq=200, duty_u16=32768)\ntime.sleep_ms(6)")
    pico.forget()
    pico.run(RISE.format(9) + "p.duty_u16(6554)\ntime.sleep_ms(12)")
    assert widths(pico, 9)[-3:] == [2.5, 0.5, 0.5]


def test_a_slice_has_one_rate_and_gpn_is_gpn_plus_16(pico):
    pico.run("a = PWM(Pin(4), freq=100, duty_u16=32768)\nb = PWM(Pin(5), freq=500, duty_u16=16384)")
    assert pico.eval("a.freq(), PWM(Pin(21)) is b") == (500, True)
    pico.sleep(12)
    watch(pico, 5)
    assert (widths(pico, 4)[0], widths(pico, 5)[0], widths(pico, 21)[0]) == (1, 0.5, 0.5)


def test_deinit_freezes_both_channels_even_after_a_duty_of_0(pico):
    pico.run("a, b = [PWM(Pin(n), freq=200, duty_u16=32768) for n in (4, 5)]\ntime.sleep_ms(6)")
    pico.run(RISE.format(4) + "a.duty_u16(0)\na.deinit()")
    assert not watch(pico, 12) and pico.wires.levels[4:6] == [1, 1]


def test_a_soft_reset_freezes_slices_0_to_3_and_keeps_levels_and_scratch(pico):
    pico.run(
        "[PWM(Pin(n), freq=200, duty_u16=32768) for n in (7, 9)]\n"
        "Pin(2, Pin.OUT, value=1)\nmem32[0x4005800C] = 1234\n"
        "Pin(9).irq(lambda _: Pin(2).toggle(), hard=True)\n"
        "t = Timer(period=1, callback=lambda _: Pin(2).toggle())"
    )
    pico.soft_reset()
    assert watch(pico, 12) == {9} and pico.wires.levels[2] is not None
    assert pico.eval("__import__('machine').mem32[0x4005800C]") == 1234
    pico.power_cycle()
    assert not watch(pico, 12) and pico.wires.levels[2] == 0
    assert pico.eval("__import__('machine').mem32[0x4005800C]") == 0


def test_hard_interrupts_come_promptly_with_the_heap_locked(pico, capsys):
    pico.run(
        "out = Pin(2, Pin.OUT, value=0)\nPWM(Pin(9), freq=200, duty_u16=3000)\n"
        "Pin(9).irq(lambda _: out.toggle(), Pin.IRQ_RISING, hard=True)"
    )
    pico.sleep(6)
    watch(pico, 5)
    (toggled,) = [ns / 1e6 for ns, gpio, _ in pico.wires.edges if gpio == 2]
    assert 0.010 <= (toggled - times(pico, 9, 1)[0]) % 5 <= 0.030
    pico.run("def bad(_):\n out.toggle()\n x = [1]\nPin(9).irq(bad, Pin.IRQ_RISING, hard=True)")
    pico.run("time.sleep_ms(11)")
    assert watch(pico, 11) == {9}
    assert capsys.readouterr().out.count("Uncaught exception in IRQ callback handler") == 1


def test_the_schedule_queue_holds_8_and_deinit_withdraws_nothing(pico):
    pico.run(
        "n = []\ndef fill(_):\n for i in range(9):\n"
        "  n.append(error(lambda: micropython.schedule(id, 0)))\n"
        "micropython.schedule(fill, 0)\ntime.sleep_ms(1)"
    )
    assert pico.eval("n") == [None] * 8 + ["RuntimeError"]
    pico.run(
        "n = []\ndef late(_):\n t = Timer(period=1, mode=Timer.ONE_SHOT, callback=n.append)\n"
        " time.sleep_ms(3)\n t.deinit()\nmicropython.schedule(late, 0)\ntime.sleep_ms(5)"
    )
    assert pico.eval("len(n)") == 1


def test_missed_ticks_come_in_a_burst(pico):
    pico.run(
        "n = [0]\ndef count(_):\n n[0] += 1\nt = Timer(period=1, callback=count, hard=True)\n"
        "irq = disable_irq()\nfor _ in range(6): time.sleep_us(900)\nbefore = n[0]\n"
        "enable_irq(irq)\nafter = n[0]\nt.deinit()"
    )
    assert pico.eval("before, after") == (0, 5)


# The interpreter target keeps every timer until a reset.
@pytest.mark.parametrize("pico", ["bench", "emulator"], indirect=True)
def test_there_are_16_timers_and_a_lost_one_stops(pico):
    pico.run("ts = []\nwhile not error(lambda: ts.append(Timer(period=9999))): pass")
    assert pico.eval("len(ts)") == 16
    pico.run("for t in ts: t.deinit()\ntime.sleep_ms(1)\nout = Pin(2, Pin.OUT)")
    pico.run("def lose(): Timer(period=1, hard=True, callback=lambda _: out.toggle())\nlose()")
    pico.run("[[i] for i in range(50)]\ngc.collect()")
    pico.run("gc.collect()")
    assert not watch(pico, 5)


def test_adc_scaling_and_the_pull_down(pico):
    pico.wires.feed(26, lambda: 1.0, ohms=10_000)
    assert pico.eval("ADC(0).read_u16()") == pytest.approx(65535 / 3.3 * 65 / 75, abs=16)
    assert pico.eval("ADC(Pin(26)).read_u16()") == 1241 << 4 | 1241 >> 8
    pico.wires.feed(26, lambda: 3.3)
    assert pico.eval("ADC(26).read_u16()") == 65535


def test_pio_runs_the_same_program_and_a_soft_reset_stops_it(pico):
    pico.run(
        "@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW, out_shiftdir=rp2.PIO.SHIFT_RIGHT, pull_thresh=8)\n"
        "def p():\n pull(noblock)\n mov(x, osr)\n label('a')\n out(y, 4)\n set(pins, 1) [3]\n"
        " label('b')\n jmp(y_dec, 'b')\n set(pins, 0) [7]\n jmp(not_osre, 'a')\n"
        "m = rp2.StateMachine(0, p, freq=100_000, set_base=Pin(2))\nm.put(0x52)\nm.active(1)"
    )
    watch(pico, 2)
    assert set(widths(pico, 2)) == {0.07, 0.1}
    pico.soft_reset()
    assert not watch(pico, 2)


def test_on_the_bench_an_interrupt_can_switch_the_adcs_channel(bench):
    bench.run(SETUP + "a, b = ADC(26), ADC(27)")
    bench.wires.feed(27, lambda: 3.3)
    bench.latency(0)
    bench.after(0.003, lambda: bench.interrupt(bench.names["b"].read_u16, hard=True))
    assert bench.eval("a.read_u16(), a.read_u16()") == (65535, 0)


def test_on_the_bench_ctrl_c_ends_a_hard_handler_that_is_bytecode(bench):
    bench.run(SETUP + "t = Timer(period=1, hard=True, callback=lambda _: time.ticks_us())")
    bench.ctrl_c()
    bench.compute(5)
    assert [type(bench.errors.pop())] == [KeyboardInterrupt] and not bench._hw.timers


def test_on_the_bench_a_watchdog_outlives_a_soft_reset(bench):
    bench.run("from machine import WDT, Pin\nWDT(timeout=100)\nPin(2, Pin.OUT, value=1)")
    bench.soft_reset()
    assert bench.wires.levels[2] == 1
    bench.sleep(100)
    assert bench.wires.levels[2] == 0
