"""Run every demo, each in a process of its own."""

import argparse
import subprocess
import sys
from pathlib import Path

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="fewer cases, on coarser meshes")
parser.add_argument("--out", type=Path, default=Path("results/demos"), help="default: results/demos")
options = parser.parse_args()
options.out.mkdir(parents=True, exist_ok=True)

scripts = sorted(Path(__file__).resolve().parent.glob("[0-9]*.py"))
flags = ["--quick"] if options.quick else []
failed = [path.name for path in scripts if subprocess.run([sys.executable, path, *flags], cwd=options.out).returncode]
if failed:
    sys.exit(f"These demos failed: {', '.join(failed)}")
print(f"The pictures are in {options.out}")
