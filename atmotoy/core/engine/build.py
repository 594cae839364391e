"""Make a program callable: compiled as a whole if it can be, or else stage by stage."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

from atmotoy.core.assembly import Method
from atmotoy.core.engine.loop import make_loop
from atmotoy.core.engine.program import Program
from atmotoy.core.engine.source import chain
from atmotoy.core.errors import CompilationWarning
from atmotoy.core.translation import Translator


def _joined(program: Program, functions: list[Any]) -> Callable[..., None]:
    """The time loop over these stages or, for a steady model, one stage that calls them all."""
    if program.assembly.steady:
        return chain(functions)
    pairs = list(zip(program.stages, functions, strict=True))
    return make_loop(*(chain([function for stage, function in pairs if stage.once == once]) for once in (True, False)))


def build(program: Program, *, compile: bool) -> tuple[Program, Callable[..., None]]:
    """The program's entry point. If some methods cannot be compiled, that of a program in which they stand apart."""
    python = Translator()
    if compile:
        from atmotoy.core.engine import compiler

        compile = compiler.is_enabled()
    if not compile:
        return program, _joined(program, [python.function(stage.function) for stage in program.stages])
    try:
        whole = _joined(program, [stage.function for stage in program.stages])
        return program, compiler.compiled(whole, compiler.STAGE if program.assembly.steady else compiler.LOOP)
    except compiler.CannotCompile:
        pass

    reasons: dict[Method, str] = {}
    for stage in sorted(program.isolating(program.assembly.methods).stages, key=lambda stage: len(stage.methods)):
        try:
            if stage.methods and not reasons.keys() & stage.methods:
                compiler.compiled(stage.function, compiler.STAGE)
        except compiler.CannotCompile as error:
            reasons[stage.methods[-1]] = str(error)
    program = program.isolating(reasons)
    functions = []
    for stage in program.stages:
        try:
            functions.append(compiler.compiled(stage.function, compiler.STAGE))
        except compiler.CannotCompile:
            functions.append(python.function(stage.function))
    failures = "; ".join(f"{method.title}: {reason}" for method, reason in reasons.items()) or "the model as a whole."
    warnings.warn(
        f"numba cannot compile {failures}\nIt runs as ordinary Python, which may be hundreds of times slower. "
        "Arithmetic, branches, loops, math and most of NumPy do compile.",
        CompilationWarning,
        stacklevel=4,
    )
    return program, _joined(program, functions)
