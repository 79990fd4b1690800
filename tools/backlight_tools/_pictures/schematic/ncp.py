"""The schematic of an NCP5008 or NCP5009 light."""

from schemdraw import elements

from ..._boards.units import show
from ...board import NcpLight
from .sheet import Sheet, value

FRAME = (-0.7, -1.7, 28.6, 13.4)  # left, bottom, right, top

_LEFT, _RIGHT, _TOP = 10.5, 15.0, 9.5


def draw(sheet: Sheet, light: NcpLight) -> None:
    sheet.pico(0, _TOP)
    sheet.box(_LEFT, 0, _RIGHT, _TOP)
    sheet.text((12.75, 6.8), light.chip, size=12)
    _control(sheet, light)
    _reference(sheet, light)
    _supply(sheet, light)
    _power(sheet, light)
    if light.chip == "NCP5009":
        _photo(sheet, light)


def _control(sheet: Sheet, light: NcpLight) -> None:
    for name, number, gpio, y in (
        ("CS", 3, light.cs, 8.2),
        ("LOCAL", 6, light.local, 5.4),
        ("CLOCK", 5, light.clock, 3.8),
    ):
        sheet.pin((_LEFT, y), "left", name, number)
        if gpio is not None:
            sheet.wire(sheet.gpio(gpio, y), (_LEFT, y))
            if name != "CLOCK":
                sheet.to_rail("Resistor", (6, y), value(light.pull_up, "Ω", "pull_up"))
            continue
        sheet.wire((_LEFT - 1.2, y), (_LEFT, y))
        if name == "CLOCK":
            sheet.text((_LEFT - 1.4, y), "to Vbat", "right")
        elif light.clock is None:
            sheet.ground((_LEFT - 1.2, y))
        else:
            sheet.text((_LEFT - 1.4, y), "open", "right")


def _reference(sheet: Sheet, light: NcpLight) -> None:
    pin, resistor = (_LEFT, 1.8), show(light.r_iref, "Ω")
    sheet.pin(pin, "left", "Iref", 1)
    if light.iref is None:
        sheet.wire((7.5, 1.8), pin)
        sheet.to_ground("Resistor", (7.5, 1.8), resistor)
    else:
        sheet.part("Resistor", sheet.dac(light.iref, 1.8, light.settle_ms), pin, resistor)


def _supply(sheet: Sheet, light: NcpLight) -> None:
    y = _TOP + 2.4
    for name, number, x in (("VBIAS", 4, 11.8), ("Vbat", 10, 13.7)):
        sheet.pin((x, _TOP), "top", name, number)
        sheet.wire((x, _TOP), (x, y))
        sheet.dot((x, y))
    sheet.wire((11.8, y), (16.5, y))
    sheet.rail((11.8, y), f"Vbat {value(light.vbat, 'V', '')}".strip())
    sheet.to_ground("Capacitor", (16.5, y), "10 µF", 1.3)
    sheet.pin((12.75, 0), "bottom", "GND", 7)
    sheet.wire((12.75, 0), (12.75, -0.3))
    sheet.ground((12.75, -0.3))


def _power(sheet: Sheet, light: NcpLight) -> None:
    y = 5.4
    sheet.pin((_RIGHT, 8.2), "right", "L1", 9)
    sheet.pin((_RIGHT, y), "right", "L2", 8)
    sheet.wire((_RIGHT, 8.2), (16.5, 8.2))
    sheet.part("Inductor2", (16.5, 8.2), (16.5, y), value(light.inductor, "H", "inductor"), 0.6)
    sheet.wire((_RIGHT, y), (17.5, y))
    sheet.part("Schottky", (17.5, y), (19.7, y), "Schottky")
    sheet.wire((19.7, y), (25.2, y))
    for x in (16.5, 19.7, 22.4):
        sheet.dot((x, y))
    sheet.to_ground("Capacitor", (19.7, y), "2.2 µF", 5)
    sheet.part("Zener", (22.4, y - 5), (22.4, y), f"{value(light.clamp, 'V', 'clamp')}\nZener")
    sheet.ground((22.4, y - 5))
    label = f"{light.leds} LED{'s' * (light.leds > 1)}" if light.leds else "LEDs"
    if light.led_vf:
        label += f"\nof {show(light.led_vf, 'V')}"
    sheet.string((25.2, y), y - 5, label, light.leds)
    sheet.ground((25.2, y - 5))


def _photo(sheet: Sheet, light: NcpLight) -> None:
    sheet.pin((_RIGHT, 3.8), "right", "PHOTO", 2)
    if not light.photo:
        sheet.wire((_RIGHT, 3.8), (16.2, 3.8))
        sheet.text((16.4, 3.8), "open", "left")
        return
    sheet.wire((_RIGHT, 3.8), (17.2, 3.8), (17.2, 3.2))
    sensor = sheet.add(elements.NpnPhoto().theta(0).anchor("collector").at((17.2, 3.2)))
    sheet.ground(sensor.emitter)
    sheet.text((17.2, 0.2), f"{show(light.photo, 'A')}\nat 1000 lx")
