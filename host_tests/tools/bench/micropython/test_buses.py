"""The buses record what the board writes, and give it the test's replies."""

import pytest

FORWARDED = pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
IMPORTS = (
    "import machine, time\nfrom machine import I2C, SPI, UART, Pin, Signal, SoftI2C, SoftSPI\n"
)


@pytest.fixture
def board(bench):
    bench.run(IMPORTS)
    return bench


@FORWARDED
@pytest.mark.parametrize("bus", ["I2C(0)", "SoftI2C(Pin(5), Pin(4))"])
def test_i2c(target, bus):
    rig = target(None)
    device = rig.i2c(0x3C)
    rig.i2c(0x40, sda="GP6")
    device.registers[0x10] = 7
    rig.run(IMPORTS + f"i2c = {bus}; buffer = bytearray(2)")
    rig.run("i2c.writevto(0x3C, (b'\\x11', bytearray([8])))")
    rig.run("i2c.readfrom_mem_into(0x3C, 0x10, buffer)")
    device.reply(b"ab")
    assert rig.eval("i2c.scan(), bytes(buffer), i2c.readfrom(0x3C, 2)") == ([0x3C], b"\7\10", b"ab")
    assert device.written == [b"\x11\x08", b"\x10"]


@pytest.mark.parametrize(("bus", "number"), [("I2C(0)", 5), ("SoftI2C(5, 4)", 19)])
def test_an_i2c_device_that_does_not_answer(board, bus, number):
    board.i2c(0x3C).connected = False
    with pytest.raises(OSError, match=f"Errno {number}"):
        board.run(f"{bus}.writeto(0x3C, b'a')")


def test_wide_registers_and_the_primitives_of_soft_i2c(board):
    memory = board.i2c(0x50)
    board.run("i2c = SoftI2C(5, 4); i2c.writeto_mem(0x50, 0x1234, b'a', addrsize=16)")
    board.run("i2c.start(); acks = i2c.write(b'\\xa0\\x01b'); i2c.stop()")
    assert memory.registers == {0x1234: ord("a"), 1: ord("b")} and board.names["acks"] == 3


@FORWARDED
@pytest.mark.parametrize("bus", ["SPI(0)", "SoftSPI(sck=2, mosi=3, miso=4)"])
def test_spi_reaches_the_device_that_is_selected(target, bus):
    rig = target(None)
    display = rig.spi(cs=17)
    display.answer = lambda command: b"\x85" if command == b"\x04" else None
    rig.run(IMPORTS + f"spi = {bus}; cs = Pin(17, Pin.OUT, value=1); spi.write(b'x'); cs(0)")
    assert rig.eval("spi.write(b'\\x04'), spi.read(2)") == (None, b"\x85\0")
    assert display.written == [b"\x04"] and rig.spi().written == [b"x", b"\x04"]


@pytest.mark.parametrize(
    ("call", "ms"),
    [
        ("I2C(0, freq=100_000).writeto(0x3C, bytes(1000))", 90),
        ("SPI(0, 1_000_000).write(bytes(1000))", 8),
        ("SPI(0, 40_000_000).write(bytes(30_000))", 10),  # It runs at 24 MHz.
        ("uart = UART(0, 9600); uart.write(bytes(96)); uart.flush()", 100),
    ],
)
def test_a_transfer_takes_the_time_of_its_bits(board, call, ms):
    board.i2c(0x3C)
    start = board.ms
    board.run(call)
    assert board.ms - start == pytest.approx(ms, abs=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("I2C(2)", r"I2C\(2\) doesn't exist"),
        ("I2C(0, scl=Pin(7))", "bad SCL pin"),
        ("SPI(0, sck=Pin(10))", "bad SCK pin"),
        ("UART(1, tx=Pin(0))", "bad TX pin"),
        ("SoftSPI(sck=2, mosi=3)", "must specify all"),
    ],
)
def test_refusals(board, call, message):
    with pytest.raises(ValueError, match=message):
        board.run(call)


