"""`dofem show`: check the request, then draw in a child process that may crash without harm."""

import json
import os
import subprocess
import sys
from pathlib import Path

from dofem.case.base import nearest
from dofem.errors import InputError, SolveError
from dofem.results.summary import read_summary

FIELDS = ("u_x", "u_y", "sigma_xx", "sigma_yy", "sigma_xy", "order")


def show_fields(directory: Path, fields: list[str], step: int, png: Path | None) -> None:
    summary = read_summary(directory)
    known = (*FIELDS, *(() if summary.get("model") == "plane" else ("sigma_xx_kinematic",)))
    for name in fields:
        if name not in known:
            raise InputError(f"--field {name}: unknown field; {nearest(name, known)}")
    if not (directory / "fields.pvd").is_file():
        raise InputError(f"{directory}: has no fields.pvd; run dofem solve again")
    if step >= (steps := (directory / "fields.pvd").read_text().count("<DataSet")):
        raise InputError(f"--step {step + 1}: {directory} holds {steps} step(s); choose from 1 to {steps}")
    if png is None and sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("there is no display to open a window on; save a picture with --png FILE")
    if png is not None:
        if png.suffix.lower() != ".png":
            raise InputError(f"--png {png}: the name must end in .png")
        png.parent.mkdir(parents=True, exist_ok=True)
    request = {"directory": str(directory), "fields": fields, "step": step, "png": png and str(png)}
    command = [sys.executable, "-P", "-m", "dofem.results.viewer", json.dumps(request)]
    child = subprocess.run(command, capture_output=True, text=True, check=False)
    if child.returncode < 0:
        raise SolveError("pyvista crashed, most likely for want of OpenGL; install libegl1 and libgl1-mesa-dri")
    if child.returncode:
        cause = child.stderr.strip().splitlines()[-1]
        raise InputError(f"{directory}: pyvista could not draw the fields ({cause}); run dofem solve again")
