"""Probes of `rp2` and of PIO's registers. Every target must give the stated answer."""

import probing
import pytest
from probing import SETUP, gaps, watch


@pytest.fixture(params=probing.TARGETS)
def pico(request):
    return probing.start(request)


def program(name, body, settings=""):
    lines = "".join(f" {line.strip()}\n" for line in body.split(";"))
    return f"@rp2.asm_pio({settings})\ndef {name}():\n{lines}"


EVERY_KIND = (
    "label('a'); wait(1, gpio, 3).side(1); wait(0, pin, 1)[3]; wrap_target(); wait(1, irq, rel(2));"
    "in_(pins, 32); out(exec, 16); push(iffull, noblock); pull(ifempty); mov(exec, invert(isr));"
    "mov(y, reverse(status)); irq(block, 1); irq(clear, rel(0)); wrap(); set(pindirs, _N); nop();"
    "jmp(pin, 'a').side(0)[7]; word(0x1234)"
)


def test_the_assembler_and_where_programs_are_loaded(pico):
    settings = "sideset_init=2, out_init=(2, 3), autopull=True, pull_thresh=8, fifo_join=1"
    pico.run("_N = const(21)\n" + program("p", EVERY_KIND, settings) + program("q", "nop();" * 9))
    assert pico.eval("list(p[0])") == [
        *(0x3883, 0x2321, 0x20D2, 0x4000, 0x60F0, 0x8040, 0x80E0, 0xA08E),
        *(0xA055, 0xC021, 0xC050, 0xE095, 0xA042, 0x17C0, 0x1234),
    ]
    assert pico.eval("p[1:]") == [-1, -1, -1, 0x4000A100, 0x50020000, (2, 3), None, 2]
    assert pico.eval("rp2.asm_pio_encode('set(x, 3).side(1)', 1)") == 0xF023
    pico.run("a = rp2.PIO(1)\na.add_program(q)\na.add_program(p)")
    assert pico.eval("p[1:3], q[1:3], error(lambda: a.add_program(q))") == (
        [-1, 8],
        [-1, 23],
        "OSError",
    )
    pico.run("a.remove_program(q)\nm = rp2.StateMachine(5, p)\nm.exec(8 + 13)")
    assert pico.eval("q[2], mem32[0x503000EC], mem32[0x503000F0]") == (-1, 21, 0x17C8)
    for body in ("nop()[32]", "jmp('x')", "nop().side(1)", "out(x, 0)", "label('a'); label('a')"):
        with pytest.raises(
            Exception, match=r"delay too large|unknown label|sideset|count|duplicate"
        ):
            pico.run(program("r", body))


def test_fifos_flags_and_forced_instructions(pico):
    pico.run(program("p", "out(x, 32); in_(x, 32); irq(rel(0))", "autopull=True, autopush=True"))
    pico.run("B = 0x50200000\nm = rp2.StateMachine(1, p, freq=1_000_000)\nseen = []")
    pico.run("m.put(array('H', [1, 2, 3]), 4)\nmem32[B + 0x14] = 9\nmem32[B + 0x14] = 10")
    fifos = "mem32[B + 4], mem32[B + 8], mem32[B + 12]"
    assert pico.eval(fifos) == (0x0D020F00, 0x20000, 0x400)
    pico.run("mem32[B + 8] = -1\nm.active(1)\ntime.sleep_ms(1)")
    assert pico.eval(fifos + ", mem32[B + 0x30]") == (0x0F000D02, 0x2000000, 0x4000, 2)
    assert pico.eval("m.get(), list(m.get(bytearray(3), 3))") == (16, [4, 6, 1])
    pico.run("mem32[B + 0x30] = 2\nm.irq(seen.append)\nm.put(-1)\ntime.sleep_ms(1)")
    assert pico.eval("seen == [m], m.get(), mem32[B + 0x30]") == (True, 2**32 - 1, 0)
    pico.run("m.put(1)\nm.put(2)\nm.init(p)")
    assert pico.eval("m.active(), m.tx_fifo(), m.rx_fifo()") == (False, 0, 0)
    pico.run("m.exec('wait(1, irq, 5)')")
    assert pico.eval("mem32[B + 0xE4] < 0")
    pico.run("mem32[B + 0x34] = 32")
    assert pico.eval("mem32[B + 0xE4] < 0, mem32[B + 0x30]") == (False, 0)


