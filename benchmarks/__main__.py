"""Runs the benchmarks and prints them as Markdown: python -m benchmarks [PART ...]"""

import argparse
import os
from collections.abc import Callable, Iterable
from typing import Any

# Peers get one core, as we do. This must precede their imports.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")


def main() -> None:
    import pandas as pd

    import pylife
    from benchmarks import chains, clusters, fits, formulas, likelihoods, scaling, special
    from benchmarks.harness import Race

    parts: dict[str, Callable[[], Iterable[Any]]] = {
        "likelihoods": likelihoods.races,
        "formulas": formulas.twins,
        "fits": fits.races,
        "chains": chains.races,
        "study": chains.study_races,
        "special": special.races,
        "floors": likelihoods.floors,
        "growth": scaling.growth,
        "rounds": clusters.rounds,
        "start": scaling.start_up,
    }
    parser = argparse.ArgumentParser(description="Time pylife against its peers.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    print(f"pylife {pylife.__version__} on the {pylife.simd_path()} path\n")
    for name in chosen:
        rows = [row.row() if isinstance(row, Race) else row for row in parts[name]()]
        print(pylife.export(pd.DataFrame(rows), "markdown"), flush=True)


if __name__ == "__main__":
    main()
