"""Parts that can be ordered. Each rating here was read in the source that stands beside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import eseries

from . import packages
from .packages import Package
from .part import Kind, Part


@dataclass(frozen=True)
class Product:
    """`suits` is a type that a part names, or words of the purpose that it was checked for.

    A rating of None is one that the source does not give, or that such a part does not have.
    """

    kind: Kind
    suits: str
    maker: str
    number: str
    package: Package
    source: str
    value: float | None = None
    tolerance: float | None = None
    volts: float | None = None
    amps: float | None = None
    watts: float | None = None
    gate_volts: float = 0


def find(part: Part) -> Product | None:
    """The first product that has the part's value and meets its ratings."""
    return next((product for product in PRODUCTS if _serves(product, part)), None)


def _serves(product: Product, part: Part) -> bool:
    if product.kind != part.kind:
        return False
    if product.suits != part.model and product.suits not in part.purpose:
        return False
    if product.value and not math.isclose(product.value, part.value or 0):
        return False
    if part.tolerance and (product.tolerance or 1) > part.tolerance:
        return False
    if (part.gate_volts or 0) > product.gate_volts:
        return False
    ratings = ((product.volts, part.volts), (product.amps, part.amps), (product.watts, part.watts))
    return all(has >= (needs or math.inf) for has, needs in ratings if has)


def _chip(model: str, maker: str, number: str, package: Package, source: str) -> Product:
    return Product("chip", model, maker, number, package, source)


def _zeners(
    maker: str, series: str, package: Package, watts: float, low: float, high: float, source: str
) -> Iterator[Product]:
    for volts in eseries.erange(eseries.E24, low, high):
        number = series + (f"{volts:.1f}".replace(".", "V") if volts < 10 else f"{volts:g}")
        yield Product("Zener diode", "", maker, number, package, source, volts, 0.02, watts=watts)


_DIGIKEY = "Digi-Key's KiCad library"
_NCP = "onsemi's NCP5008/NCP5009 datasheet"

# fmt: off
PRODUCTS = (
    _chip("NCP5008", "onsemi", "NCP5008DMR2G", packages.MICRO10, _NCP),
    _chip("NCP5009", "onsemi", "NCP5009DMR2", packages.MICRO10, _NCP),
    _chip("NCS29001", "onsemi", "NCS29001DR2G", packages.SOIC14, "onsemi's NCS29001 datasheet"),
    _chip("TXU0104", "Texas Instruments", "TXU0104PWR", packages.TSSOP14,
          "TI's page for the TXU0104-Q1, and public parts lists for the number"),
    _chip("74LV123A", "Texas Instruments", "SN74LV123APWR", packages.TSSOP16,
          "A public parts list for the number and the package. Its datasheet was not found"),
    _chip("Pico", "Raspberry Pi", "Pico", packages.PICO, "KiCad's library"),
    # It is rated for 4.8 A, but more than 3 A would heat it past the 2.5 W that its pad sheds.
    Product("N-channel MOSFET", "The boost's switch", "Vishay", "IRFR220TRPbF", packages.DPAK,
            "Vishay's IRFR220 datasheet: 0.8 Ω at 10 V. Samsung's gives the threshold, 2 to 4 V",
            volts=200, amps=3, watts=2.5, gate_volts=20),
    Product("N-channel MOSFET", "The dimming switch", "onsemi", "FQD5N20LTM", packages.DPAK,
            "Fairchild's FQD5N20L datasheet, October 2008: logic level, 60 mJ of avalanche. "
            "Its safe operating area was not checked",
            volts=200, amps=3.8, watts=37, gate_volts=20),
    Product("N-channel MOSFET", "FDV301N", "onsemi", "FDV301N", packages.SOT23_FET,
            f"{_DIGIKEY}, which does not give its threshold: check that", volts=25, amps=0.22),
    Product("N-channel MOSFET", "BSS138", "onsemi", "BSS138LT1G", packages.SOT23_FET,
            "PartsBox's listing: a threshold of 1.5 V at most", volts=50, amps=0.2, watts=0.225),
    Product("diode", "The boost's diode", "Vishay", "ES3D", packages.SMC,
            "Vishay's datasheet 88589: it recovers in 20 ns", volts=200, amps=3),
    Product("Schottky diode", "The boost's diode", "onsemi", "MBR0520LT1G", packages.SOD123,
            f"{_DIGIKEY}. {_NCP} uses an MBR0520", volts=20, amps=0.5),
    Product("Schottky diode", "Blocks a VCC", "onsemi", "MBR0540T1G", packages.SOD123, _DIGIKEY,
            volts=40, amps=0.5),
    Product("Schottky diode", "BAS70", "Nexperia", "BAS70", packages.SOT23_DIODE,
            "Nexperia's BAS70 datasheet, rev. 09", volts=70, amps=0.07),
    Product("Zener diode", "SMAJ15A", "Yageo", "SMAJ15A", packages.SMA,
            "Yageo's SMAJ datasheet, and listings for the figures: 24.4 V at 16.4 A. Not the CA"),
    *_zeners("Nexperia", "BZX384-B", packages.SOD323, 0.3, 2.4, 75,
             "Nexperia's BZX384 datasheet, rev. 4"),
    *_zeners("Tak Cheong", "BZX85B", packages.DO41, 1.3, 3.3, 75,
             "Tak Cheong's BZX85C datasheet, for the 2 % grade B. The series' power is from MCC's"),
    Product("inductor", "", "Bourns", "SRN4018-220M", packages.SMALL_COIL,
            "Bourns' SRN4018 datasheet, as public parts lists quote it: 0.35 Ω",
            22e-6, 0.2, amps=0.9),
    Product("inductor", "", "Wuerth Elektronik", "74458168", packages.LARGE_COIL,
            "Wuerth's datasheet, rev. 1.4: it saturates at 3.6 A and carries 2.3 A rms",
            68e-6, 0.2, amps=3.6),
    Product("fuse", "A slow fuse", "Schurter", "3403.0164", packages.UMT250,
            "The foxBMS manual for the number, and KiCad's library for the UMT 250's ratings",
            0.63, volts=125),
    Product("fuse", "A fast fuse", "Littelfuse", "0466.250NRHF", packages.FUSE_1206,
            "Littelfuse's 466 series datasheet: 0.71 Ω when cold", 0.25, volts=125),
)
# fmt: on
