"""Idealized models of moist convection."""
