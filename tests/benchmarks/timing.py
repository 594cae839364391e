"""What the benchmarks share."""

import time

import numpy as np

REPEATS = 11


def timed(function, *arguments, **options):
    def measure():
        start = time.perf_counter()
        function(*arguments, **options)
        return time.perf_counter() - start

    return measure


def best(*measures):
    """The best of eleven for each. They take turns, so that a busy spell of the machine hits them all."""
    return np.min([[measure() for measure in measures] for _ in range(REPEATS)], axis=0)


def report(label, ratio, goal=""):
    print(f"{label:<66}{ratio:8.2f}   {goal}", flush=True)
