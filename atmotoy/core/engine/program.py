"""Write a model's time step as Python source.

All numbers live in one flat array, ``memory``, and ``table`` says where. So the source depends on the model's
formulas and wiring alone: no parameter value, grid size or user's text appears in it.

A step is a few stages. One loop over the grid computes every pointwise diagnostic and tendency. A separate stage
comes before it only for what must be complete first: a domain mean, a whole-array method, or a diagnostic whose
neighbours are read.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np

from atmotoy.core.assembly import Assembly, Method, Variable
from atmotoy.core.engine import kernels
from atmotoy.core.engine.selves import SelfMaker, self_maker
from atmotoy.core.grid import coordinates, shape_of
from atmotoy.core.inputs import FIXED, RANDOM, STENCILS, Input, fixed_value

_CASTS = {"b": "bool", "i": "int", "u": "int", "f": "float"}
ARGUMENTS = "memory, table, step, time"


@dataclass
class Entry:
    """One entry of the table: the place of `size` numbers in memory or, if the size is 0, an integer itself."""

    number: int
    size: int
    value: Any = 0


@dataclass
class Stage:
    """One generated function, and the methods that it calls."""

    function: FunctionType
    methods: list[Method]
    once: bool


@dataclass
class _Draft:
    """The lines of a stage: those before its loop, and those for one cell."""

    before: dict[str, str] = field(default_factory=dict)
    cell: list[str] = field(default_factory=list)
    known: dict[Hashable, str] = field(default_factory=dict)
    methods: list[Method] = field(default_factory=list)

    def hoist(self, expression: str) -> str:
        """Evaluate an expression once, before the loop."""
        return self.before.setdefault(expression, f"h{len(self.before)}")

    def assign(self, expression: str) -> str:
        self.cell.append(f"v{len(self.cell)} = {expression}")
        return f"v{len(self.cell) - 1}"


class Program:
    """The stages of one time step, and the table of what they keep in memory.

    Parameters
    ----------
    outputs
        The variables that must be left in memory for sampling.
    held
        State variables that stay as they are.
    isolated
        Methods that get a stage to themselves.
    """

    def __init__(
        self,
        assembly: Assembly,
        outputs: Collection[str],
        held: Collection[str] = (),
        isolated: Collection[Method] = (),
    ) -> None:
        self.assembly, self.outputs, self.held, self._isolated = assembly, outputs, held, isolated
        self.entries: dict[Hashable, Entry] = {}
        self.stages: list[Stage] = []
        self._cells = math.prod(shape_of(assembly.axes))
        self._scope: dict[str, Any] = {"__name__": __name__, "np": np}
        self._scope |= {
            name: getattr(kernels, name) for name in ("borrowed", "copy", "fill", "index", "mean", *sorted(RANDOM))
        }
        self._selves: dict[str, tuple[str, SelfMaker]] = {}
        self._inlined: dict[str, Method] = {}
        self._means: set[str] = set()

        stepping = assembly.of_kind("diagnostic", "whole_array", "tendency")
        needed_whole = {
            wanted.variable
            for method in stepping
            for wanted in method.inputs.values()
            if wanted.form != "value" or method.kind == "whole_array" or method in isolated
        }
        for state in assembly.states:
            self._slot(state)
        for method in stepping:
            target = assembly.variables[method.targets[0]]
            if method.kind == "whole_array":
                self._whole_array_stage(method)
            elif method in isolated or (method.kind == "diagnostic" and (target.scalar or target.name in needed_whole)):
                self._pointwise_stage(method, target)
            elif method.kind == "diagnostic":
                self._inlined[target.name] = method
        for scalar in (True, False):
            self._final_stage(scalar)

    def sampled(self, variable: Variable) -> Entry:
        """Where the output of a variable is taken from."""
        return self.entries["value" if variable.sampling == "snapshot" else "total", variable.name]

    def swaps(self) -> np.ndarray:
        """For each state variable that moves on, the numbers of the entries for its present and next values."""
        names = [state.name for state in self.assembly.states if state.name not in self.held]
        pairs = [(self.entries["value", name], self.entries.get(("next", name))) for name in names]
        return np.array([(now.number, then.number) for now, then in pairs if then], np.int64).reshape(-1, 2)

    def isolating(self, methods: Collection[Method]) -> Program:
        return Program(self.assembly, self.outputs, self.held, methods)

    # The table

    def _entry(self, key: Hashable, size: int, value: Any = 0) -> str:
        return f"table[{self.entries.setdefault(key, Entry(len(self.entries), size, value)).number}]"

    def _slot(self, variable: Variable, use: Hashable = "value") -> str:
        return self._entry((use, variable.name), 1 if variable.scalar else self._cells)

    def _number(self, draft: _Draft, key: Hashable, value: float) -> str:
        return draft.hoist(f"memory[index({self._entry(key, 1, value)})]")

    def _size(self, draft: _Draft, axis: int) -> str:
        return draft.hoist(self._entry(("size", axis), 0, self.assembly.axes[axis].size))

    def _count(self) -> str:
        return self._entry("cells", 0, self._cells)

    def _place(self, draft: _Draft, variable: Variable, use: Hashable = "value", cell: str = "cell") -> str:
        start = draft.hoist(self._slot(variable, use))
        return f"memory[index({start})]" if variable.scalar else f"memory[index({start} + {cell})]"

    def _view(self, draft: _Draft, start: str, shape: list[str]) -> str:
        start = draft.hoist(start)
        flat = f"memory[{start} : {start} + {' * '.join(shape)}]"
        return draft.hoist(flat if len(shape) == 1 else f"{flat}.reshape({', '.join(shape)})")

    # Expressions

    def _global(self, value: Any) -> str:
        name = f"g{len(self._scope)}"
        self._scope[name] = value
        return name

    def _self(self, draft: _Draft, method: Method) -> str:
        component = method.component
        if component.name not in self._selves:
            stepping = self.assembly.of_kind("diagnostic", "whole_array", "tendency")
            maker = self_maker(component, [each.function for each in stepping if each.component is component])
            self._selves[component.name] = self._global(maker), maker
        call, maker = self._selves[component.name]
        values = []
        for name, array in maker.numbers.items():
            key, cast = ("self", component.name, name), _CASTS[array.dtype.kind]
            if array.ndim:
                shape = [self._entry((key, axis), 0, size) for axis, size in enumerate(array.shape)]
                view = self._view(
                    draft, self._entry(key, max(array.size, 1), array.ravel() if array.size else 0), shape
                )
                values.append(view if cast == "float" else f"{view}.astype(np.{cast}_)")
            else:
                values.append(f"{cast}({self._number(draft, key, float(array))})")
        values += [self._global(constant) for constant in maker.constants.values()]
        return draft.hoist(f"{call}({', '.join(values)})")

    def _call(self, draft: _Draft, method: Method, arguments: dict[str, str]) -> str:
        draft.methods.append(method)
        keywords = [f"{name}={value}" for name, value in arguments.items()]
        return f"{self._global(method.function)}({', '.join([self._self(draft, method), *keywords])})"

    def _result(self, draft: _Draft, method: Method) -> str:
        """A pointwise method's value at the cell."""
        if method not in draft.known:
            arguments = {name: self._input(draft, method, name) for name in method.inputs}
            draft.known[method] = draft.assign(self._call(draft, method, arguments))
        return draft.known[method]

    def _value(self, draft: _Draft, variable: Variable, cell: str = "cell") -> str:
        if variable.name in self._inlined:
            return self._result(draft, self._inlined[variable.name])
        place = self._place(draft, variable, cell=cell)
        if place not in draft.known:
            draft.known[place] = draft.hoist(place) if variable.scalar else draft.assign(place)
        return draft.known[place]

    def _input(self, draft: _Draft, method: Method, argument: str) -> str:
        wanted, axes = method.inputs[argument], self.assembly.axes
        if wanted.form == "time":
            return "time"
        if wanted.form in FIXED:
            return self._number(draft, wanted.form, fixed_value(wanted, axes, self.assembly.timestep))
        if wanted.form in RANDOM:
            key = draft.hoist(self._entry(("random", f"{method}.{argument}"), 0))
            return f"{wanted.form}({key}, step, {0 if self.assembly.variables[method.targets[0]].scalar else 'cell'})"
        if wanted.form == "coordinate":
            return f"memory[index({draft.hoist(self._coordinate(wanted))} + cell)]"
        variable = self.assembly.variables[wanted.variable]
        if wanted.form in STENCILS:
            return self._stencil(draft, wanted, variable)
        if wanted.form == "mean" and not variable.scalar:
            return draft.hoist(f"memory[index({self._mean(variable)})]")
        return self._value(draft, variable)

    def _coordinate(self, wanted: Input) -> str:
        name = self.assembly.axes[wanted.axis].name
        return self._entry(("coordinate", name), self._cells, lambda: coordinates(self.assembly.axes)[name].ravel())

    def _stencil(self, draft: _Draft, wanted: Input, variable: Variable) -> str:
        def beside(axis: int, shift: int) -> str:
            return self._value(draft, variable, f"{'before' if shift < 0 else 'after'}{axis}")

        def scale(axis: int, factor: float, power: int) -> str:
            return self._number(draft, ("scale", axis, power), factor / self.assembly.axes[axis].spacing ** power)

        if wanted.form == "neighbour":
            return beside(wanted.axis, wanted.shift)
        if wanted.form == "gradient":
            return f"({beside(wanted.axis, 1)} - {beside(wanted.axis, -1)}) * {scale(wanted.axis, 0.5, 1)}"
        centre = self._value(draft, variable)
        return " + ".join(
            f"({beside(axis, 1)} + {beside(axis, -1)} - 2.0 * {centre}) * {scale(axis, 1, 2)}"
            for axis in range(len(self.assembly.axes))
        )

    # Stages

    def _mean(self, variable: Variable) -> str:
        slot = self._entry(("mean", variable.name), 1)
        if variable.name not in self._means:
            self._means.add(variable.name)
            scratch = self._entry("scratch", self._cells // kernels.FOLD + 1)
            line = f"memory[index({slot})] = mean(memory, {self._slot(variable)}, {self._count()}, {scratch})"
            self._add_stage(_Draft(cell=[line]), loop=False)
        return slot

    def _pointwise_stage(self, method: Method, target: Variable) -> None:
        draft = _Draft()
        result = self._result(draft, method)
        draft.cell.append(f"{self._place(draft, target, method if method.kind == 'tendency' else 'value')} = {result}")
        self._add_stage(draft, loop=not target.scalar, once=target.constant)

    def _whole_array_stage(self, method: Method) -> None:
        draft, arguments = _Draft(), {}
        grid = [self._size(draft, axis) for axis in range(len(self.assembly.axes))]
        for name, wanted in method.inputs.items():
            variable = self.assembly.variables[wanted.variable] if wanted.form == "value" else None
            if wanted.form == "coordinate":
                arguments[name] = self._view(draft, self._coordinate(wanted), grid)
            elif variable and variable.name in method.targets:
                slot, size = self._slot(variable), "1" if variable.scalar else self._count()
                if not variable.role:
                    draft.cell.append(f"fill(memory, {slot}, {size})")
                elif variable.name in self.held or any(variable.name in each.reads for each in self.assembly.methods):
                    # Its present value must outlast the method.
                    now, slot = slot, self._slot(variable, "next")
                    draft.cell.append(f"copy(memory, {slot}, memory, {now}, {size})")
                arguments[name] = self._view(draft, slot, ["1"] if variable.scalar else grid)
            elif variable and not variable.scalar:
                arguments[name] = self._view(draft, self._slot(variable), grid)
            else:
                arguments[name] = self._input(draft, method, name)
        draft.cell.append(self._call(draft, method, arguments))
        self._add_stage(draft, loop=False)

    def _tendency(self, draft: _Draft, state: Variable, owner: object = None) -> str:
        """The sum of a variable's tendencies, or of one component's. Empty if it has none."""
        return " + ".join(
            self._place(draft, state, method) if method in self._isolated else self._result(draft, method)
            for method in self.assembly.of_kind("tendency")
            if method.targets[0] == state.name and (owner is None or owner is method.component)
        )

    def _final_stage(self, scalar: bool) -> None:
        """Step the state forward and keep the outputs, of the scalars or of the variables on the grid."""
        draft, stores = _Draft(), []
        for variable in self.assembly.variables.values():
            if variable.scalar != scalar:
                continue
            if variable.role and (tendency := self._tendency(draft, variable)):
                timestep = self._number(draft, "timestep", self.assembly.timestep)
                stepped = f"{self._value(draft, variable)} + {timestep} * ({tendency})"
                stores.append(f"{self._place(draft, variable, 'next')} = {stepped}")
            elif variable.name in self.outputs and variable.sampling != "snapshot":
                if variable.tendency_of:
                    value = self._tendency(draft, self.assembly.variables[variable.tendency_of], variable.owner)
                else:
                    value = self._value(draft, variable)
                stores.append(f"{self._place(draft, variable, 'total')} += {value}")
            elif variable.name in self.outputs and variable.name in self._inlined:
                stores.append(f"{self._place(draft, variable)} = {self._value(draft, variable)}")
        if stores:
            draft.cell += stores
            self._add_stage(draft, loop=not scalar)

    def _loop(self, draft: _Draft) -> list[str]:
        """Visit every cell. The two ends of a row wrap around, and are kept out of the loop that is vectorized."""
        size = self._size(draft, 0)
        if not any(wanted.form in STENCILS for method in draft.methods for wanted in method.inputs.values()):
            return [f"for cell in range({self._count()}):", *_indented(draft.cell)]
        return [
            f"for cell in range(1, {size} - 1):",
            *_indented(["before0, after0 = cell - 1, cell + 1", *draft.cell]),
            "for end in range(2):",
            *_indented([f"cell = end * ({size} - 1)"]),
            *_indented([f"before0, after0 = ({size} - 2, 0) if end else ({size} - 1, 1)", *draft.cell]),
        ]

    def _add_stage(self, draft: _Draft, *, loop: bool, once: bool = False) -> None:
        body = self._loop(draft) if loop else draft.cell
        hoisted = [f"{name} = {expression}" for expression, name in draft.before.items()]
        lines = ["memory = borrowed(memory)", *hoisted, *body]
        self.stages.append(Stage(define("stage", lines, self._scope), draft.methods, once))


def _indented(lines: list[str]) -> list[str]:
    return ["    " + line for line in lines]


def define(name: str, lines: list[str], scope: dict[str, Any]) -> FunctionType:
    """A function of a stage's arguments, from the lines of its body."""
    made: dict[str, FunctionType] = {}
    exec(
        compile("\n".join([f"def {name}({ARGUMENTS}):", *_indented(lines or ["pass"])]), "<atmotoy>", "exec"),
        scope,
        made,
    )
    return made[name]


def chain(stages: list[Any]) -> FunctionType:
    """One stage that calls these in turn."""
    scope = {f"stage{number}": stage for number, stage in enumerate(stages)}
    return define("chain", [f"{name}({ARGUMENTS})" for name in scope], scope | {"__name__": __name__})
