"""Turns a board file's bytes into TOML's tables, or says what to type instead."""

import codecs
import re
import tomllib
from typing import Any

from . import hints, keys

_READERS = {key: read for chip in keys.CHIPS.values() for key, read in chip.items()}
_READERS |= keys.LIMITS | keys.TOP
_PAIR = re.compile(r"\s*((?:limits\.)?(\w+))\s*[=:]\s*[“”„‘’]?([^\"'#\[{]+?)[“”‘’]?;?\s*(#.*)?")
# Room for the longest curve. Blanks and comments are quick to read, so they do not count.
_LONGEST_LINE = 4000


def decode(data: bytes) -> str:
    """The text, whichever of Unicode's encodings it was saved in."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(
            f"line {line} is neither UTF-8 nor UTF-16 text. Save the file as UTF-8"
        ) from None


def parse(text: str) -> dict[str, Any]:
    """The tables. Raises ValueError."""
    # Text that was pasted from a web page has no-break spaces.
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len("".join(line.partition("#")[0].split())) > _LONGEST_LINE:
            raise ValueError(f"line {number} is too long: {_LONGEST_LINE} characters at most")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        above = "\n".join(lines[: int(place[1])]) if place else text
        *_, chip = "", *re.findall(r"(?im)^[ \t]*chip[ \t]*=[ \t]*.(\w+)", above)
        readers = _READERS | keys.CHIPS.get(chip.upper(), {})  # Each has its own range of freq.
        hint = "" if "overwrite" in str(error) else _hint(" ".join(line.split()), readers)
        raise ValueError(f"not valid TOML: {error}{hint}") from None


def _hint(line: str, readers: dict[str, keys.Reader]) -> str:
    if re.match(r"\s*curve\s*=\s*\[", line):
        return ". A table has plain numbers and commas, as in curve = [0, 2.5, 20, 100]"
    pair = _PAIR.fullmatch(line)
    if not (pair and line.isprintable()) or "\\" in pair[3]:
        return ""
    written, key, text = pair[1], pair[2], pair[3]
    if key in ("chip", "format"):
        meant = hints.closest(text, keys.CHIPS) if key == "chip" else "1"
        return f'. Did you mean {key} = "{meant}"?' if meant else ""
    if not (known := hints.closest(key, readers)):
        return ""
    value = {"true": True, "false": False}.get(text.lower(), text)
    lines = [
        f"{written.removesuffix(key)}{known} = {_as_toml(each)}"
        for each in (value, *hints.without_commas(text))
        if hints.accepts(readers[known], each)
    ]
    if lines:
        return f". Did you mean {' or '.join(lines)}?"
    try:
        readers[known](value)
    except ValueError as error:
        return f". Also, {known}: {error}"
    return ""


def _as_toml(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else f'"{value}"'
