"""What the peers' scripts share. Each reads a batch as JSON on stdin, and writes its results as JSON on stdout."""

import contextlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

Batch = dict[str, Any]
Result = dict[str, Any]


def fastest(run: Callable[[], object], seconds: float) -> int:
    """Return the nanoseconds of the quickest run, of at least two and as many as fit."""
    times: list[int] = []
    spent = 0
    while len(times) < 2 or spent < seconds * 1e9:
        start = time.perf_counter_ns()
        run()
        times.append(time.perf_counter_ns() - start)
        spent += times[-1]
    return min(times)


def serve(measure: Callable[[Batch], Iterable[Result]]) -> None:
    """Measure the batch on one core."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with contextlib.redirect_stdout(sys.stderr):
        results = list(measure(json.load(sys.stdin)))
    json.dump(results, sys.stdout)
