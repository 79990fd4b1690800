"""Where each part of an NCP5008 or NCP5009 light goes on the sheet."""

from ..._boards.units import show
from ...board import NcpLight
from .sheet import Point, Sheet

_SHIFTER_LEFT, _SHIFTER_RIGHT = 11.2, 15.0
_LEFT, _RIGHT, _BOTTOM, _TOP = 22.2, 26.4, -5.0, 11.0
_CS, _CLOCK, _LOCAL, _IREF = 9.9, 7.0, 2.0, -4.4
_AWAKE, _WEAK = 5.0, 8.9  # The row of the wire that follows CLOCK, and R_WEAK's column
_ASLEEP = -1.2
_STRING_PITCH = 3.2


def frame(light: NcpLight) -> tuple[float, float, float, float]:
    """The picture's left, bottom, right and top."""
    return _pico_left(light) - 0.7, -7.7, 42.2 + _STRING_PITCH * (light.strings - 1), 16.2


def _pico_left(light: NcpLight) -> float:
    """Without a level shifter, the Pico moves up to the chip."""
    return 7.5 if light.shared_rail else 0


def draw(sheet: Sheet, light: NcpLight) -> None:
    sheet.pico(_BOTTOM, _TOP, _pico_left(light))
    sheet.box("U1", (_LEFT, _BOTTOM), (_RIGHT, _TOP), (24.3, 1.2))
    control = (_direct,) if light.shared_rail else (_shifter, _clock, _local)
    for section in (*control, _reference, _supply, _power):
        section(sheet, light)
    if light.chip == "NCP5009":
        _photo(sheet)
    _, bottom, right, _ = frame(light)
    unseen = ["Pins of U2 that are not shown stay open."] * ("U2" in sheet.circuit)
    sheet.legend((right - 0.4, bottom + 0.5), *unseen)


def _left(sheet: Sheet, name: str, y: float) -> Point:
    return sheet.pin("U1", name, (_LEFT, y), "left")


def _direct(sheet: Sheet, light: NcpLight) -> None:
    """The control pins on a shared rail. One that has no pin of the Pico is tied."""
    for name, y in (("CS", _CS), ("CLOCK", _CLOCK), ("LOCAL", _LOCAL)):
        node, net = (19.8, y), sheet.circuit["U1"].pins[name]
        sheet.wire(node, _left(sheet, name, y))
        if (gpio := light.pins.get(name.lower())) is None:
            (sheet.ground if net == "GND" else sheet.rail)(node, net)
        elif name == "CLOCK":
            sheet.wire(sheet.gpio(gpio, y), (16.4, y))
            sheet.place("R_CLOCK", (16.4, y), node)
        else:
            sheet.wire(sheet.gpio(gpio, y), node)
            sheet.tap("R_UP" if name == "CS" else "R_LOCAL", (14.6, y))


def _channel(sheet: Sheet, number: int, y: float) -> tuple[Point, Point]:
    """One of the level shifter's inputs, and its output."""
    return (
        sheet.pin("U2", f"A{number}", (_SHIFTER_LEFT, y), "left"),
        sheet.pin("U2", f"B{number}", (_SHIFTER_RIGHT, y), "right"),
    )


def _shifter(sheet: Sheet, light: NcpLight) -> None:
    sheet.box("U2", (_SHIFTER_LEFT, -2.4), (_SHIFTER_RIGHT, _TOP), (13.1, 4.8))
    for name, x in (("VCCA", 11.9), ("OE", 13.1), ("VCCB", 14.3)):
        sheet.supply_pin("U2", name, (x, _TOP), "top")
    sheet.supply_pin("U2", "GND", (13.1, -2.4), "bottom")
    for ref, x in (("C_A", 8.6), ("C_B", 16.2)):
        sheet.rail((x, 13.2), sheet.circuit[ref].pins["1"])
        sheet.branch(ref, (x, 13.2), 1.2)
    into, out = _channel(sheet, 1, _CS)
    sheet.wire(sheet.gpio(light.cs, _CS), into)
    sheet.tap("R_UP", (4.6, _CS))
    sheet.wire(out, _left(sheet, "CS", _CS))


def _clock(sheet: Sheet, light: NcpLight) -> None:
    pin, node = _left(sheet, "CLOCK", _CLOCK), (19.8, _CLOCK)
    sheet.wire(node, pin)
    if light.clock is None:
        sheet.rail(node, "Vbat")
        return
    into, out = _channel(sheet, 2, _CLOCK)
    sheet.wire(sheet.gpio(light.clock, _CLOCK), into)
    sheet.place("R_CLOCK", out, node)
    sheet.tap("R_IDLE", node)


