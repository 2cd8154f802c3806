"""Check many random cases, and count what held.

./run python tools/run_random_cases.py 1000         the seeds from 0
./run python tools/run_random_cases.py 500 1000     500 seeds, from 1000
./run python tools/run_random_cases.py --plates 300 the first 300 seeds that give a plate
./run python tools/run_random_cases.py --show 17    one case in full, with its traceback
"""

import os
import pprint
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from random_cases.drawing import Dice
from random_cases.running import check, family_of, plate_seed


def outcome(seed):
    start = time.perf_counter()
    try:
        held = check(seed)
    except Exception as error:
        print(f"seed {seed}: {type(error).__name__}: {str(error)[:200]}", flush=True)
        return ["failed"]
    if (seconds := time.perf_counter() - start) > 30:
        print(f"seed {seed}: took {seconds:.0f} s", flush=True)
    return ["refused"] if held is None else ["solved", *held]


def show(seed):
    with tempfile.TemporaryDirectory() as folder:
        pprint.pp(family_of(seed)[0](Dice(seed, folder)).case, width=200)
    print(check(seed))


if __name__ == "__main__":
    if sys.argv[1] == "--show":
        sys.exit(show(int(sys.argv[2])))
    count, first = [*(int(word) for word in sys.argv[1:] if word != "--plates"), 0][:2]
    seeds = map(plate_seed if "--plates" in sys.argv else int, range(first, first + count))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        counts = Counter(name for names in pool.map(outcome, seeds) for name in names)
    for name, number in counts.most_common():
        print(f"{number:6} {name}")
    sys.exit(bool(counts["failed"]))
