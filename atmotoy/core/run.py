"""Run a model: read the request, then step in short bursts, watching for a blow-up or an interrupt."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from atmotoy.core import stored
from atmotoy.core.assembly import Assembly
from atmotoy.core.engine import loop
from atmotoy.core.engine.build import build
from atmotoy.core.engine.machine import Machine, Tendencies
from atmotoy.core.engine.program import Program
from atmotoy.core.errors import BlowUpError, RunInterrupted
from atmotoy.core.grid import shape_of
from atmotoy.core.options import checked_flag, checked_integer, checked_names
from atmotoy.core.output import Output, sample_size
from atmotoy.core.progress import progress_bar
from atmotoy.core.resources import require_memory
from atmotoy.core.schedule import DAY, Schedule, make_schedule
from atmotoy.core.start import full_state, read_start
from atmotoy.units import Measure, QuantityLike

_BURST_SECONDS = 0.1  # compiled code cannot be interrupted, so this is how long Ctrl-C may take
_MOST_CELLS_TO_BLAME = 50_000  # finding the component at fault takes a step in Python
_WHERE_OUTPUT_IS = (
    "The output so far is the exception's .dataset (sys.last_value.dataset at a prompt or in a notebook)."
)


def run(
    assembly: Assembly,
    timestep: Measure,
    attributes: dict[str, Any],
    duration: QuantityLike,
    *,
    output_every: QuantityLike | None,
    seed: int | None,
    initial: Any,
    hold: str | Iterable[str],
    variables: str | Iterable[str] | None,
    compile: bool,
    progress: bool | None,
) -> xr.Dataset:
    """See `Model.run`."""
    names = assembly.default_output if variables is None else checked_names(variables, "variables", assembly.variables)
    held = checked_names(hold, "hold", [state.name for state in assembly.states])
    compile = checked_flag(compile, "compile")
    progress = None if progress is None else checked_flag(progress, "progress")
    start = read_start(assembly, initial)
    seed = start.seed if seed is None else checked_integer(seed, "seed")
    schedule = make_schedule(duration, output_every, timestep, start.seconds, 8 * sample_size(assembly, names))

    # The default outputs are always computed, so that choosing among them compiles nothing.
    program = Program(assembly, {*assembly.default_output, *names}, held)
    _check_memory(program, names, schedule)
    state = full_state(assembly, start, seed)
    program, advance = build(program, compile=compile)
    machine = Machine(program, seed)
    machine.load(state)
    attributes = attributes | {stored.SEED: seed, stored.STATE: " ".join(state.name for state in assembly.states)}
    if held:
        attributes[stored.HELD] = " ".join(held)
    stepper = _Stepper(machine, advance, schedule, Output(program, names, schedule), seed)
    return stepper.finish(attributes, progress)


def _check_memory(program: Program, names: list[str], schedule: Schedule) -> None:
    output = 8 * (sample_size(program.assembly, names) + 1) * schedule.samples
    working = 3 * program.layout.bytes  # the memory, its checkpoint, and the start state
    cure = "Use a longer output_every, fewer variables=, a shorter duration or a coarser grid."
    require_memory(output + working, f"This run, with {schedule.samples} samples of output,", cure)


class _Stepper:
    def __init__(self, machine: Machine, advance: loop.Advance, schedule: Schedule, output: Output, seed: int) -> None:
        self.machine, self.advance, self.schedule, self.output, self.seed = machine, advance, schedule, output, seed
        self.assembly = machine.program.assembly
        self.swaps = machine.program.swaps()
        self.clock = np.zeros(1, loop.CLOCK)
        for name in ("first_step", "origin", "timestep", "steps", "every"):
            self.clock[name] = getattr(schedule, name)
        self.clock["substeps"] = 4 if self.assembly.integrator == "rk4" else 1

    @property
    def step(self) -> int:
        return int(self.clock["step"][0])

    def finish(self, attributes: dict[str, Any], progress: bool | None) -> xr.Dataset:
        def dataset() -> xr.Dataset:
            return self.output.dataset(int(self.clock["samples"][0]), attributes)

        try:
            with np.errstate(all="ignore"), progress_bar("Running", self.schedule.steps, progress) as report:
                self._step_to_end(report)
        except KeyboardInterrupt:
            interrupt = RunInterrupted(f"The run was interrupted {self._when()}. {_WHERE_OUTPUT_IS}")
            interrupt.dataset = dataset()
            raise interrupt from None
        except Exception as error:
            vars(error)["dataset"] = dataset()
            if not isinstance(error, BlowUpError):
                error.add_note(f"The run stopped {self._when()}; compile=False shows the line. {_WHERE_OUTPUT_IS}")
            raise
        return dataset()

    def _take(self, count: int) -> None:
        machine, output = self.machine, self.output
        self.advance(machine.memory, machine.table, self.swaps, output.records, output.buffer, self.clock, count)

    def _step_to_end(self, report: Callable[[int], None]) -> None:
        changing: tuple[Any, ...] = (self.machine.memory, self.machine.table, self.clock, self.output.restart)
        checkpoint = [array.copy() for array in changing]
        count, failing = 1, False
        while self.step < self.schedule.steps:
            count = min(count, self.schedule.steps - self.step)
            began = time.perf_counter()
            self._take(count)
            elapsed = time.perf_counter() - began
            # What is not finite stays so, so looking after each burst misses nothing. Halving then finds the step.
            if all(np.isfinite(self.machine.view(state.name)).all() for state in self.assembly.states):
                for saved, array in zip(checkpoint, changing, strict=True):
                    saved[...] = array
                report(self.step)
                if not failing:
                    count = max(1, int(count * min(8, _BURST_SECONDS / max(elapsed, 1e-9))))
            elif count == 1:
                before = copy.copy(self.machine)
                before.memory, before.table = checkpoint[:2]
                raise BlowUpError(self._describe_blow_up(before))
            else:
                for saved, array in zip(checkpoint, changing, strict=True):
                    array[...] = saved
                count, failing = count // 2, True
        self._take(1)  # completes the last sample

    def _when(self) -> str:
        return f"at day {self.schedule.seconds(self.step) / DAY:.6g}, after {self.step} of {self.schedule.steps} steps"

    def _describe_blow_up(self, before: Machine) -> str:
        machine = self.machine
        state = next(state for state in self.assembly.states if not np.isfinite(machine.view(state.name)).all())
        values = machine.view(state.name)
        cell = tuple(np.argwhere(~np.isfinite(values))[0]) if values.ndim else ()
        axes = self.assembly.axes_of(state)
        where = "".join(
            f" at {axis.name} = {axis.positions()[i] / 1e3:g} km" for axis, i in zip(axes, cell, strict=True)
        )
        blame = self._blame(before, state.name, cell)
        return (
            f"The run blew up {self._when()}: {state.name!r} became {values[cell]}{where}.{blame} "
            f"Check the signs of the tendencies, or try a shorter timestep. {_WHERE_OUTPUT_IS}"
        )

    def _blame(self, before: Machine, name: str, cell: tuple[int, ...]) -> str:
        if math.prod(shape_of(self.assembly.axes)) > _MOST_CELLS_TO_BLAME:
            return ""
        state = {each.name: before.view(each.name) for each in self.assembly.states}
        with suppress(Exception):  # Python raises on some things that compiled code turns into NaN
            tendencies = Tendencies(self.assembly, whole_arrays=True, seed=self.seed)
            values = tendencies(
                state, self.schedule.first_step + self.step - 1, float(self.schedule.seconds(self.step - 1))
            )
            sizes = {
                share.owner.name: abs(values[share.name][cell])
                for share in tendencies.shares
                if share.tendency_of == name
            }
            largest = max(sizes, key=lambda key: (np.isnan(sizes[key]), sizes[key]))
            return f" Its largest tendency there came from {largest}."
        return ""
