"""Diagnostics of the connected objects in each scene, one a file."""
