"""One direction's view of a sentence pair: how likely each link is, given all the others.

Each word of one side (a row) comes from a word of the other (a column), or from none. Columns
count from 1: column 0 stands before the sentence, and one more column after it.
"""

from typing import NamedTuple

import numpy as np

from alignments.aligner.convolution import LANES, weighted_windows
from corpora.kernels import Array, bare_kernel, vector_kernel

MAX_WORDS = 300
"""The most words a side that the kernels take at once."""
REACH = 15
"""Jumps up to this far have a probability each; all longer ones share the last bucket."""
BUCKETS = 2 * REACH + 2
_CENTRE = MAX_WORDS + 2
_TINY = np.float32(1e-12)


class Jumps(NamedTuple):
    """For each class of the word before, the weight of a jump by `d` at `_CENTRE + d`."""

    ahead: Array
    mirrored: Array
    running_sum: Array

    @classmethod
    def of(cls, buckets: Array) -> "Jumps":
        """Spread each class's `BUCKETS` weights over all distances."""
        distance = np.arange(-_CENTRE, _CENTRE + LANES)

        def spread(distance: Array) -> Array:
            bucket = np.where(abs(distance) <= REACH, distance + REACH, BUCKETS - 1)
            return np.ascontiguousarray(buckets[:, bucket], np.float32)

        ahead = spread(distance)
        return cls(ahead, spread(-distance), np.cumsum(ahead, axis=1, dtype=np.float64))


class Trellis(NamedTuple):
    """Room for the forward and backward passes."""

    leaving: Array
    rows: Array

    @classmethod
    def empty(cls) -> "Trellis":
        width = MAX_WORDS + 3 * LANES
        return cls(
            np.zeros((2, MAX_WORDS + 1, width), np.float32), np.zeros((5, width), np.float32)
        )


def grid() -> Array:
    """Room for one number for each row and column."""
    return np.zeros((MAX_WORDS + 1, MAX_WORDS + LANES + 4), np.float32)


@vector_kernel
def diagonal_posteriors(
    emission: Array, rows: int, columns: int, tension: float, posterior: Array
) -> None:
    """IBM Model 1, with a liking for the diagonal. Column 0 of `emission` is for no link."""
    for row in range(rows):
        prior_total = total = np.float32(0)
        place = np.float32((row + 0.5) / rows + 0.5 / columns)
        step = np.float32(1 / columns)
        for column in range(1, columns + 1):
            distance = np.float32(tension) * (np.float32(column) * step - place)
            prior = np.float32(1) / (np.float32(1) + distance * distance)
            posterior[row, column] = prior * emission[row, column]
            prior_total += prior
            total += posterior[row, column]
        scale = np.float32(1) / (total + prior_total * emission[row, 0])
        for column in range(1, columns + 1):
            posterior[row, column] *= scale


@bare_kernel
def hmm_posteriors(
    emission: Array,
    rows: int,
    columns: int,
    classes: Array,
    jumps: Jumps,
    trellis: Trellis,
    posterior: Array,
    jump_counts: Array,
) -> None:
    """Forward-backward. A word without a link leaves the position as it was.

    `classes[row]` picks the jump into `row`. Expected jumps are added to `jump_counts`, unless
    that is empty.
    """
    leaving, norms = trellis.leaving[0], trellis.leaving[1]
    mass, scales, summed = trellis.rows[0], trellis.rows[1], trellis.rows[2]
    arriving, padded = trellis.rows[3], trellis.rows[4]
    width = columns + 1
    for column in range(width):
        mass[column] = column == 0
    # mass'[b] = emission[b] * sum_a(mass[a] * jump(b - a) / norm[a]) + emission[none] * mass[b]
    for row in range(rows + 1):
        running = jumps.running_sum[classes[row]]
        for column in range(width):
            first = np.uint64(_CENTRE - column)
            norm = np.float32(1) / np.float32(running[first + np.uint64(width)] - running[first])
            norms[row, column] = norm
            leaving[row, column] = mass[column] * norm
        if row == rows:
            break
        ahead = jumps.ahead[classes[row]]
        for at in range(1, width, LANES):
            weighted_windows(posterior[row], at, leaving[row], width, ahead, _CENTRE + at, -1)
        unlinked = emission[row, 0]
        posterior[row, 0] = 0
        total = np.float32(0)
        for column in range(width):
            mass[column] = posterior[row, column] * emission[row, column] + unlinked * mass[column]
            total += mass[column]
        scale = scales[row] = np.float32(1) / total
        for column in range(width):
            # The floor keeps out denormal numbers, which are slow.
            mass[column] = mass[column] * scale + _TINY

    # From here on, `mass` is the probability of the words to come.
    ahead = jumps.ahead[classes[rows]]
    total = np.float32(0)
    for column in range(width):
        total += leaving[rows, column] * ahead[_CENTRE + width - column]
    for column in range(width):
        mass[column] = ahead[_CENTRE + width - column] * norms[rows, column] / total
    for column in range(width + 2 * LANES):
        padded[column] = 0
    for row in range(rows - 1, -1, -1):
        scale, kind = scales[row], classes[row]
        for column in range(width):
            arriving[column] = emission[row, column] * mass[column] * scale
            posterior[row, column] *= arriving[column]
        unlinked, arriving[0] = emission[row, 0] * scale, 0
        if len(jump_counts):
            linked = np.float32(0)
            for column in range(width):
                padded[REACH + column] = arriving[column]
                linked += posterior[row, column]
            weighted_windows(summed, 0, leaving[row], width, padded, 0, 1)
            for bucket in range(BUCKETS - 1):
                count = summed[bucket] * jumps.ahead[kind, _CENTRE - REACH + bucket]
                jump_counts[kind, bucket] += count
            jump_counts[kind, BUCKETS - 1] += linked
        for at in range(0, width, LANES):
            weighted_windows(summed, at, arriving, width, jumps.mirrored[kind], _CENTRE + at, -1)
        for column in range(width):
            mass[column] = summed[column] * norms[row, column] + unlinked * mass[column] + _TINY
