"""Probes of the registers, through machine.mem32 and viper. Every target must agree."""

import probing
import pytest
from probing import SETUP, gaps, watch, widths


@pytest.fixture(params=probing.TARGETS)
def pico(request):
    return probing.start(request)


def test_aliases_widths_and_the_timer(pico):
    pico.run("A = 0x4005800C\nmem32[A] = 0xF0F0")
    for alias, value, result in (
        (0x2000, 0x0F, 0xF0FF),
        (0x3000, 0xF0, 0xF00F),
        (0x1000, 0x11, 0xF01E),
    ):
        pico.run(f"mem32[A + {alias}] = {value}")
        assert pico.eval("mem32[A]") == result
    assert pico.eval("mem8[A + 1], mem16[A], mem16[A + 2]") == (0xF0, 0xF01E, 0)
    pico.run("mem8[A + 1] = 0x81")
    assert pico.eval("mem32[A]") == 0x81818181 - 2**32
    assert 0 < pico.eval("-mem32[0x40054028] + time.ticks_us()") < 100


def test_sio_and_the_overrides(pico):
    pico.run("S, CTRL = 0xD0000000, 0x40014004 + 8 * 2\nPin(2, Pin.IN, Pin.PULL_DOWN)")
    steps = {
        "mem32[S + 0x14] = 4": 0,  # Not yet an output.
        "mem32[S + 0x24] = 4": 1,
        "mem32[S + 0x1C] = 4": 0,
        "mem32[CTRL + 0x2000] = 1 << 8": 1,  # Inverted.
        "mem32[CTRL] = 5 | 3 << 8 | 2 << 12": 0,  # High, but not driven.
        "mem32[CTRL] = 31 | 3 << 8 | 3 << 12": 1,
        "Pin(2, Pin.OUT)": 0,  # This clears the overrides.
        "mem32[S + 0x10] = 4": 1,
    }
    for code, level in steps.items():
        pico.run(code)
        assert (pico.wires.levels[2], pico.eval("mem32[S + 4] >> 2 & 1")) == (level, level), code
    assert pico.eval("mem32[S], mem32[S + 0x10] & 4, mem32[S + 0x20] & 4, mem32[CTRL]") == (
        0,
        4,
        4,
        5,
    )
    assert pico.eval("mem32[CTRL - 4] & 0xA3300") == 0xA3300
    assert pico.eval("Pin(2, Pin.IN, Pin.PULL_UP) and mem32[0x4001C004 + 4 * 2] & 0xCC") == 0x48


def test_pwm_registers(pico):
    pico.run("P = 0x40050000 + 20 * 4\np = PWM(Pin(9), freq=200, duty_u16=16384)")
    registers = pico.eval("[mem32[P + at] for at in (0, 4, 12, 16)]")
    assert registers == [1, 153, 16340 << 16, 65358]
    pico.run("mem32[P + 12] = 32680 << 16\ntime.sleep_ms(6)")
    watch(pico, 11)
    assert set(widths(pico, 9)) == {2.5} and pico.eval("p.duty_u16()") == 32768
    pico.run("mem32[0x400500A0] = 0")
    assert not watch(pico, 6) and pico.eval("mem32[P + 8] == mem32[P + 8]")


VIPER = """
@micropython.viper
def convert(channel: int) -> int:
    adc = ptr32(0x4004C000)
    adc[0] = 5 | channel << 12
    while not adc[0] & 0x100:
        pass
    return adc[1]

@micropython.viper
def copy(source: ptr8, target) -> uint:
    ptr16(target)[1] = source[0] << 12 | source[1]
    ptr32(target)[1] = -2
    return uint(ptr32(target)[1])

@micropython.viper
def first(words: ptr32) -> int:
    return words[0]

@micropython.viper
def toggle(sio: ptr32, n: int):
    while n:
        sio[7] = 4
        n -= 1
"""


def test_viper(pico):
    pico.wires.feed(26, lambda: 1.0)
    pico.wires.feed(27, lambda: 3.3)
    pico.run(VIPER + "a, b = ADC(26), ADC(27)\nout = array('I', [0, 0])\nPin(2, Pin.OUT)")
    assert pico.eval("convert(0), convert(1), mem32[0x4004C000] & 0x7107") == (1241, 4095, 0x1101)
    assert pico.eval("a.read_u16() >> 4, mem32[0x4004C000] >> 12 & 7") == (1241, 0)
    assert pico.eval("copy(b'\\x1f\\x02', out), list(out)") == (
        2**32 - 2,
        [0xF002 << 16, 2**32 - 2],
    )
    assert pico.eval("first(out), isinstance(1, int)") == ((0xF002 << 16) - 2**32, True)
    assert pico.eval("error(lambda: ptr32), error(lambda: first())") == ("NameError", "TypeError")
    pico.forget()
    pico.run("toggle(0xD0000000, 4)")
    assert len(gaps(pico, 2)) == 3 and all(64 <= gap <= 80 for gap in gaps(pico, 2))


def test_a_hard_handler_can_use_viper_but_cannot_read_a_large_word_with_mem32(pico, capsys):
    pico.run(
        VIPER + "Pin(2, Pin.OUT)\nmem32[0x4005800C] = 1 << 30\nSIO, A = 0xD0000000, 0x4005800C"
    )
    pico.run("t = Timer(period=1, hard=True, callback=lambda _: toggle(SIO, 1))")
    assert watch(pico, 3) == {2}
    pico.run("t.init(period=1, hard=True, callback=lambda _: mem32[A])\ntime.sleep_ms(3)")
    assert capsys.readouterr().out.count("MemoryError") == 1


def test_on_the_bench_a_viper_access_lets_in_hard_interrupts_and_nothing_else(bench):
    bench.run(SETUP + VIPER + "seen = []")
    bench.after(0.01, lambda: bench.interrupt(lambda: bench.names["seen"].append("soft")))
    bench.after(
        0.02, lambda: bench.interrupt(lambda: bench.names["seen"].append("hard"), hard=True)
    )
    bench.after(0.05, bench.ctrl_c)
    bench.names["toggle"](0xD0000000, 1000)
    assert bench.names["seen"] == ["hard"]
    with pytest.raises(KeyboardInterrupt):
        bench.sleep(1)


def test_on_the_bench_the_result_is_the_old_one_until_the_conversion_ends(bench):
    bench.wires.feed(27, lambda: 3.3)
    bench.run(SETUP + "ADC(27)")
    bus = bench._hw.bus
    bus.write(0x4004C000, 5 | 1 << 12)
    bus.write(0x4004F000, 7 << 12)  # Too late to change the channel.
    bench.compute(0.0019)
    assert (bus.read(0x4004C000), bus.read(0x4004C004)) == (1, 0)
    bench.compute(0.0001)
    assert (bus.read(0x4004C000), bus.read(0x4004C004)) == (0x101, 4095)


@pytest.mark.parametrize("address", [0x20000000, 0x4005802C, 0x400140F4, 0xD0002010, 0x50200144])
def test_a_register_that_the_bench_lacks_is_named(bench, address):
    with pytest.raises(NotImplementedError, match=f"{address:#x} is not on the bench"):
        bench.load("machine").mem32[address]
