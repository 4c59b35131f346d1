"""Time cvxpylayers and qpth on a batch of matchings or programs."""

from collections.abc import Callable, Iterator
from importlib.metadata import version

import cvxpy as cp
import torch
from cvxpylayers.torch import CvxpyLayer
from qpth.qp import QPFunction
from timing import Batch, Result, fastest, serve

# qpth needs a strictly convex objective, so it gets this multiple of the identity.
QPTH_RIDGE = 1e-4

Layer = Callable[..., torch.Tensor]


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


def matchings(costs: torch.Tensor, seconds: float) -> Iterator[Result]:
    """Give each peer the matching in its natural form, with inequalities and no slacks."""
    _, rows, cols = costs.shape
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


def measure(batch: Batch) -> Iterator[Result]:
    torch.set_num_threads(1)
    torch.set_default_dtype(torch.float64)
    torch.manual_seed(0)
    shape = (-1, batch["Rows"], batch["Cols"])
    a, b, c = (torch.tensor(batch[name] or [], dtype=torch.float64) for name in "ABC")
    if batch["A"] is None:
        return matchings(c.reshape(shape), batch["Seconds"])
    return programs([a.reshape(shape), b, c], batch["Seconds"])


if __name__ == "__main__":
    serve(measure)
