"""The engine: from an assembled model to one time loop, compiled or in Python.

`program` writes a model's step as source code over one flat array, `loop` repeats it, `compiler` turns both into
machine code that `cache` keeps, and `machine` holds the array.
"""

__all__: list[str] = []
