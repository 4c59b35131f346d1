"""Time other LP solvers on one core. Reads a batch as JSON on stdin and writes the results as JSON on stdout."""

import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from typing import Any

import cvxpy as cp
import numpy as np
import torch
from cvxpylayers.torch import CvxpyLayer
from qpth.qp import QPFunction
from scipy.optimize import linear_sum_assignment

# qpth needs a strictly convex objective, so it gets this multiple of the identity.
QPTH_RIDGE = 1e-4

Result = dict[str, Any]
Layer = Callable[..., torch.Tensor]


def fastest(run: Callable[[], object], seconds: float) -> int:
    """Return the nanoseconds of the quickest run, of at least two and as many as fit."""
    times: list[int] = []
    while len(times) < 2 or sum(times) < seconds * 1e9:
        start = time.perf_counter_ns()
        run()
        times.append(time.perf_counter_ns() - start)
    return min(times)


def time_layer(package: str, layer: Layer, inputs: list[torch.Tensor], seconds: float) -> Result:
    """Time a layer's forward pass alone, and together with its backward pass."""
    with torch.no_grad():
        x = layer(*inputs)
        forward = fastest(lambda: layer(*inputs), seconds)
    leaves = [value.clone().requires_grad_() for value in inputs]
    upstream = torch.randn_like(x)
    both = fastest(lambda: layer(*leaves).backward(upstream), seconds)
    return {"Name": f"{package} {version(package)}", "Forward": forward, "Both": both, "X": x.flatten(1).tolist()}


def cvxpy_layer(problem: cp.Problem, parameters: list[cp.Parameter], x: cp.Variable) -> Layer:
    layer = CvxpyLayer(problem, parameters=parameters, variables=[x])

    def solve(*values: torch.Tensor) -> torch.Tensor:
        jobs = {"n_jobs_forward": 1} | ({"n_jobs_backward": 1} if torch.is_grad_enabled() else {})
        return layer(*values, solver_args=jobs)[0]

    return solve


def qpth_layer(g: torch.Tensor, h: torch.Tensor) -> Layer:
    """Return a layer of (a, b, c) that minimises c'x subject to ax = b and gx <= h."""
    q = QPTH_RIDGE * torch.eye(g.shape[1])
    return lambda a, b, c: QPFunction(verbose=-1, check_Q_spd=False)(q, c, g, h, a, b)


def time_scipy(costs: np.ndarray, seconds: float) -> Result:
    matrices = list(costs)
    forward = fastest(lambda: [linear_sum_assignment(cost) for cost in matrices], seconds)
    x = np.zeros_like(costs)
    for assignment, cost in zip(x, matrices, strict=True):
        assignment[linear_sum_assignment(cost)] = 1
    return {"Name": f"scipy {version('scipy')}", "Forward": forward, "X": x.reshape(len(x), -1).tolist()}


def matchings(costs: torch.Tensor, seconds: float) -> Iterator[Result]:
    """Give each peer the matching in its natural form, with inequalities and no slacks."""
    _, rows, cols = costs.shape
    yield time_scipy(costs.numpy(), seconds)

    x, c = cp.Variable((rows, cols)), cp.Parameter((rows, cols))
    constraints = [x >= 0, cp.sum(x, axis=1) == 1, cp.sum(x, axis=0) <= 1]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(c, x))), constraints)
    yield time_layer("cvxpylayers", cvxpy_layer(problem, [c], x), [costs], seconds)

    row_sums = torch.eye(rows).repeat_interleave(cols, dim=1)
    g = torch.cat([-torch.eye(rows * cols), torch.eye(cols).repeat(1, rows)])
    layer = qpth_layer(g, torch.cat([torch.zeros(rows * cols), torch.ones(cols)]))
    yield time_layer("qpth", lambda cost: layer(row_sums, torch.ones(rows), cost.flatten(1)), [costs], seconds)


def programs(inputs: list[torch.Tensor], seconds: float) -> Iterator[Result]:
    """Solve standard-form programs, with gradients for all of A, b and c."""
    _, m, n = inputs[0].shape
    x, a, b, c = cp.Variable(n), cp.Parameter((m, n)), cp.Parameter(m), cp.Parameter(n)
    problem = cp.Problem(cp.Minimize(c @ x), [a @ x == b, x >= 0])
    yield time_layer("cvxpylayers", cvxpy_layer(problem, [a, b, c], x), inputs, seconds)
    yield time_layer("qpth", qpth_layer(-torch.eye(n), torch.zeros(n)), inputs, seconds)


def main() -> None:
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(0)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    batch = json.load(sys.stdin)
    shape = (-1, batch["Rows"], batch["Cols"])
    a, b, c = (torch.tensor(batch[name] or [], dtype=torch.float64) for name in "ABC")
    with contextlib.redirect_stdout(sys.stderr):
        if batch["A"] is None:
            results = list(matchings(c.reshape(shape), batch["Seconds"]))
        else:
            results = list(programs([a.reshape(shape), b, c], batch["Seconds"]))
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
