"""Run every demo, each in a process of its own."""

import subprocess
import sys
import time

from study import HERE, arguments


def run_all(options):
    start, failed = time.perf_counter(), []
    for script in sorted(HERE.glob("[0-9]*.py")):
        if subprocess.run([sys.executable, script, "--out", options.out, *["--quick"] * options.quick]).returncode:
            failed.append(script.name)
    if failed:
        sys.exit(f"These demos failed: {', '.join(failed)}")
    print(f"All demos ran in {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    run_all(arguments(__doc__))
