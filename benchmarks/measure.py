"""Time and peak memory of a piece of work, each case in a process of its own."""

from __future__ import annotations

import multiprocessing
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Measured:
    seconds: float  # wall time, the best of the repeats
    cpu_seconds: float
    peak_mb: float  # of the whole process, QGIS included
    result: Any

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s ({self.cpu_seconds:.3g} s of CPU), {self.peak_mb:,.0f} MB"


def measure(prepare: Callable[..., Callable[[], Any]], *arguments: Any, repeats: int = 3) -> Measured:
    """`prepare(*arguments)` does the untimed set-up and returns the work. Its result must pickle."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measure, (prepare, arguments, repeats))


def algorithm(name: str, parameters: dict[str, Any]) -> Callable[[], dict[str, float]]:
    """A `prepare` for one Processing run. The work returns the algorithm's numbers."""
    from quakefire.scripts import headless

    processing = headless.start()
    values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}

    def work() -> dict[str, float]:
        results = processing.run(name if ":" in name else f"quakefire:{name}", values)
        return {key: round(value, 4) for key, value in results.items() if isinstance(value, (int, float))}

    return work


def _measure(prepare: Callable[..., Callable[[], Any]], arguments: tuple[Any, ...], repeats: int) -> Measured:
    work, times = prepare(*arguments), []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    seconds, cpu_seconds = map(min, zip(*times))
    return Measured(seconds, cpu_seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024, result)
