"""The board's `framebuf`, which most display drivers are built on.

Pixels lie in the buffer as on the board. The bench has no font, so text() draws each character as
a box that holds the bits of its code. Slanted and curved edges may differ by a pixel.
"""

from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import Any

from .binding import integer
from .namespace import new_module

_MONO_VLSB, _RGB565, _GS4_HMSB, _MONO_HLSB, _MONO_HMSB, _GS2_HMSB, _GS8 = range(7)
_DEPTHS = {_MONO_VLSB: 1, _RGB565: 16, _GS4_HMSB: 4, _MONO_HLSB: 1, _MONO_HMSB: 1}
_DEPTHS |= {_GS2_HMSB: 2, _GS8: 8}


class FrameBuffer:
    """Its state has mangled names, since drivers subclass it and use names of their own."""

    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None, /
    ) -> None:
        if format not in _DEPTHS:
            raise ValueError("invalid format")
        self.__pixels = _Pixels(buffer, width, height, format, width if stride is None else stride)

    def __buffer__(self, flags: int) -> memoryview:
        return self.__pixels.bytes

    def fill(self, c: int, /) -> None:
        self.__pixels.fill(0, 0, self.__pixels.width, self.__pixels.height, c)

    def fill_rect(self, x: int, y: int, w: int, h: int, c: int, /) -> None:
        self.__pixels.fill(x, y, w, h, c)

    def pixel(self, x: int, y: int, c: int | None = None, /) -> int | None:
        if c is None:
            return self.__pixels.get(integer(x), integer(y))
        self.__pixels.fill(x, y, 1, 1, c)
        return None

    def hline(self, x: int, y: int, w: int, c: int, /) -> None:
        self.__pixels.fill(x, y, w, 1, c)

    def vline(self, x: int, y: int, h: int, c: int, /) -> None:
        self.__pixels.fill(x, y, 1, h, c)

    def rect(self, x: int, y: int, w: int, h: int, c: int, f: bool = False, /) -> None:
        sides = ((x, y, w, 1), (x, y + h - 1, w, 1), (x, y, 1, h), (x + w - 1, y, 1, h))
        for area in [(x, y, w, h)] if f else sides:
            self.__pixels.fill(*area, c)

    def line(self, x1: int, y1: int, x2: int, y2: int, c: int, /) -> None:
        for x, y in _line(x1, y1, x2, y2):
            self.__pixels.fill(x, y, 1, 1, c)

    def ellipse(
        self, x: int, y: int, xr: int, yr: int, c: int, f: bool = False, m: int = 15, /
    ) -> None:
        def reach(along: int, radius: int, other: int) -> int:
            return int(other * (1 - (along / radius) ** 2) ** 0.5 + 0.5) if radius else other

        edge = [(reach(dy, yr, xr), dy) for dy in range(yr + 1)]
        edge += [(dx, reach(dx, xr, yr)) for dx in range(xr + 1)]
        for quadrant, (right, down) in enumerate(((1, -1), (-1, -1), (-1, 1), (1, 1))):
            for dx, dy in edge if m >> quadrant & 1 else ():
                left = min(x, x + right * dx) if f else x + right * dx
                self.__pixels.fill(left, y + down * dy, dx + 1 if f else 1, 1, c)

    def poly(self, x: int, y: int, coords: Sequence[int], c: int, f: bool = False, /) -> None:
        corners = [(x + coords[i], y + coords[i + 1]) for i in range(0, len(coords) - 1, 2)]
        crossings: dict[int, list[int]] = {}
        for (x1, y1), (x2, y2) in zip(corners, corners[1:] + corners[:1], strict=True):
            FrameBuffer.line(self, x1, y1, x2, y2, c)
            for row in range(min(y1, y2), max(y1, y2)) if f else ():
                crossings.setdefault(row, []).append(round(x1 + (x2 - x1) * (row - y1) / (y2 - y1)))
        for row, columns in crossings.items():
            columns.sort()
            for left, right in zip(columns[::2], columns[1::2], strict=True):
                self.__pixels.fill(left, row, right - left + 1, 1, c)

    def text(self, s: str, x: int, y: int, c: int = 1, /) -> None:
        if not isinstance(s, str | bytes):
            raise TypeError(f"can't convert '{type(s).__name__}' object to str implicitly")
        for index, code in enumerate(s.encode() if isinstance(s, str) else s):
            if code != ord(" "):
                FrameBuffer.rect(self, x + 8 * index, y, 7, 7, c)
                for bit in (each for each in range(8) if code >> each & 1):
                    self.__pixels.fill(x + 8 * index + 2 + bit % 3, y + 2 + bit // 3, 1, 1, c)

    def scroll(self, xstep: int, ystep: int, /) -> None:
        FrameBuffer.blit(self, self, xstep, ystep)

    def blit(self, fbuf: Any, x: int, y: int, key: int = -1, palette: Any = None, /) -> None:
        def pixels(given: Any) -> "_Pixels":
            return (given if isinstance(given, FrameBuffer) else FrameBuffer(*given)).__pixels

        source, colours = pixels(fbuf), palette and pixels(palette)
        rows = [[source.get(i, j) for i in range(source.width)] for j in range(source.height)]
        for j, row in enumerate(rows):
            for i, index in enumerate(row):
                if (colour := colours.get(index or 0, 0) if colours else index) != key:
                    self.__pixels.fill(x + i, y + j, 1, 1, colour or 0)


def _line(x1: int, y1: int, x2: int, y2: int) -> Iterator[tuple[int, int]]:
    steps = max(abs(integer(x2 - x1)), abs(integer(y2 - y1)), 1)

    def along(start: int, end: int, step: int) -> int:
        moved = (2 * abs(end - start) * step + steps) // (2 * steps)
        return start + (moved if end > start else -moved)

    return ((along(x1, x2, step), along(y1, y2, step)) for step in range(steps + 1))


class _Pixels:
    """Where each pixel lies in the buffer."""

    def __init__(self, buffer: Any, width: int, height: int, format: int, stride: int) -> None:
        self.width, self.height = integer(width), integer(height)
        self.bytes = memoryview(buffer).cast("B")
        self._format, self._depth = format, _DEPTHS[format]
        self._mask = (1 << self._depth) - 1
        self._row_bytes = stride if format == _MONO_VLSB else -(-stride * self._depth // 8)
        if min(width, height) < 1 or stride < width:
            raise ValueError("invalid size")
        if self._place(width - 1, height - 1)[0] + (format == _RGB565) >= len(self.bytes):
            raise ValueError("the buffer is too small")

    def get(self, x: int, y: int) -> int | None:
        if not (0 <= x < self.width and 0 <= y < self.height):
            return None
        at, shift = self._place(x, y)
        return int.from_bytes(self.bytes[at : at + 2], "little") >> shift & self._mask

    def fill(self, x: int, y: int, w: int, h: int, colour: int) -> None:
        x, y, w, h, colour = map(integer, (x, y, w, h, colour))
        colour = int(colour != 0) if self._depth == 1 else colour & self._mask
        columns = range(max(x, 0), min(x + w, self.width))
        for row in range(max(y, 0), min(y + h, self.height)) if columns else ():
            if self._depth >= 8:
                run = colour.to_bytes(self._depth // 8, "little") * len(columns)
                at = self._place(columns[0], row)[0]
                self.bytes[at : at + len(run)] = run
                continue
            for column in columns:
                at, shift = self._place(column, row)
                self.bytes[at] = self.bytes[at] & ~(self._mask << shift) | colour << shift

    def _place(self, x: int, y: int) -> tuple[int, int]:
        """A pixel's byte, and its lowest bit in that byte."""
        if self._format == _MONO_VLSB:
            return y // 8 * self._row_bytes + x, y % 8
        at, shift = divmod(x * self._depth, 8)
        if self._format in (_MONO_HLSB, _GS4_HMSB):  # The leftmost pixel has the highest bits.
            shift = 8 - self._depth - shift
        return y * self._row_bytes + at, shift


def module() -> ModuleType:
    """The module, for one bench."""

    def first_kind(buffer: Any, width: int, height: int, stride: int | None = None) -> FrameBuffer:
        return FrameBuffer(buffer, width, height, _MONO_VLSB, stride)

    return new_module(
        "framebuf",
        FrameBuffer=FrameBuffer,
        FrameBuffer1=first_kind,
        MONO_VLSB=_MONO_VLSB,
        MVLSB=_MONO_VLSB,
        RGB565=_RGB565,
        GS4_HMSB=_GS4_HMSB,
        MONO_HLSB=_MONO_HLSB,
        MONO_HMSB=_MONO_HMSB,
        GS2_HMSB=_GS2_HMSB,
        GS8=_GS8,
    )
