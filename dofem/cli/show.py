"""`dofem show`: check the request, then draw in a child process that may crash without harm."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from dofem.case.models import MODELS, Traits
from dofem.errors import InputError, SolveError
from dofem.files.ownership import inside
from dofem.files.summary import mode_titles, read_summary
from dofem.words import nearest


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
    if (largest := summary.get("max_deflection_time", summary.get("max_displacement_time"))) is not None:
        distances = [abs(time - largest) if time else math.inf for time in times]
        return [f"t = {time:.5g}" for time in times], distances.index(min(distances))
    if "peaks" in summary:
        return [f"frequency {summary['max_amplitude_frequency']:.5g}"], 0
    if "strain_energy" in summary:
        return [""], 0
    return mode_titles(summary)[: len(times)], min(summary.get("rigid_modes", 0), len(times) - 1)


def _fields_before_format_3(summary: dict[str, Any], traits: Traits) -> list[str]:
    known = ["u_x", "u_y", "sigma_xx", "sigma_yy", "sigma_xy", "order"]
    if traits.dimension == 1:
        known.append("sigma_xx_kinematic")
    if summary["format"] > 1:
        known += ["von_mises", "eps_xx", "eps_yy", "eps_xy"]
    if summary["format"] > 1 and summary.get("state") == "plane-strain":
        known.append("sigma_zz")
    return known


def show_fields(directory: Path, fields: list[str] | None, step: int | None, png: Path | None) -> None:
    """`step` counts from 1."""
    summary = read_summary(directory)
    if (traits := MODELS.get(str(summary.get("model")))) is None:
        raise InputError(f"{directory}: its summary.json names no known model; run dofem solve again")
    known = summary.get("fields") or _fields_before_format_3(summary, traits)
    fields = fields or list(traits.shown)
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
