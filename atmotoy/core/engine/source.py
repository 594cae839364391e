"""Generated functions."""

from __future__ import annotations

from functools import lru_cache
from types import CodeType, FunctionType
from typing import Any

ARGUMENTS = "memory, table, step, time, substep, part, parts"


def indented(lines: list[str]) -> list[str]:
    return ["    " + line for line in lines]


@lru_cache(maxsize=1024)
def _code(source: str) -> CodeType:
    return next(each for each in compile(source, "<atmotoy>", "exec").co_consts if isinstance(each, CodeType))


def define(name: str, lines: list[str], scope: dict[str, Any], arguments: str = ARGUMENTS) -> FunctionType:
    """A function from the lines of its body."""
    scope["__name__"] = __name__
    return FunctionType(_code("\n".join([f"def {name}({arguments}):", *indented(lines or ["pass"])])), scope)


def chain(stages: list[Any]) -> FunctionType:
    """One stage that calls these in turn."""
    scope = {f"stage{number}": stage for number, stage in enumerate(stages)}
    return define("chain", [f"{name}({ARGUMENTS})" for name in scope], scope)
