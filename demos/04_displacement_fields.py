"""u_x and u_y of Problem 4 for all eight profiles, in pyvista."""

import warnings

from mpi4py import MPI  # noqa: F401

import numpy as np
import pyvista
from dolfinx.plot import vtk_mesh

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
PROFILES = ("uniform-0.5", "parabolic", "cosine", "ellipse", "uniform-0.8", "linear", "sine", "cubic")

case = dofem.example("paper-4").updated({"mesh": {"nx": 225, "ny": 45, "degree": 1, "grading": 1}})
grids = {}
for profile in PROFILES:
    displacement = dofem.solve(case.updated({"nonlocality.order": profile})).fields["displacement"]
    grid = grids[profile] = pyvista.UnstructuredGrid(*vtk_mesh(displacement.function_space))
    grid["u_x"], grid["u_y"] = displacement.x.array.reshape(-1, 2).T

pyvista.vtk_verbosity("error")  # VTK warns of the missing display before it falls back on EGL
plotter = pyvista.Plotter(shape=(2, 1), off_screen=True, window_size=(1300, 800), border=False)
for row, name in enumerate(("u_x", "u_y")):
    plotter.subplot(row, 0)
    limit = max(np.abs(grid[name]).max() for grid in grids.values())
    bar = {"title": f"{name} [m]\n", "position_x": 0.3, "width": 0.4, "height": 0.18, "fmt": "%.2f"}
    bar |= {"title_font_size": 17, "label_font_size": 15}
    style = {"cmap": "RdBu_r", "clim": (-limit, limit), "lighting": False, "scalar_bar_args": bar}
    for index, (profile, grid) in enumerate(grids.items()):
        corner = np.array([1.1 * (index % 4), -0.42 * (index // 4), 0])
        plotter.add_mesh(grid.translate(corner), scalars=name, **style)
        plotter.add_mesh(grid.translate(corner).outline(), color="black")
        above = [corner + np.array([0, 0.12, 0])]
        plotter.add_point_labels(
            above, [profile], font_size=15, bold=False, shape=None, show_points=False, always_visible=True
        )
    plotter.add_text(f"{name} of Problem 4. In each beam x runs from 0 to 1 m, and y from -0.1 to 0.1 m.", font_size=10)
    plotter.enable_parallel_projection()
    plotter.camera_position = [(2.15, -0.27, 5), (2.15, -0.27, 0), (0, 1, 0)]
    plotter.camera.parallel_scale = 0.69
plotter.show(screenshot="displacement_fields.png")
print("Wrote displacement_fields.png")
