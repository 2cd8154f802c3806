"""`dofem show`: check the request, then draw in a child process that may crash without harm."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from dofem.errors import InputError, SolveError
from dofem.files.ownership import inside
from dofem.files.summary import mode_titles, read_summary
from dofem.words import nearest

FIELDS = ("u_x", "u_y", "sigma_xx", "sigma_yy", "sigma_xy", "order")
SINCE_FORMAT_2 = ("von_mises", "eps_xx", "eps_yy", "eps_xy")


def _times(directory: Path, name: str) -> list[float]:
    """The times that a collection lists. pyvista opens each file that it names, so all must lie in the folder."""
    try:
        root = ElementTree.parse(inside(directory, name)).getroot()
        for element in root.iter():
            for named in filter(None, (element.get("file"), element.get("Source"))):
                piece = named if name == "fields.pvd" else f"fields_data/{named}"
                if inside(directory, piece).suffix == ".pvtu" and name == "fields.pvd":
                    _times(directory, piece)
                elif not piece.endswith(".vtu"):
                    raise ValueError
        return [float(element.attrib["timestep"]) for element in root.iter("DataSet")]
    except InputError:
        raise
    except (OSError, ValueError, KeyError, ElementTree.ParseError):
        raise InputError(f"{directory / name}: is damaged; run dofem solve again") from None


def frames(directory: Path, summary: dict[str, Any]) -> tuple[list[str], int]:
    """A label for each frame, and the frame that shows the most."""
    if not (directory / "fields.pvd").is_file():
        raise InputError(f"{directory}: has no fields.pvd; run dofem solve again")
    times = _times(directory, "fields.pvd")
    if "max_deflection_time" in summary:
        distances = [abs(time - summary["max_deflection_time"]) if time else math.inf for time in times]
        return [f"t = {time:.5g}" for time in times], distances.index(min(distances))
    if "max_deflection" in summary:
        return [""], 0
    return mode_titles(summary)[: len(times)], min(summary.get("rigid_modes", 0), len(times) - 1)


def show_fields(directory: Path, fields: list[str], step: int | None, png: Path | None) -> None:
    """`step` counts from 1."""
    summary = read_summary(directory)
    known = [
        *FIELDS,
        *SINCE_FORMAT_2 * (summary["format"] > 1),
        *["sigma_xx_kinematic"] * (summary.get("model") != "plane"),
    ]
    known += ["sigma_zz"] * (summary["format"] > 1 and summary.get("state") == "plane-strain")
    for name in fields:
        if name not in known:
            raise InputError(f"--field {name}: unknown field; {nearest(name, known)}")
    labels, frame = frames(directory, summary)
    if step and step > len(labels):
        raise InputError(f"--step {step}: {directory} holds {len(labels)} step(s); choose from 1 to {len(labels)}")
    if png is None and sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("there is no display to open a window on; save a picture with --png FILE")
    if png is not None:
        if png.suffix.lower() != ".png":
            raise InputError(f"--png {png}: the name must end in .png")
        png.parent.mkdir(parents=True, exist_ok=True)
    request = {
        "directory": str(directory),
        "fields": fields,
        "step": step - 1 if step else frame,
        "png": png and str(png),
        "labels": labels,
    }
    command = [sys.executable, "-P", "-m", "dofem.pictures.viewer"]
    child = subprocess.run(command, input=json.dumps(request), capture_output=True, text=True, check=False)
    if child.returncode < 0:
        raise SolveError("pyvista crashed, most likely for want of OpenGL; install libegl1 and libgl1-mesa-dri")
    if child.returncode:
        cause = child.stderr.strip().splitlines()[-1]
        raise InputError(f"{directory}: pyvista could not draw the fields ({cause}); run dofem solve again")
