"""Mesh a Gmsh script, for the tests and the shipped examples.

./run python tools/gmsh_files.py meshes/hole.geo 2     writes meshes/hole.msh, in two dimensions
"""

import math
import sys
from pathlib import Path


def fresh_gmsh(**options):
    """Gmsh, with no model. `options` are its Mesh.*."""
    import gmsh

    if not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.clear()
    gmsh.option.restoreDefaults()
    gmsh.option.setNumber("General.Terminal", 0)
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    return gmsh


def polygon_script(corners):
    """A line for each side, and one surface."""
    count = len(corners)
    points = "".join(f"Point({n}) = {{{x:.17g}, {y:.17g}, 0}};" for n, (x, y) in enumerate(corners, 1))
    lines = "".join(f"Line({n}) = {{{n}, {n % count + 1}}};" for n in range(1, count + 1))
    return f"{points}{lines}Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}};"


def meshed(script, target, dimension=2, turn=0.0, **options):
    """`script` is a .geo file or its text. The suffix of `target` sets the format, and `options` are Gmsh's Mesh.*.

    The finished mesh is turned about z by `turn`, in radians.
    """
    if isinstance(script, str):
        Path(target).with_suffix(".geo").write_text(script + "\n")
        script = Path(target).with_suffix(".geo")
    gmsh = fresh_gmsh()
    gmsh.open(str(script))
    for name, value in options.items():  # after the script, which may set them too
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(dimension)
    if turn:
        cosine, sine = math.cos(turn), math.sin(turn)
        gmsh.model.mesh.affineTransform([cosine, -sine, 0, 0, sine, cosine, 0, 0, 0, 0, 1, 0])
    gmsh.write(str(target))
    return str(target)


if __name__ == "__main__":
    print(meshed(Path(sys.argv[1]), Path(sys.argv[1]).with_suffix(".msh"), int(sys.argv[2])))