def test_a_bus_takes_its_pins_from_whatever_had_them(board):
    board.run("led = Pin(4, Pin.OUT, value=0); I2C(0)")
    assert "alt=I2C" in board.eval("repr(led)") and board.wires.levels[4] == 1


@FORWARDED
def test_uart(target):
    rig = target(None)
    modem = rig.uart(1)
    modem.answer = lambda line: b"OK\nmore"
    rig.run(IMPORTS + "uart = UART(1, 9600, timeout=20)")
    assert rig.eval("uart.write('AT\\n'), uart.any(), uart.readline()") == (3, 0, b"OK\n")
    assert rig.eval("uart.read(), uart.read()") == (b"more", None) and modem.written == [b"AT\n"]


def test_a_uart_loses_what_its_buffer_cannot_hold_and_tells_when_it_is_quiet(board):
    board.uart(0).reply(bytes(400))
    board.run(
        "seen = []; uart = UART(0); uart.irq(lambda u: seen.append(u.any()), UART.IRQ_RXIDLE)"
    )
    board.sleep(50)
    assert board.names["seen"] == [256 + 32]


def test_select_and_asyncio_wait_for_a_uart(board):
    board.after(30, lambda: board.uart(0).reply(b"one\ntwo"))
    board.run(
        "import asyncio, select\n"
        "poll = select.poll(); poll.register(uart := UART(0), select.POLLIN)\n"
        "async def main():\n"
        "    reader = asyncio.StreamReader(uart)\n"
        "    return await reader.readline(), await reader.readexactly(3)"
    )
    assert board.eval("poll.poll(10), len(poll.poll(100))") == ([], 1)
    assert board.eval("asyncio.run(main())") == (b"one\n", b"two")


def test_neopixels_mask_interrupts_while_they_are_written(board):
    board.run("from neopixel import NeoPixel; strip = NeoPixel(Pin(2), 300); strip[0] = (1, 2, 3)")
    seen, start = [], board.ms
    board.after(1, lambda: board.interrupt(lambda: seen.append(board.ms - start), hard=True))
    board.run("strip.write()")
    assert seen == [pytest.approx(300 * 24 * 1.25e-3, abs=0.1)]
    assert board.pixels(2).written == [b"\2\1\3" + bytes(897)]


def test_signal(board):
    board.run("led = Signal(3, Pin.OUT, invert=True); led.on()")
    assert (board.wires.levels[3], board.eval("led.value()")) == (0, 1)


def test_time_pulse_us(board):
    for ms, level in ((1, 1), (1.58, 0), (3, 1)):
        board.after(ms, lambda level=level: board.wires.drive(2, level))
    times = [board.eval(f"machine.time_pulse_us(Pin(2, Pin.IN), {n}, 2000)") for n in (1, 1, 0)]
    assert times == [pytest.approx(580, abs=1), -1, -2]


@pytest.mark.parametrize(
    "format", ["MONO_VLSB", "MONO_HLSB", "MONO_HMSB", "GS2_HMSB", "GS4_HMSB", "GS8", "RGB565"]
)
def test_framebuf_draws_as_the_real_one_does(bench, real_interpreter, format):
    drawing = (
        "import framebuf\n"
        f"f = framebuf.FrameBuffer(b := bytearray(600), 19, 13, framebuf.{format})\n"
        "f.fill(2); f.rect(-1, 1, 9, 7, 0); f.fill_rect(11, 3, 20, 4, 0x1235); f.pixel(3, 3, 0)\n"
        "f.line(0, 12, 18, 5, 0); f.line(4, 0, 1, 11, 1); f.scroll(2, -1); f.vline(9, 2, 5, 0)\n"
        "f.blit((bytearray(b'\\x0f\\xf0'), 2, 8, framebuf.MONO_VLSB), 6, 4, 1)"
    )
    real = real_interpreter()
    for rig in (bench, real):
        rig.run(drawing)
    assert bench.eval("bytes(b)") == real.eval("bytes(b)")
