"""Small routines that generated code calls. Each runs compiled or as Python, with the same result."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

FOLD = 8
BLOCK = 4096  # cells that one thread sums at a time
WORD = 64  # cells whose flags are the bits of one integer
_ONE = np.uint64(1)

GATE = 0
"""The entry of the table that counts threads as they come to `meet`. It is negative once one of them has failed."""

# The classical Runge-Kutta method: when in the step each substep is evaluated, and its weight.
RK4_NODES = (0.0, 0.5, 0.5, 1.0)
RK4_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)


def index(position: int) -> int:
    """An index that is known not to be negative. Compiled, it is unsigned, which lets a loop be vectorized."""
    return position


def borrowed(array: Any) -> Any:
    """An array that outlives its use. Compiled, its slices then skip reference counting, which is atomic and slow."""
    return array


def less_twice(value: float, other: float) -> float:
    """Doubling is exact, so compiled code may fuse this into one instruction without changing a bit."""
    return value - 2.0 * other


def fetch_and_add(table: Integers, entry: int, amount: int) -> int:
    """Add to an entry, and give its value before that. Compiled, it is atomic, and orders what threads see."""
    table[entry] += amount
    return int(table[entry] - amount)


def peek(table: Integers, entry: int) -> int:
    """An entry that another thread may be changing. Compiled, the thread first lets any other have its core."""
    return int(table[entry])


def meet(table: Integers, parts: int) -> None:
    """Wait for the other threads. They poll, because waking one that sleeps takes about as long as a whole step."""
    if parts > 1:
        arrived = fetch_and_add(table, GATE, 1) + 1
        everyone = (arrived + parts - 1) // parts * parts
        while 0 <= arrived < everyone:
            arrived = peek(table, GATE)
        if arrived < 0:
            raise InterruptedError


def clear(memory: Floats, start: int, size: int, part: int, parts: int) -> None:
    for i in range(size * part // parts, size * (part + 1) // parts):
        memory[index(start + i)] = 0.0


def copy(target: Floats, start: int, source: Floats, origin: int, size: int) -> None:
    for i in range(size):
        target[index(start + i)] = source[index(origin + i)]


def sum_blocks(memory: Floats, start: int, size: int, scratch: int, part: int, parts: int) -> None:
    """Leave the sum of each block at the start of its share of `scratch`. Blocks do not depend on the threads."""
    blocks = (size + BLOCK - 1) // BLOCK
    for block in range(blocks * part // parts, blocks * (part + 1) // parts):
        own = scratch + block * (BLOCK // FOLD)
        memory[index(own)] = _folded(memory, start + block * BLOCK, min(BLOCK, size - block * BLOCK), own)


def mean_of_blocks(memory: Floats, size: int, scratch: int) -> float:
    total = 0.0
    for block in range((size + BLOCK - 1) // BLOCK):
        total += memory[index(scratch + block * (BLOCK // FOLD))]
    return total / size


def _folded(memory: Floats, start: int, size: int, scratch: int) -> float:
    """The sum of a stretch of memory, in a fixed order that vectorizes without changing the bits."""
    total, count = 0.0, size
    while count:
        part = count // FOLD
        for i in range(FOLD * part, count):
            total += memory[index(start + i)]
        for i in range(part):
            folded = memory[index(start + i)]
            for k in range(1, FOLD):
                folded += memory[index(start + k * part + i)]
            memory[index(scratch + i)] = folded
        start, count = scratch, part
    return total


def flagged(memory: Floats, flags: int, size: int, cells: int) -> Integers:
    """The cells whose bits are set in the words at `flags`, as an array in the memory at `cells`."""
    words, found, count = memory.view(np.uint64), memory.view(np.int64), 0
    for word in range((size + WORD - 1) // WORD):
        bits = words[index(flags + word)]
        while bits:
            below, place = (bits - _ONE) & ~bits, 0
            while below:  # compiled, this count is one instruction
                below &= below - _ONE
                place += 1
            found[index(cells + count)] = WORD * word + place
            bits &= bits - _ONE
            count += 1
    return found[cells : cells + count]


def random_key(seed: int, label: str) -> int:
    """The key of an independent stream of random numbers."""
    return int.from_bytes(hashlib.sha256(f"{seed} {label}".encode()).digest()[:7], "little")


def _scramble(key: Any, counter: Any) -> Any:
    """Output number `counter` of the SplitMix64 generator."""
    bits = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def random_uniform(key: Any, step: int, cell: Any) -> Any:
    """Uniform on [0, 1). It has no state, so a split run draws the same numbers as a whole one."""
    return (_scramble(_scramble(key, step), cell) >> np.uint64(11)) * 2.0**-53


def random_normal(key: Any, step: int, cell: Any) -> Any:
    """Standard normal, by the Box-Muller transform."""
    radius = np.sqrt(-2 * np.log(1 - random_uniform(key, step, 2 * cell)))
    return radius * np.cos(2 * np.pi * random_uniform(key, step, 2 * cell + 1))
