"""Time scipy's exact solver on a batch of matchings."""

from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
from scipy.optimize import linear_sum_assignment
from timing import Batch, Result, fastest, serve


def measure(batch: Batch) -> Iterator[Result]:
    costs = np.array(batch["C"], dtype=np.float64).reshape(-1, batch["Rows"], batch["Cols"])
    matrices = list(costs)
    forward = fastest(lambda: [linear_sum_assignment(cost) for cost in matrices], batch["Seconds"])
    x = np.zeros_like(costs)
    for assignment, cost in zip(x, matrices, strict=True):
        assignment[linear_sum_assignment(cost)] = 1
    yield {"Name": f"scipy {version('scipy')}", "Forward": forward, "X": x.reshape(len(x), -1).tolist()}


if __name__ == "__main__":
    serve(measure)
