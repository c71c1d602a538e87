"""Counts of pairs of ids, in a hash table that kernels can read."""

from typing import NamedTuple

import numpy as np

from corpora.kernels import Array, bare_kernel

_MIX = np.uint64(0x9E3779B97F4A7C15)


def pair_keys(source: Array, target: Array) -> Array:
    """One number for each pair of ids. The pair (0, 0) cannot be stored."""
    return source.astype(np.int64) << 32 | target


def split_keys(keys: Array) -> tuple[Array, Array]:
    """The reverse of `pair_keys`."""
    return keys >> 32, keys & 0xFFFFFFFF


@bare_kernel
def find_slot(keys: Array, key: int) -> np.uint64:
    """Where a key is, or else the free slot where it belongs."""
    mask = np.uint64(len(keys) - 1)
    slot = (np.uint64(key) * _MIX >> np.uint64(34)) & mask
    while (keys[slot] != key) & (keys[slot] != 0):
        slot = (slot + np.uint64(1)) & mask
    return slot


@bare_kernel
def _add(keys: Array, counts: Array, new_keys: Array, new_counts: Array) -> None:
    for number in range(len(new_keys)):
        slot = find_slot(keys, new_keys[number])
        keys[slot] = new_keys[number]
        counts[slot] += new_counts[number]


class PairCounts(NamedTuple):
    """Keys and their counts."""

    keys: Array
    counts: Array

    def hashed(self, room: float) -> "PairCounts":
        """A table for `find_slot`, with at least `room` slots for each key. Equal keys add up."""
        slots = 2 << int(room * len(self.keys) / 2 + 1).bit_length()
        table = PairCounts(np.zeros(slots, np.int64), np.zeros(slots, np.float32))
        _add(*table, self.keys, self.counts.astype(np.float32, copy=False))
        return table

    def above(self, least: float) -> "PairCounts":
        """The entries whose count exceeds `least`."""
        kept = np.flatnonzero(self.counts > least)
        return PairCounts(self.keys[kept], self.counts[kept])

    def summed(self) -> "PairCounts":
        """One entry for each key."""
        return self.hashed(1.2).above(0)

    @classmethod
    def join(cls, parts: "list[PairCounts]") -> "PairCounts":
        """All entries of the parts."""
        return cls(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
