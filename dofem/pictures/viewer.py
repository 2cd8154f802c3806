"""Saved fields in pyvista. Without a GL library VTK crashes its process, so this module runs in one of its own."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

from dofem.pictures.style import colour_limit

WIDTH = 1300  # pixels
FROM_THE_SIDE = (0.5, 0.45, 1.0)  # toward the eye, for a solid
FROM_ABOVE = (0.4, -1.0, 0.6)  # toward the eye, for a plate


def _frame(reader: pyvista.BaseReader, step: int) -> pyvista.UnstructuredGrid:
    """VTK draws in single precision, with absolute tolerances, so lengths are taken over the span."""
    reader.set_active_time_point(step)
    grid = reader.read()[0].copy()
    grid["u_x"], grid["u_y"], grid["u_z"] = grid["displacement"].T
    span = np.ptp(grid.points, axis=0).max()
    grid.points = (grid.points - grid.center) / span
    grid["displacement"] = grid["displacement"] / span
    return grid


def _style(grid: pyvista.UnstructuredGrid, name: str) -> dict[str, Any]:
    if name in grid.cell_data:
        sizes = grid.compute_cell_sizes(length=False)
        limit = colour_limit(grid[name], np.abs(sizes["Area"] + sizes["Volume"]))
    else:
        limit = np.abs(grid[name]).max() or 1.0
    colours, limits = {"order": ("viridis", (0, 1)), "von_mises": ("viridis", (0, limit))}.get(
        name.removesuffix("_top").removesuffix("_bottom"), ("RdBu_r", (-limit, limit))
    )
    bar = {"title": f"{name}\n", "vertical": True, "position_x": 0.89, "position_y": 0.1, "height": 0.72, "width": 0.03}
    bar |= {"title_font_size": 16, "label_font_size": 13, "fmt": "%.3g"}
    return {"scalars": name, "cmap": colours, "clim": limits, "lighting": False, "scalar_bar_args": bar}


class Viewer:
    """One panel a field. Time steps share the scales of the first one shown, and each mode has its own."""

    def __init__(self, directory: str, fields: list[str], step: int, labels: list[str], off_screen: bool) -> None:
        self._reader = pyvista.get_reader(Path(directory) / "fields.pvd")
        self._fields = fields
        self._labels = labels
        self._reference = _frame(self._reader, step)
        height = np.ptp(self._reference.points[:, 1])
        is_solid = np.ptp(self._reference.points[:, 2]) > 0
        bends_out = "w" in self._reference.point_data
        tall = 500 if is_solid else int(np.clip(1000 * (height + 0.12) + 50, 230, 500))
        self.plotter = pyvista.Plotter(
            shape=(len(fields), 1), off_screen=off_screen, window_size=[WIDTH, tall * len(fields)]
        )
        self.show_step(step)
        for row in range(len(fields)):
            self.plotter.subplot(row, 0)
            self.plotter.view_xy()
            self.plotter.enable_parallel_projection()
            self.plotter.camera.parallel_scale = max(0.66 * tall / WIDTH, 0.68 * (height + 0.06))
            if is_solid or bends_out:
                self.plotter.view_vector(*((FROM_THE_SIDE, (0, 1, 0)) if is_solid else (FROM_ABOVE, (0, 0, 1))))
                self.plotter.camera.parallel_scale = 0.36 * self._reference.length
            self.plotter.camera.SetWindowCenter(0.1, 0)
        if len(labels) > 1 and not off_screen:
            self.add_slider(step)

    def add_slider(self, step: int) -> Any:
        look = {"pointa": (0.1, 0.08), "pointb": (0.7, 0.08), "style": "modern", "fmt": "%.0f"}
        return self.plotter.add_slider_widget(
            lambda at: self.show_step(round(at) - 1), (1, len(self._labels)), value=step + 1, **look
        )

    def show_step(self, step: int) -> None:
        grid = _frame(self._reader, step)
        label = self._labels[step]
        reference = self._reference if label.startswith("t =") else grid
        factor = 0.06 / (np.abs(reference["displacement"]).max() or 1.0)
        warped = grid.warp_by_vector("displacement", factor=factor)
        for row, name in enumerate(self._fields):
            self.plotter.subplot(row, 0)
            self.plotter.renderer.remove_actor("field")  # the plotter's own method would clear every panel
            self.plotter.add_mesh(warped.copy(), name="field", reset_camera=False, **_style(reference, name))
            self.plotter.add_mesh(
                warped.extract_feature_edges(clear_data=True), name="outline", color="gray", reset_camera=False
            )
            title = f"{'. '.join(filter(None, (label, name)))}, on the deformed shape (displacement x {factor:.3g})"
            self.plotter.add_text(title, name="title", font_size=9)


def render(directory: str, fields: list[str], step: int, png: str | None, labels: list[str]) -> None:
    Viewer(directory, fields, step, labels, bool(png)).plotter.show(screenshot=png or False)


if __name__ == "__main__":
    render(**json.load(sys.stdin))
