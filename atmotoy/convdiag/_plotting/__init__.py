"""Figures of the diagnostics, one kind a file. matplotlib is imported only when one is drawn."""
