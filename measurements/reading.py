"""Time and peak memory of reading long logs, and of refusing oversized files, each in a new process.

python measurements/reading.py
"""

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from mdsg_pyg import InputError, read_scenario


def log(rows: int) -> Iterable[str]:
    yield "time,id,lat,lon,alt_msl\n"
    for row in range(rows):
        yield f"{1.78e9 + row / 200:.3f},{row % 200},{47 + row % 200 / 1e4:.7f},{8 + row / 1e9:.7f},480.5\n"


FILES = {
    "a log of 200,000 rows": lambda: log(200_000),
    "a log of 2,000,000 rows": lambda: log(2_000_000),
    "a CSV of 40 million UAVs": lambda: ["x,y\n", *["1,2\n" * 10**6] * 40],
    "its JSON twin": lambda: ["[", *["[1,2]," * 10**6] * 40, "[1,2]]"],
}


def measure(path: Path) -> str:
    began = time.perf_counter()
    try:
        outcome = f"{len(read_scenario(path))} UAVs"
    except InputError:
        outcome = "refused"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{outcome} in {time.perf_counter() - began:.2f} s, with a peak of {peak:.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "swarm"
        for name, lines in FILES.items():
            with path.open("w") as file:
                file.writelines(lines())
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(f"{name}: {pool.apply(measure, (path,))}")


if __name__ == "__main__":
    main()
