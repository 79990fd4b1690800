"""Turns a run's record into lines that can be drawn. Times are in ns."""

import bisect
import statistics
from collections.abc import Sequence
from itertools import groupby, pairwise

# A value holds from its time until the next one's.
Steps = list[tuple[int, float]]

_COLUMNS = 1000  # About the pixels across a plot.
_LONGEST_CYCLE = 25_000_000  # A longer wait between pulses is a pause, not dimming.
_USUAL_CYCLE = 1_000_000


def within(steps: Steps, start: int, end: int) -> Steps:
    """The steps from `start` to `end`, with one at each end."""
    first, last = (bisect.bisect_right(steps, ns, key=lambda step: step[0]) for ns in (start, end))
    if not last or end < start:
        return []
    return [(start, steps[max(first - 1, 0)][1]), *steps[first:last], (end, steps[last - 1][1])]


def thinned(steps: Steps) -> Steps:
    """The same picture from fewer steps: each column keeps its lowest, highest and last value."""
    if len(steps) <= 8 * _COLUMNS:
        return steps
    start, span = steps[0][0], steps[-1][0] - steps[0][0] + 1
    kept: Steps = []
    for _, group in groupby(steps, lambda step: (step[0] - start) * 2 * _COLUMNS // span):
        column = list(group)
        ends = (pick(column, key=lambda step: step[1]) for pick in (min, max))
        kept += [*sorted(ends), column[-1]]
    return kept


def cycle_means(steps: Steps, cycle_starts: Sequence[int]) -> Steps:
    """The mean of `steps` over each cycle of dimming, and over like spans where there is none."""
    start, end = steps[0][0], steps[-1][0]
    starts = [ns for ns in cycle_starts if start <= ns < end]
    cycles = [later - ns for ns, later in pairwise(starts) if 0 < later - ns <= _LONGEST_CYCLE]
    cycle = statistics.median_low(cycles) if cycles else _USUAL_CYCLE
    stride = max(cycle, (end - start) // _COLUMNS)
    bounds: list[int] = []
    for ns, later in pairwise([start, *starts, end]):
        parts = max((later - ns) // stride, 1) if later - ns > _LONGEST_CYCLE else 1
        bounds += (ns + (later - ns) * part // parts for part in range(parts) if later > ns)
    bounds.append(end)
    # A cycle that the picture's edge cuts short may hold only its pulse, or only its gap.
    if len(bounds) > 3 and bounds[1] - start < cycle:
        del bounds[0]
    if len(bounds) > 3 and end - bounds[-2] < cycle:
        del bounds[-1]
    means = [(ns, _mean(within(steps, ns, later))) for ns, later in pairwise(bounds)]
    return within(means, start, end)


def _mean(steps: Steps) -> float:
    area = sum(value * (later - ns) for (ns, value), (later, _) in pairwise(steps))
    return area / (steps[-1][0] - steps[0][0])
