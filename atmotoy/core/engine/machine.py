"""A program with its memory, ready to step."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from atmotoy.core.assembly import Assembly, Method
from atmotoy.core.engine.kernels import Floats, random_key
from atmotoy.core.engine.loop import Advance, make_loop
from atmotoy.core.engine.program import Entry, Program, chain
from atmotoy.core.errors import CompilationWarning
from atmotoy.core.grid import shape_of
from atmotoy.core.translation import Translator

_CACHE_LINE, _PAGE = 8, 512  # numbers


def _padded(entry: Entry) -> int:
    """The room for an entry. Large ones are staggered by an eighth of a page, because a processor stalls on a load
    that has nearly the same place in its page as a store before it."""
    if entry.size < _PAGE:
        return -(-entry.size // _CACHE_LINE) * _CACHE_LINE
    return entry.size + (_PAGE // 8 - entry.size) % _PAGE


def memory_needed(program: Program) -> int:
    """In bytes."""
    return 8 * sum(_padded(entry) for entry in program.entries.values())


class Machine:
    """The memory of one run, laid out as its program expects."""

    def __init__(self, program: Program, seed: int = 0) -> None:
        self.program = program
        spacious = np.zeros(memory_needed(program) // 8 + _CACHE_LINE)
        # The second cell, where the vectorized loop begins, starts a cache line.
        self.memory = spacious[(-1 - spacious.ctypes.data // 8) % _CACHE_LINE :]
        self.table = np.zeros(len(program.entries), np.int64)
        start = 0
        for key, entry in sorted(program.entries.items(), key=lambda item: item[1].size):
            if entry.size:
                self.table[entry.number] = start
                self.memory[start : start + entry.size] = entry.value() if callable(entry.value) else entry.value
                start += _padded(entry)
            elif isinstance(key, tuple) and key[0] == "random":
                self.table[entry.number] = random_key(seed, key[1])
            else:
                self.table[entry.number] = entry.value

    def view(self, name: str, use: str = "value") -> Floats:
        """A variable's numbers in memory."""
        assembly, entry = self.program.assembly, self.program.entries[use, name]
        start = self.table[entry.number]
        return self.memory[start : start + entry.size].reshape(shape_of(assembly.axes_of(assembly.variables[name])))

    def load(self, state: Mapping[str, Any]) -> None:
        for name, values in state.items():
            self.view(name)[...] = values


class Tendencies:
    """Each component's tendencies for a given state, computed in Python."""

    def __init__(self, assembly: Assembly, *, whole_arrays: bool, seed: int = 0) -> None:
        self.shares = [variable for variable in assembly.variables.values() if variable.tendency_of]
        program = Program(assembly, [share.name for share in self.shares])
        self._machine = Machine(program, seed)
        translator = Translator()
        self._stages = [
            translator.function(stage.function)
            for stage in program.stages
            if whole_arrays or not any(method.kind == "whole_array" for method in stage.methods)
        ]

    def __call__(self, state: Mapping[str, Any], step: int = 0, time: float = 0.0) -> dict[str, Floats]:
        machine = self._machine
        machine.load(state)
        for share in self.shares:
            machine.view(share.name, "total")[...] = 0
        with np.errstate(all="ignore"):
            for stage in self._stages:
                stage(machine.memory, machine.table, step, np.float64(time))
        return {share.name: machine.view(share.name, "total").copy() for share in self.shares}


def _loop_of(program: Program, functions: list[Any]) -> Advance:
    pairs = list(zip(program.stages, functions, strict=True))
    return make_loop(*(chain([function for stage, function in pairs if stage.once == once]) for once in (True, False)))


def build(program: Program, *, compile: bool) -> tuple[Program, Advance]:
    """The time loop of a program. If some methods cannot be compiled, that of one in which they stand apart."""
    python = Translator()
    if compile:
        from atmotoy.core.engine import compiler

        compile = compiler.is_enabled()
    if not compile:
        return program, _loop_of(program, [python.function(stage.function) for stage in program.stages])
    try:
        return program, compiler.compiled(
            _loop_of(program, [stage.function for stage in program.stages]), compiler.LOOP
        )
    except compiler.CannotCompile:
        pass

    assembly = program.assembly
    reasons: dict[Method, str] = {}
    for stage in program.isolating(assembly.methods).stages:
        try:
            if stage.methods:
                compiler.compiled(stage.function, compiler.STAGE)
        except compiler.CannotCompile as error:
            reasons[stage.methods[0]] = str(error)
    program = program.isolating(reasons)
    functions = []
    for stage in program.stages:
        try:
            functions.append(compiler.compiled(stage.function, compiler.STAGE))
        except compiler.CannotCompile as error:
            functions.append(python.function(stage.function))
            reasons = dict.fromkeys(stage.methods, str(error)) | reasons
    failures = "; ".join(f"{method.title}: {reason}" for method, reason in reasons.items()) or "the time loop"
    cells = math.prod(shape_of(assembly.axes))
    warnings.warn(
        f"numba cannot compile {failures}\nIt runs as ordinary Python, which on {cells} cells may be hundreds of "
        "times slower. Arithmetic, branches, loops, math and most of NumPy do compile.",
        CompilationWarning,
        stacklevel=4,
    )
    return program, _loop_of(program, functions)
