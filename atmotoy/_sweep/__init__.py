"""Parameter sweeps."""

from atmotoy._sweep.run import SweepWarning, sweep

__all__ = ["SweepWarning", "sweep"]
