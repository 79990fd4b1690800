"""Packages, with their footprints in KiCad's libraries, and the usual one for a part's ratings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from .part import Part


@dataclass(frozen=True)
class Package:
    """`pads` gives the number of each pin that has a letter for a name."""

    name: str
    footprint: str
    pads: Mapping[str, int] = field(default_factory=dict)


_METRIC = {"0805": 2012, "1206": 3216, "1210": 3225, "2220": 5750, "2512": 6332}


def _smd(kind: str, size: str) -> Package:
    """A rectangular part, by its size in hundredths of an inch."""
    return Package(f"SMD {size}", f"{kind}_SMD:{kind[0]}_{size}_{_METRIC[size]}Metric")


def _diode(name: str, footprint: str = "") -> Package:
    return Package(name, footprint or f"Diode_SMD:D_{name}", {"K": 1, "A": 2})


def _electrolytic(diameter: float, pitch: float) -> Package:
    footprint = f"Capacitor_THT:CP_Radial_D{diameter:.1f}mm_P{pitch:.2f}mm"
    return Package(f"radial electrolytic, {diameter:g} mm", footprint, {"+": 1, "-": 2})


def _axial(length: str, footprint: str) -> Package:
    return Package(f"axial, {length} mm", f"Resistor_THT:R_Axial_{footprint}")


SOD123, SOD323, SMA, SMC = map(_diode, ("SOD-123", "SOD-323", "SMA", "SMC"))
DO41 = _diode("DO-41", "Diode_THT:D_DO-41_SOD81_P10.16mm_Horizontal")
SOT23_DIODE = Package("SOT-23", "Package_TO_SOT_SMD:SOT-23", {"A": 1, "K": 3})
SOT23_FET = Package("SOT-23", "Package_TO_SOT_SMD:SOT-23", {"G": 1, "S": 2, "D": 3})
DPAK = Package("DPAK", "Package_TO_SOT_SMD:TO-252-2", {"G": 1, "D": 2, "S": 3})
D2PAK = Package("D2PAK", "Package_TO_SOT_SMD:TO-263-2", DPAK.pads)
FUSE_1206 = Package("SMD 1206", "Fuse:Fuse_1206_3216Metric")
UMT250 = Package("SMD, 10 x 3 mm", "Fuse:Fuse_Schurter_UMT250")
SMALL_COIL = Package("SMD, 4 x 4 mm", "Inductor_SMD:L_Bourns-SRN4018")
LARGE_COIL = Package("SMD, WE-PD4 size X", "Inductor_SMD:L_Wuerth_WE-PD4-Typ-X")
SOIC14 = Package("SOIC-14", "Package_SO:SOIC-14_3.9x8.7mm_P1.27mm")
TSSOP14 = Package("TSSOP-14", "Package_SO:TSSOP-14_4.4x5mm_P0.65mm")
TSSOP16 = Package("TSSOP-16", "Package_SO:TSSOP-16_4.4x5mm_P0.65mm")
MICRO10 = Package("Micro10", "Package_SO:MSOP-10_3x3mm_P0.5mm")
PICO = Package("module on two 20-pin headers", "Module:RaspberryPi_Pico_Common_THT")
_TERMINALS = "TerminalBlock_Phoenix:TerminalBlock_Phoenix_MKDS-1,5-2-5.08_1x02_P5.08mm_Horizontal"

_BY_KIND = {
    "LED string": Package("off the board", "", {"K": 1, "A": 2}),
    "connector": Package("screw terminals, 5.08 mm", _TERMINALS),
    "link": Package("copper: nothing to buy", "NetTie:NetTie-2_SMD_Pad2.0mm"),
    "phototransistor": Package("radial, 3 mm", "LED_THT:LED_D3.0mm_Clear", {"C": 1, "E": 2}),
    "test point": Package("loop, 1 mm hole", "TestPoint:TestPoint_Loop_D2.50mm_Drill1.0mm"),
}
# Each package, after the most watts and volts that it usually takes.
_RESISTORS = (
    (0.125, 150, _smd("Resistor", "0805")),
    (0.25, 200, _smd("Resistor", "1206")),
    (1, 200, _smd("Resistor", "2512")),
    (1, 500, _axial("12", "DIN0414_L11.9mm_D4.5mm_P15.24mm_Horizontal")),
    (3, 750, _axial("17", "DIN0617_L17.0mm_D6.0mm_P25.40mm_Horizontal")),
    (math.inf, math.inf, _axial("38", "Power_L38.0mm_W9.0mm_P45.72mm")),
)
# Each package, after the most coulombs at its rating, and volts, that it usually takes.
_CAPACITORS = (
    (25e-6, 100, _smd("Capacitor", "0805")),
    (100e-6, 250, _smd("Capacitor", "1206")),
    (250e-6, 250, _smd("Capacitor", "1210")),
    (700e-6, math.inf, _smd("Capacitor", "2220")),
    (4e-3, math.inf, _electrolytic(10, 5)),
    (10e-3, math.inf, _electrolytic(12.5, 5)),
    (math.inf, math.inf, _electrolytic(18, 7.5)),
)


def usual(part: Part) -> Package:
    """A package in which such parts are sold. Where a rating is not known, it is a large one."""
    volts, amps, watts = part.volts or 0, part.amps or math.inf, part.watts or math.inf
    match part.kind:
        case "resistor":
            return _smallest(_RESISTORS, part.watts or 0.25, volts)
        case "capacitor":
            # Near its rating, a ceramic capacitor can keep as little as a third of its value.
            farads = (part.value or 1e-6) * (3 if "DC bias" in part.purpose else 1)
            return _smallest(_CAPACITORS, farads * (volts or 400), volts)
        case "inductor":
            return SMALL_COIL if amps <= 0.5 else LARGE_COIL
        case "fuse":
            return UMT250
        case "diode" | "Schottky diode":
            return SOD123 if amps <= 0.5 else SMA if amps <= 1 else SMC
        case "Zener diode":
            return SOD123 if watts <= 0.5 else SMA if watts <= 1 else SMC
        case "N-channel MOSFET":
            return DPAK if amps <= 5 and watts <= 50 else D2PAK
    return _BY_KIND[part.kind]


def _smallest(sizes: tuple[tuple[float, float, Package], ...], *needs: float) -> Package:
    return next(
        size for most, volts, size in sizes if needs[0] <= most * 1.001 and needs[1] <= volts
    )
