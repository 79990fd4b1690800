"""Values as engineers write them: 30000, "30k", "4k7", "30 kΩ", "22 µH", "3V6"."""

import math
import re
import unicodedata

from quantiphy import Quantity

_SPELLINGS = {
    "Ω": ("Ω", "ohm", "ohms", "r"),
    "V": ("v", "volt", "volts"),
    "A": ("a", "amp", "amps"),
    "H": ("h",),
    "F": ("f",),
    "Hz": ("hz",),
    "s": ("s",),
    "ms": ("ms",),
    "%": ("%",),
    "": (),
}
_PREFIXES = ("p", "n", "u", "m", "k", "K", "M", "")
_NUMBER = r"[+-]?(?:\d++\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_FOLD = str.maketrans({"μ": "u", "−": "-"})


def parse(value: object, unit: str) -> float:
    """`value` as a number of `unit`. Raises ValueError with the cause."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"{value!r} is not a number")
    try:
        number = _parse_text(value, unit) if isinstance(value, str) else float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError("the value is not a finite number")
    return number


def show(value: float, unit: str, digits: int = 3) -> str:
    """`value` for a person to read, such as "22 µH"."""
    if unit in ("", "%", "ms"):
        return f"{value:.{max(digits, 5) if abs(value) >= 1000 else digits}g} {unit}".strip()
    return str(Quantity(value, unit).render(prec=digits - 1)).replace(" u", " µ")


def _parse_text(written: str, unit: str) -> float:
    # quantiphy's own parser is not used: it drops commas, so that "4,7k" would be 47 kΩ.
    text = unicodedata.normalize("NFKC", written).translate(_FOLD).strip()
    if "," in text:
        raise ValueError(f"{written!r} is ambiguous: a comma can mark decimals or thousands")
    if infix := re.fullmatch(r"(\d+)([pnumkKMRrVv])(\d+)\s*+(\D*)", text, re.ASCII):
        whole, letter, decimals, rest = infix.groups()
        text = f"{whole}.{decimals}{letter}{rest}"
    match = re.fullmatch(rf"({_NUMBER})\s*+(\D*)", text, re.ASCII)
    if not match:
        raise ValueError(f"{written!r} is not a number{f' of {unit}' * bool(unit)}")
    digits, suffix = match[1], match[2].replace(" ", "")
    if unit == "ms" and suffix == "s":
        return float(digits) * 1000
    if suffix.lower() == "meg":
        suffix = "M"
    for prefix in ("",) if unit in ("", "%", "ms") else _PREFIXES:
        rest = suffix.removeprefix(prefix)
        if suffix.startswith(prefix) and (rest in ("", unit) or rest.lower() in _SPELLINGS[unit]):
            if prefix and "e" in digits.lower():
                raise ValueError(f"{written!r} is ambiguous: use an exponent or a prefix, not both")
            return float(Quantity(digits + prefix))
    if not unit:
        raise ValueError(f"{written!r} takes no unit")
    raise ValueError(f"{written!r} has the wrong unit: this value is in {unit}")
