"""Brightness to light output, as a table, so that a change of brightness needs no floats."""

from array import array

from ._args import number


def table(
    curve: "str | float", floor: float, ceiling: float, dimmest: float, full: int
) -> "array[int]":
    """The output for each percent, where the chip can do `dimmest * full` up to `full`.

    Entry 0 is the limit from above, not off.
    """
    if number("floor", floor, 0, 100) >= number("ceiling", ceiling, 0, 100):
        raise ValueError("floor must be below ceiling")
    # CIE 1931 lightness is a cube root with an offset, which drops out of a range that starts
    # at the chip's dimmest. Its linear foot, under 0.9 % of full, is left out.
    if curve in ("perceptual", "linear"):
        gamma = 1.0 if curve == "linear" else 3.0
    else:
        gamma = number('curve ("perceptual", "linear" or a gamma)', curve, 0.2, 5)
    foot = dimmest ** (1 / gamma)
    start = foot + (1 - foot) * floor / 100
    step = (1 - foot) * (ceiling - floor) / 10_000
    return array("H", [round((start + step * i) ** gamma * full) for i in range(101)])