def _local(sheet: Sheet, light: NcpLight) -> None:
    pin, node = _left(sheet, "LOCAL", _LOCAL), (19.8, _LOCAL)
    if "R_LOCAL" not in sheet.circuit:
        sheet.wire(node, pin)
        sheet.ground(node)
        return
    into, out = _channel(sheet, 3, _LOCAL)
    sheet.wire(out, pin)
    _local_switch(sheet, node)
    if light.local is None:
        sheet.wire(_follower(sheet, _LOCAL), into)
        return
    sheet.wire(sheet.gpio(light.local, _LOCAL), into)
    if light.clock is not None:
        top, bottom = (_WEAK, _AWAKE), (_WEAK, _LOCAL)
        sheet.wire(_follower(sheet, _AWAKE), top)
        sheet.place("R_WEAK", top, bottom)
        sheet.dot(bottom)


def _local_switch(sheet: Sheet, local: Point) -> None:
    into, out = _channel(sheet, 4, _ASLEEP)
    sheet.wire(into, (into[0] - 1, _ASLEEP))
    sheet.ground((into[0] - 1, _ASLEEP))
    sheet.tap("R_ASLEEP", (16.2, _ASLEEP))
    drain, source = sheet.switch("Q_LOCAL", out, local[0])
    sheet.dot(local)
    sheet.place("R_LOCAL", local, drain)
    sheet.ground(source)


def _follower(sheet: Sheet, y: float) -> Point:
    """The parts that hold CLOCK's high level on a wire at `y`. Returns that wire's end."""
    start, end = (3.9, y), (6.4, y)
    sheet.dot((start[0], _CLOCK))
    sheet.place("D_AWAKE", (start[0], _CLOCK), start)
    sheet.wire(start, end)
    sheet.tap("R_AWAKE", start)
    sheet.tap("C_AWAKE", end)
    return end


def _reference(sheet: Sheet, light: NcpLight) -> None:
    pin, node = _left(sheet, "Iref", _IREF), (19.8, _IREF)
    sheet.wire(node, pin)
    if light.iref is None:
        sheet.branch("R_IREF", node)
    else:
        sheet.wire(sheet.dac(light.iref, _IREF), (14.6, _IREF))
        sheet.place("R_IREF", node, (14.6, _IREF))


def _supply(sheet: Sheet, light: NcpLight) -> None:
    y = _TOP + 2.4
    for name, x in (("VBIAS", 23.3), ("Vbat", 25.3)):
        sheet.wire(sheet.pin("U1", name, (x, _TOP), "top"), (x, y))
        sheet.dot((x, y))
    sheet.rail((23.3, y), sheet.circuit["U1"].pins["Vbat"])
    sheet.wire((23.3, y), (27.8, y))
    sheet.branch("C_IN", (27.8, y), 1.3)
    if fuse := sheet.circuit.get("F"):
        sheet.dot((27.8, y))
        sheet.wire((27.8, y), (29.3, y))
        sheet.place("F", (32.3, y), (29.3, y))
        sheet.wire((32.3, y), (33.8, y))
        sheet.rail((33.8, y), fuse.pins["1"], *light.batteries)
    sheet.supply_pin("U1", "GND", (24.3, _BOTTOM), "bottom")


def _power(sheet: Sheet, light: NcpLight) -> None:
    y, ground = 6.8, 1.6
    sheet.wire(sheet.pin("U1", "L1", (_RIGHT, _CS), "right"), (27.8, _CS))
    sheet.place("L", (27.8, _CS), (27.8, y), 0.6)
    sheet.wire(sheet.pin("U1", "L2", (_RIGHT, y), "right"), (32.2, y))
    sheet.place("D", (32.2, y), (33.4, y))
    sheet.dot((27.8, y))
    sheet.tap("C_OUT", (33.6, y), y - ground)
    _clamp(sheet, (36.0, y), ground)
    tops = [(39.0 + _STRING_PITCH * n, y) for n in range(light.strings)]
    sheet.wire((33.4, y), tops[-1])
    sheet.dot(*tops[:-1])
    each = f"of {show(light.led_vf, 'V')}" if light.led_vf else ""
    if light.strings == 1:
        sheet.string("LED", tops[0], ground, light.leds, each)
        sheet.ground((tops[0][0], ground))
        return
    for n, top in enumerate(tops, 1):
        sheet.string(f"LED{n}", top, ground, light.leds, each)
        sheet.branch(f"R_LED{n}", (top[0], ground), 2)


def _clamp(sheet: Sheet, top: Point, ground: float) -> None:
    zeners = [ref for ref in sheet.circuit if ref.startswith("D_CLAMP")]
    x, y = top
    step = (y - ground) / len(zeners)
    for n, ref in enumerate(zeners):
        sheet.place(ref, (x, y - step * (n + 1)), (x, y - step * n))
    sheet.dot(top)
    sheet.ground((x, ground))


def _photo(sheet: Sheet) -> None:
    pin = sheet.pin("U1", "PHOTO", (_RIGHT, 4.4), "right")
    if "Q_PHOTO" not in sheet.circuit:
        sheet.wire(pin, (27.6, 4.4))
        sheet.text((27.8, 4.4), "open", "left")
        return
    sheet.wire(pin, (29.2, 4.4))
    sheet.place("R_PHOTO", (29.2, 4.4), (29.2, 2.2))
    sheet.phototransistor("Q_PHOTO", (29.2, 2.2))
