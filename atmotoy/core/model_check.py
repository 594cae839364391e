"""The checks on a wired model: units, then stability, then the components' own requirements."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from atmotoy.core.assembly import Assembly, Variable
from atmotoy.core.engine.machine import Tendencies
from atmotoy.core.errors import ModelError
from atmotoy.core.grid import shape_of, shrunk
from atmotoy.core.inputs import fixed_value
from atmotoy.core.translation import Translator, usage
from atmotoy.core.unit_check import check_units

_LIMITS = {"forward": 2.0, "rk4": 2.785}  # a step on dy/dt = -r y grows once r dt passes this
_TRIAL_CELLS = 4
_NUDGES = (1e-6, -1e-6, 1e-5)
_SHORTEST_TRIED = 1e-12


def check(assembly: Assembly, timestep_text: str, digest: str) -> None:
    check_units(assembly, digest)
    if not assembly.steady:
        _check_stability(assembly, timestep_text)
    _check_requirements(assembly)


def _check_requirements(assembly: Assembly) -> None:
    for method in assembly.of_kind("requirement"):
        values = {name: fixed_value(wanted, assembly.axes, assembly.timestep) for name, wanted in method.inputs.items()}
        if not Translator().bind(method.component, method.function)(**values):
            component, used = method.component, usage(method.function.__code__).attributes
            given = [
                f"{component.name}.{key} is {text!r}" for key, text in component._parameters().items() if key in used
            ]
            given += [f"{name} is {value:g} {method.inputs[name].unit}" for name, value in values.items()]
            raise ModelError(f"{component.name}: {method.purpose.rule}. Here {' and '.join(given) or 'it is not'}.")


def _check_stability(assembly: Assembly, timestep_text: str) -> None:
    """Refuse a step that overshoots a disturbance of the start state by more than it had.

    The response is measured on the components' own methods, so theirs add up and users' count too. The disturbances
    are the two-cell wave, which sets the limit for waves and diffusion, and a uniform one.
    """
    if _overshoot(assembly) is None:
        return
    stable, unstable = assembly.timestep * _SHORTEST_TRIED, assembly.timestep
    while unstable / stable > 1 + 1e-4:
        middle = math.sqrt(stable * unstable)
        stable, unstable = (
            (middle, unstable) if _overshoot(replace(assembly, timestep=middle)) is None else (stable, middle)
        )
    culprits = _overshoot(replace(assembly, timestep=unstable))
    if stable == assembly.timestep * _SHORTEST_TRIED:
        raise ModelError(f"timestep {timestep_text!r} is unstable for {culprits}, and so is any shorter one.")
    digit = 10.0 ** (math.floor(math.log10(stable)) - 2)
    largest = math.floor(unstable / digit) * digit
    if _overshoot(replace(assembly, timestep=largest)) is not None:
        largest -= digit
    raise ModelError(
        f"timestep {timestep_text!r} is unstable for {culprits}. The largest stable time step is {largest:.6g} s."
    )


def _overshoot(assembly: Assembly) -> str | None:
    """The variable that a step would overshoot, and the components that do it; None if there is none."""
    small = replace(assembly, axes=shrunk(assembly.axes, _TRIAL_CELLS))
    tendencies = Tendencies(small, whole_arrays=False)
    for state in small.states:
        shape = shape_of(small.axes_of(state))
        for pattern in (np.ones(shape), (-1.0) ** np.indices(shape).sum(axis=0)):
            rates = _restoring_rates(tendencies, small, state, pattern)
            if sum(rates.values()) * assembly.timestep > _LIMITS[assembly.integrator] * (1 + 1e-7):
                strongest = sorted((name for name in rates if rates[name] > 0), key=lambda name: -rates[name])
                return f"{state.name!r} under {', '.join(strongest)}"
    return None


def _restoring_rates(tendencies: Tendencies, small: Assembly, state: Variable, pattern: np.ndarray) -> dict[str, float]:
    """How fast each component removes a small disturbance. One whose response is not smooth there is left out."""
    shares = [share for share in tendencies.shares if share.tendency_of == state.name]
    start = {each.name: each.start for each in small.states}
    nudges = [nudge * (abs(state.start) or 1) for nudge in _NUDGES]
    try:
        base = tendencies(start)
        nudged = [tendencies(start | {state.name: state.start + nudge * pattern}) for nudge in nudges]
    except Exception:  # a method may be undefined at the declared start, when the run is given another
        return {}
    rates = {}
    cell = (1,) * pattern.ndim
    for share in shares:
        with np.errstate(all="ignore"):
            slopes = [
                ((base[share.name] - each[share.name]) / (nudge * pattern))[cell]
                for nudge, each in zip(nudges, nudged, strict=True)
            ]
        if np.isfinite(slopes).all() and np.allclose(slopes, slopes[0], rtol=1e-2, atol=0):
            rates[share.owner.name] = float(slopes[0])
    return rates
