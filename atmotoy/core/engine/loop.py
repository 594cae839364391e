"""The one time loop. It runs compiled or as Python."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from atmotoy.core.engine.kernels import Floats, Integers, copy, fill, index

Stage = Callable[[Floats, Integers, int, float], None]
"""Takes the memory, the table of where things are in it, the step's number and the time."""
Advance = Callable[[Floats, Integers, Integers, Integers, Floats, "np.ndarray", int], None]

CLOCK = np.dtype(
    [
        ("first_step", "i8"),  # steps before this run, since time zero
        ("origin", "f8"),
        ("timestep", "f8"),
        ("steps", "i8"),  # in this run
        ("every", "i8"),  # between samples
        ("step", "i8"),  # taken so far
        ("samples", "i8"),  # complete so far
    ]
)

SNAPSHOT, MEAN, SUM = range(3)


def record_totals(memory: Floats, table: Integers, records: Integers, output: Floats, sample: int, steps: int) -> None:
    for r in range(records.shape[0]):
        if records[r, 0] != SNAPSHOT:
            source, size = table[records[r, 1]], records[r, 2]
            target = records[r, 3] + sample % records[r, 4] * size
            divisor = max(steps, 1) if records[r, 0] == MEAN else 1
            for i in range(size):
                output[index(target + i)] = memory[index(source + i)] / divisor
            fill(memory, source, size)


def record_snapshots(memory: Floats, table: Integers, records: Integers, output: Floats, sample: int) -> None:
    for r in range(records.shape[0]):
        if records[r, 0] == SNAPSHOT:
            size = records[r, 2]
            copy(output, records[r, 3] + sample % records[r, 4] * size, memory, table[records[r, 1]], size)


def make_loop(prepare: Stage, evaluate: Stage) -> Advance:
    """The loop around a model's two stages: one for its constants, and one that computes a step."""

    def advance(
        memory: Floats,
        table: Integers,
        swaps: Integers,
        records: Integers,
        output: Floats,
        clocks: np.ndarray,
        count: int,
    ) -> None:
        """Take `count` steps.

        Each row of `swaps` has the table entries of a state variable's present and next values. Each row of
        `records` has a sampling, a table entry, a size, a place in `output`, and how many samples fit there.
        A sample's diagnostics come from the step that starts at its time, so a run takes one step past its end.
        """
        clock = clocks[0]
        prepare(memory, table, clock["first_step"], clock["origin"])
        for step in range(clock["step"], clock["step"] + count):
            sample = clock["samples"]
            due = step == min(sample * clock["every"], clock["steps"])
            if due:
                record_totals(memory, table, records, output, sample, step - (sample - 1) * clock["every"])
            number = clock["first_step"] + step
            evaluate(memory, table, number, clock["origin"] + number * clock["timestep"])
            if due:
                record_snapshots(memory, table, records, output, sample)
                clock["samples"] = sample + 1
            for s in range(swaps.shape[0]):
                now, then = swaps[s, 0], swaps[s, 1]
                table[now], table[then] = table[then], table[now]
            clock["step"] = step + 1

    return advance
