"""Saved fields in pyvista. Without a GL library VTK crashes its process, so this module runs in one of its own."""

import json
import sys
from pathlib import Path

import numpy as np
import pyvista

from dofem.results.style import colour_limit


def render(directory: str, fields: list[str], step: int, png: str | None) -> None:
    reader = pyvista.get_reader(Path(directory) / "fields.pvd")
    reader.set_active_time_point(step)
    grid = reader.read()[0]
    grid["u_x"], grid["u_y"] = grid["displacement"][:, :2].T
    # VTK draws in single precision, with absolute tolerances, so lengths are taken over the span.
    span = np.ptp(grid.points[:, 0])
    grid.points, grid["displacement"] = grid.points / span, grid["displacement"] / span
    areas = grid.compute_cell_sizes(length=False, volume=False)["Area"]
    length, height = np.ptp(grid.points[:, :2], axis=0)
    factor = 0.06 * length / (np.abs(grid["displacement"]).max() or length)
    warped = grid.warp_by_vector("displacement", factor=factor)

    tall = int(np.clip(1000 * (height / length + 0.12) + 50, 230, 500))
    plotter = pyvista.Plotter(shape=(len(fields), 1), off_screen=bool(png), window_size=[1300, tall * len(fields)])
    for row, name in enumerate(fields):
        plotter.subplot(row, 0)
        limit = colour_limit(grid[name], areas) if name in grid.cell_data else np.abs(grid[name]).max() or 1.0
        colours = ("viridis", (0, 1)) if name == "order" else ("RdBu_r", (-limit, limit))
        bar = {
            "title": f"{name}\n",
            "vertical": True,
            "position_x": 0.89,
            "position_y": 0.1,
            "height": 0.72,
            "width": 0.03,
        }
        bar |= {"title_font_size": 16, "label_font_size": 13, "fmt": "%.3g"}
        plotter.add_mesh(
            warped.copy(), scalars=name, cmap=colours[0], clim=colours[1], lighting=False, scalar_bar_args=bar
        )
        plotter.add_mesh(warped.extract_feature_edges(clear_data=True), color="gray")
        plotter.add_text(f"{name}, on the deformed shape (displacement x {factor:.3g})", font_size=9)
        plotter.view_xy()
        plotter.enable_parallel_projection()
        plotter.camera.parallel_scale = max(0.66 * length * tall / 1300, 0.68 * np.ptp(warped.points[:, 1]))
        plotter.camera.SetWindowCenter(0.1, 0)
    plotter.show(screenshot=png or False)


if __name__ == "__main__":
    render(**json.loads(sys.argv[1]))
