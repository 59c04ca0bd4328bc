"""Time and peak memory as the sample grows, and the time to start."""

import functools
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import pylife
from benchmarks.harness import duration, python


def _resident(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def _measure(family: str, size: int) -> dict[str, Any]:
    """Run in a new process, so that the peak memory is that of this one fit."""
    life = pylife.families.sgle(0.5, 0.6, 2.2).rvs(size, seed=1)
    limit = np.random.default_rng(2).uniform(0, 3, size)
    time, event = np.minimum(life, limit), life < limit
    pylife.fit(pylife.Sample(time[:5000], event[:5000]), family)

    def fit(workers: int) -> pylife.Fit:
        return pylife.fit(pylife.Sample(time, event), family, workers=workers)

    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = _resident("VmRSS")
    fit(2)
    extra = _resident("VmHWM") - before
    return {
        "family": family,
        "n": f"{size:,}",
        "one core": duration(python(functools.partial(fit, 1))()[0]),
        "two cores": duration(python(functools.partial(fit, 2))()[0]),
        "extra memory": f"{extra / 1e6:.1f} MB",
        "over input": f"{extra / (time.nbytes + event.nbytes):.1f}" if size >= 10**6 else "",
    }


def growth() -> Iterator[dict[str, Any]]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for family in ("weibull", "sgle"):
            yield from pool.map(_measure, [family] * 6, [10**power for power in range(2, 8)])


def start_up() -> Iterator[dict[str, Any]]:
    commands = {
        "import numpy": ["-c", "import numpy"],
        "import pylife": ["-c", "import pylife"],
        "pylife compare carbon_fibre": ["-m", "pylife", "compare", "carbon_fibre"],
    }
    for name, arguments in commands.items():
        run = functools.partial(
            subprocess.run, [sys.executable, *arguments], capture_output=True, check=True
        )
        yield {"new process": name, "time": duration(python(run)()[0])}
