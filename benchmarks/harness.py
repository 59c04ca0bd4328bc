"""Timing, the check that both sides agree, and the way to R."""

import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import pylife

# The two sides take turns, so that a spell of load on the machine does not fall on just one.
TURNS = 7
_PEERS_IN_R = Path(__file__).parent / "r" / "peers.R"

# One side of a race: it gives its best time in seconds, and its answer.
Side = Callable[[], tuple[float, Any]]


@dataclass(frozen=True)
class Race:
    """The times of pylife and of a peer. `target` is the ratio sought on AVX-512."""

    task: str
    ours: float
    peer: str
    theirs: float
    target: float
    halved_on_avx2: bool = True

    def row(self) -> dict[str, Any]:
        halve = self.halved_on_avx2 and pylife.simd_path() != "avx512"
        target, ratio = self.target / (1 + halve), self.theirs / self.ours
        return {
            "task": self.task,
            "pylife": duration(self.ours),
            "peer": self.peer,
            "its time": duration(self.theirs),
            "ratio": f"{ratio:.3g}",
            "target": f"{target:.3g}",
            "result": "met" if ratio >= target else "MISSED",
        }


def duration(seconds: float) -> str:
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("us", 1e6)
    return (
        f"{seconds * factor:.3g} {unit}"
        if seconds * factor < 999.5
        else f"{seconds * factor:,.0f} {unit}"
    )


def python(run: Callable[[], Any]) -> Side:
    """A Python call, timed as peers.R times R's: the best of three rounds, after a first call."""

    def side() -> tuple[float, Any]:
        first, answer = timed(run)
        rounds, each = (1, first) if first > 2 else (3, timed(run)[0])
        calls, best = int(0.2 / each) + 1, np.inf
        for _ in range(rounds):
            begun = time.perf_counter()
            for _ in range(calls):
                run()
            best = min(best, (time.perf_counter() - begun) / calls)
        return best, answer

    return side


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    begun = time.perf_counter()
    answer = run()
    return time.perf_counter() - begun, answer


def in_r(name: str, **inputs: Any) -> Side:
    """A peer of peers.R, given these arrays."""

    def side() -> tuple[float, Any]:
        with tempfile.TemporaryDirectory() as folder:
            for key, values in inputs.items():
                np.asarray(values, float).tofile(Path(folder, f"{key}.bin"))
            printed = subprocess.check_output(["Rscript", _PEERS_IN_R, name, folder], text=True)
        seconds, *answer = map(float, printed.split())
        return seconds, np.array(answer)

    return side


def best_times(sides: Mapping[str, Side], turns: int = TURNS) -> dict[str, tuple[float, Any]]:
    """The best time and the answer of each side."""
    results = [{name: side() for name, side in sides.items()} for _ in range(turns)]
    return {name: min((turn[name] for turn in results), key=lambda r: r[0]) for name in sides}


def race(
    task: str, ours: Side, peers: Mapping[str, Side], target: float, rtol: float, turns: int = TURNS
) -> Race:
    """Our time against that of the fastest peer, once every peer has given our answer."""
    results = best_times({"pylife": ours, **peers}, turns)
    our_time, our_answer = results.pop("pylife")
    for name, (_, answer) in results.items():
        np.testing.assert_allclose(answer, our_answer, rtol, err_msg=f"{task}: {name} differs")
    fastest = min(results, key=lambda name: results[name][0])
    return Race(task, our_time, fastest, results[fastest][0], target)
