"""The one time loop. It runs compiled or as Python."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from atmotoy.core.engine.kernels import RK4_NODES, Floats, Integers, borrowed, clear, copy, index

Stage = Callable[[Floats, Integers, int, float, int, int, int], None]
"""Takes the memory, the table of where things are in it, the step's number, the time, the substep, and
which of how many parts of the grid to do."""
Advance = Callable[[Floats, Integers, Integers, Integers, Floats, "np.ndarray", int, int, int], None]

CLOCK = np.dtype(
    [
        ("first_step", "i8"),  # steps before this run, since time zero
        ("origin", "f8"),
        ("timestep", "f8"),
        ("substeps", "i8"),
        ("steps", "i8"),  # in this run
        ("every", "i8"),  # between samples
        ("step", "i8"),  # taken so far
        ("samples", "i8"),  # complete so far
    ]
)

DIAGNOSTIC, STATE, MEAN, SUM = range(4)


def record(
    memory: Floats, table: Integers, records: Integers, output: Floats, sample: int, steps: int, diagnostics: bool
) -> None:
    """Sample either the diagnostics, or the state and the totals over the last `steps` steps."""
    for r in range(records.shape[0]):
        kind, source, size = records[r, 0], table[records[r, 1]], records[r, 2]
        if (kind == DIAGNOSTIC) == diagnostics:
            target = records[r, 3] + sample % records[r, 4] * size
            copy(output, target, memory, source, size)
            if kind == MEAN and steps > 1:
                for i in range(size):
                    output[index(target + i)] /= steps
            if kind >= MEAN:
                clear(memory, source, size, 0, 1)


def make_loop(prepare: Stage, evaluate: Stage, record: Callable[..., None] = record) -> Advance:
    """The loop around a model's two stages: one for its constants, and one that computes a step."""

    def advance(
        memory: Floats,
        table: Integers,
        swaps: Integers,
        records: Integers,
        output: Floats,
        clocks: np.ndarray,
        count: int,
        part: int,
        parts: int,
    ) -> None:
        """Take `count` steps, as thread number `part` of `parts`. The first keeps the clock and the output.

        Each row of `swaps` has the table entries of a state variable's present and next values. Each row of
        `records` has a kind, a table entry, a size, a place in `output`, and how many samples fit there.
        A sample's diagnostics come from the step that starts at its time, so a run takes one step past its end.
        """
        memory, table, records, output = borrowed(memory), borrowed(table), borrowed(records), borrowed(output)
        clock = clocks[0]
        prepare(memory, table, clock["first_step"], clock["origin"], 0, part, parts)
        for step in range(clock["step"], clock["step"] + count):
            sample = clock["samples"]
            due = part == 0 and step == min(sample * clock["every"], clock["steps"])
            if due:
                record(memory, table, records, output, sample, step - (sample - 1) * clock["every"], False)
            number = clock["first_step"] + step
            for substep in range(clock["substeps"]):
                time = clock["origin"] + (number + RK4_NODES[substep]) * clock["timestep"]
                evaluate(memory, table, number, time, substep, part, parts)
                if due and substep == 0:
                    record(memory, table, records, output, sample, 0, True)
                    clock["samples"] = sample + 1
                for s in range(0 if part else swaps.shape[0]):
                    now, then = swaps[s, 0], swaps[s, 1]
                    table[now], table[then] = table[then], table[now]
            if part == 0:
                clock["step"] = step + 1

    return advance