# Each word that arrives buys one pulse. Without one, it parks in a `wait` that it runs from ISR.
PULSES = program(
    "p",
    "label('top'); mov(y, status); jmp(not_y, 'go'); mov(exec, isr); label('go'); pull();"
    "mov(x, osr); set(pins, 1); label('a'); jmp(x_dec, 'a'); set(pins, 0); mov(y, osr);"
    "label('b'); jmp(y_dec, 'b')[1]",
)
BY_REGISTERS = """
B = 0x50300000
rp2.PIO(1).add_program(p)
mem32[B + 0xC8] = 5 << 16 | 128 << 8
mem32[B + 0xCC] = p[4] + (p[2] << 12 | p[2] << 7) | 1
mem32[B + 0xDC] = 1 << 26 | 2 << 5
mem32[B + 0x10] = 0x20C7
for opcode in (0x80A0, 0xA0C7, 0xE081, p[2]): mem32[B + 0xD8] = opcode
Pin(2, Pin.ALT, alt=Pin.ALT_PIO1)
for _ in range(4): mem32[B + 0x10] = 249_998
mem32[B + 0x2000] = 1
"""


def test_a_machine_set_up_through_registers_keeps_its_rate_through_a_soft_reset(pico):
    pico.run(PULSES + BY_REGISTERS)
    pico.soft_reset()
    pico.sleep(140)
    high, low = 250_000 * 44, (2 * 249_999 + 6) * 44
    assert gaps(pico, 2) == [high, low] * 3 + [high]
    pico.run(SETUP + "B = 0x50300000")
    assert pico.eval("mem32[B], mem32[B + 12], mem32[B + 0x3C], mem32[B + 0x40]") == (1, 0, 0, 4)
    pico.run(program("q", "set(pins, 1);" * 10) + "rp2.PIO(1).add_program(q)")
    assert pico.eval("q[2]") == 22 and not watch(pico, 2)


def test_a_countdown_follows_its_divider_its_enable_and_its_instruction(pico):
    pico.run(PULSES + BY_REGISTERS + "time.sleep_ms(5)\nmem32[B + 0xC8] = 11 << 16")
    pico.run("time.sleep_ms(2)\nmem32[B] = 0\ntime.sleep_ms(3)\nmem32[B] = 1\ntime.sleep_ms(12)")
    # The first 5 ms count in full, 3 not at all, and the other 6 of 11 take twice as long.
    assert gaps(pico, 2)[0] / 1e6 == pytest.approx(20, abs=0.4)
    pico.forget()
    pico.run("mem32[B + 0x48 + 4 * 31] = 0xA042")
    assert gaps(pico, 2) == [] and pico.eval("time.sleep_ms(1), Pin(2)()")[1] == 1


def test_one_machine_waits_for_a_pin_and_another_for_its_flag(pico):
    pico.run(program("p", "wait(1, pin, 0); irq(block, 4); wait(0, pin, 0)"))
    pico.run(program("q", "wait(1, irq, 4); nop().side(1)[6]; nop().side(0)", "sideset_init=2"))
    pico.run("rp2.StateMachine(0, p, freq=100_000, in_base=Pin(5, Pin.IN)).active(1)")
    pico.run("rp2.StateMachine(1, q, freq=100_000, sideset_base=Pin(2)).active(1)")
    pico.wires.drive(5, 0)
    assert not watch(pico, 1)
    pico.after(0.3, lambda: pico.wires.drive(5, 1))
    assert watch(pico, 2) == {2, 5} and gaps(pico, 2) == [70_000]
    (rose, *_), (began, *_), _ = pico.wires.edges
    assert 10_000 < began - rose <= 50_000


# The emulator differs from the register descriptions in what follows.


def test_on_the_bench_an_ordinary_stalled_instruction_is_fetched_again(bench):
    bench.run(SETUP + program("p", "wait(1, irq, 7)", "set_init=2"))
    bench.run("rp2.StateMachine(0, p, set_base=Pin(2)).active(1)")
    assert not watch(bench, 1)
    bench.run("mem32[0x50200048 + 4 * 31] = 0xE001")
    bench.sleep(0.001)
    assert bench.wires.levels[2] == 1


@pytest.mark.parametrize(("join", "depths"), [(0, (4, 4)), (1, (8, 0)), (2, (0, 8))])
def test_on_the_bench_joined_fifos_are_eight_deep(bench, join, depths):
    bench.run(SETUP + program("p", "push()", f"fifo_join={join}"))
    bench.run("m = rp2.StateMachine(0, p)\nm.active(1)\nfor n in range(9): mem32[0x50200010] = n")
    assert bench.eval("m.tx_fifo(), m.rx_fifo()") == depths


def test_on_the_bench_a_machine_follows_machine_freq_in_mid_loop(bench):
    bench.run(SETUP + PULSES + BY_REGISTERS + "time.sleep_ms(5)\nmachine.freq(250_000_000)")
    bench.sleep(16)
    assert [round(gap / 1e6, 2) for gap in gaps(bench, 2)] == [8, 11]


def test_on_the_bench_a_put_that_could_never_end_is_an_error(bench):
    bench.run(SETUP + program("p", "wait(1, irq, 7)") + "m = rp2.StateMachine(0, p)\nm.active(1)")
    with pytest.raises(RuntimeError, match=r"put\(\) would block for ever"):
        bench.run("m.put(bytes(5))")
