"""What compiled methods get as ``self``: numbers read from memory, so that new values compile nothing."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np

from atmotoy.core.component import Component
from atmotoy.core.translation import Standin, Translator

_MISSING = object()


@dataclass(eq=False)
class SelfMaker:
    """Stands in generated code for the call that builds ``self`` from the values of its `numbers` and `constants`."""

    standin: Standin
    numbers: dict[str, np.ndarray] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    methods: dict[str, FunctionType] = field(default_factory=dict)

    def __call__(self, *values: Any) -> Standin:
        return self.standin


def self_maker(component: Component, functions: Iterable[FunctionType]) -> SelfMaker:
    """Collect the parameters, properties, class constants and helper methods that `functions` may ask of ``self``."""
    maker = SelfMaker(Standin(component, Translator()))
    reached = Translator()
    for function in functions:
        reached.function(function)
    seen: set[str] = set()
    while names := sorted(reached.attributes - seen):
        seen.update(names)
        for name in names:
            attribute = inspect.getattr_static(component, name, _MISSING)
            if isinstance(attribute, FunctionType):
                maker.methods[name] = attribute
                reached.function(attribute)
            elif isinstance(attribute, staticmethod):
                maker.constants[name] = attribute.__func__
            elif attribute is not _MISSING:
                _add_value(maker, name, getattr(maker.standin, name))
    return maker


def _add_value(maker: SelfMaker, name: str, value: Any) -> None:
    """What fits neither kind is left out. If a method does use it, that method runs as Python."""
    if value is None or isinstance(value, str):
        maker.constants[name] = value
    elif isinstance(value, int | float | np.generic | np.ndarray | list | tuple):
        try:
            array = np.asarray(value)
        except ValueError:  # ragged
            return
        if array.dtype.kind in "biuf":
            maker.numbers[name] = array
