"""Guesses what a mistaken value was meant to be. A guess is offered only if it would be read."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

_T = TypeVar("_T")
_LIKELY_PREFIXES = {"A": "mu", "H": "um", "F": "unp"}


def accepts(read: Callable[[Any], object], value: object) -> bool:
    """Whether `read` takes the value."""
    try:
        read(value)
    except ValueError:
        return False
    return True


def with_hints(read: Callable[[Any], _T], unit: str = "") -> Callable[[Any], _T]:
    """`read`, with errors that end in a way to write the value that it does take."""

    def hinted(value: object) -> _T:
        try:
            return read(value)
        except ValueError as error:
            if commas := [text for text in without_commas(str(value)) if accepts(read, text)]:
                raise ValueError(f"{error}. Write {' or '.join(map(repr, commas))}") from None
            for guess in _rescaled(str(value), unit):
                if accepts(read, guess):
                    raise ValueError(f'{error}. Did you mean "{guess}"?') from None
            raise

    return hinted


def without_commas(text: str) -> list[str]:
    """The text with its commas read as decimal points, and as marks of thousands if they can be."""
    if "," not in text:
        return []
    thousands = re.fullmatch(r"\s*[1-9]\d{0,2}(,\d{3})+(?![\d,]).*", text)
    return [text.replace(",", "."), *([text.replace(",", "")] if thousands else [])]


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_lower = {each.lower(): each for each in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return by_lower[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, after a space. Empty if none is close."""
    return f" Did you mean {meant!r}?" if (meant := closest(word, known)) else ""


def _rescaled(text: str, unit: str) -> Iterator[str]:
    """The text's number with the prefixes that may have been left out of it."""
    match = re.fullmatch(r"(\d++\.?\d*(?:e[+-]?\d+)?)\s*+(\D*)", text.strip(), re.ASCII)
    if not match:
        return
    number, suffix = float(match[1]), match[2]
    if not unit and len(suffix) > 1:  # A word, as in "4 LEDs". One letter may be a prefix.
        yield match[1]
    elif unit == "%" and not suffix:
        yield f"{number:g} %"
    elif unit not in ("", "%", "ms") and suffix in ("", unit):
        for prefix in _LIKELY_PREFIXES.get(unit, "km"):
            for meant in (number, number * 1e3, number / 1e6):
                if 1 <= meant < 1000:
                    yield f"{meant:g} {prefix}{unit}"
