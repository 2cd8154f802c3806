"""Random plates with curved and polygonal outlines, random layered strips, and what their w, M and Q must satisfy.

Each outline is about 1 wide, and symmetric about y = 0, so that its upper half can stand for it.
"""

from functools import wraps

import numpy as np

import plate_solutions
from gmsh_files import meshed, polygon_script
from random_cases import media
from random_cases.drawing import Drawn
from random_cases.trial import assert_close, require

KERNELS = ("local", "local", "local", "eringen", "riesz-potential")
FIELDS = ("w", "M_xx", "M_yy", "M_xy", "Q_x", "Q_y")
ANGLES = np.linspace(0.2, 2.9, 5)  # of the points at which fields are compared, in the upper half


def _outline(dice):
    """Its Gmsh script, and what is known of it. A circle of the `radius` about the origin lies well within it."""
    name = dice.pick("disc", "ellipse", "annulus", "polygon", "polygon", "rounded")
    known = {"outline": name, "radius": 0.2}
    if name == "polygon":
        count = dice.pick(3, 4, 5, 6, 8, 12)
        angles = 2 * np.pi * (np.arange(count) + dice.pick(0, 0.5)) / count
        corners = np.column_stack([0.6 * np.cos(angles), dice.pick(0.6, 0.5) * np.sin(angles)])
        return polygon_script(corners), known | {"corners": corners, "radius": 0.15 if count == 3 else 0.2}
    if name == "rounded":
        return f"Rectangle(1) = {{-0.5, -0.35, 0, 1, 0.7, {dice.between(0.1, 0.3)}}};", known
    if name == "annulus":
        hole = dice.between(0.08, 0.18)
        script = f"Disk(2) = {{0, 0, 0, 0.5}}; Disk(3) = {{0, 0, 0, {hole}}};"
        return script + "BooleanDifference(1) = { Surface{2}; Delete; }{ Surface{3}; Delete; };", known | {
            "radius": 0.34
        }
    across = 0.5 if name == "disc" else dice.between(0.3, 0.45)
    return f"Disk(1) = {{0, 0, 0, 0.5, {across}}};", known | {"axes": (0.5, across)}


def draw_outline(dice):
    """The dice may ask for the upper half beside a mirror, or for the same mesh turned about the origin."""
    units = dice.units
    script, known = _outline(dice)
    options = {
        "ElementOrder": dice.pick(1, 2),
        "RecombineAll": dice.pick(0, 1),
        "MeshSizeMax": dice.between(0.08, 0.14),
    }
    options |= {"MinimumCirclePoints": 12, "HighOrderOptimize": 1, "ScalingFactor": units.length}
    suffix = dice.pick(".msh", ".msh", ".inp", ".vtk", ".med")
    options["MshFileVersion"] = dice.pick(2.2, 4.1)
    if dice.mirrored:
        script += "Rectangle(9) = {-2, 0, 0, 4, 2}; BooleanIntersection{ Surface{1}; Delete; }{ Surface{9}; Delete; }"
    file = meshed('SetFactory("OpenCASCADE");' + script, dice.path(suffix), turn=dice.turn, **options)

    height = dice.pick(0.0005, 0.002, 0.01, 0.04)
    case = {"model": "plate", "geometry": {"height": units.length * height}, "mesh": {"file": file}}
    case["supports"] = {"edge": dice.pick("pinned", "pinned", "clamped")} | (
        {"front": "mirror"} if dice.mirrored else {}
    )
    if known["outline"] == "polygon":
        case["mesh"] |= {"tolerance": 3e-3, "estimate_error": False, "outline": "straight"}
    elif options["ElementOrder"] == 1 and dice.seed % 2:  # by the seed, so that no other choice changes
        case["mesh"]["outline"] = "smooth"
    case["material"] = {key: value for key, value in media.material(dice).items() if key != "state"}
    case["nonlocality"] = media.nonlocality(dice, units.length, KERNELS) if dice.chance(0.5) else {}
    if case["nonlocality"]:
        case["nonlocality"].setdefault("length_scale", units.length)
    case["analysis"] = dice.pick({}, {}, {}, {"type": "modal", "modes": 1})
    pressure = dice.signed() * 1e10 * height**3 * units.stress
    case["loads"] = [{"type": "pressure", "value": -pressure}]
    known |= {"pressure": pressure, "probe": ("w", 0.0, units.length * known["radius"])}
    return Drawn(case, units, known)


def _on_the_circle(result, trial, angles, turn=0.0):
    """w, M and Q at those angles on the known circle, in the axes of a plate that is not turned."""
    radius = trial.known["radius"] * trial.drawn.units.length
    places = radius * np.column_stack([np.cos(angles + turn), np.sin(angles + turn)])
    w, xx, yy, xy, *shear = np.array([[result.sample(name, *place).item() for place in places] for name in FIELDS])
    back = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return w, back @ np.moveaxis([[xx, xy], [xy, yy]], -1, 0) @ back.T, (back @ shear).T


def _assert_alike(trial, found, expected, tolerances, what):
    """On an annulus Q may pass through zero at the circle, so it is measured by its peak there."""
    floors = (0, 0, abs(trial.result.peak_stresses["Q_x"]["value"]) * (trial.known["outline"] == "annulus"))
    for name, floor, *arguments in zip("wMQ", floors, found, expected, tolerances, strict=True):
        assert_close(*arguments, f"{name} of {what}", floor)


def _assert_same_plate(trial, result, other, tolerances, what, turn=0.0):
    if trial.kind == "modal":
        assert_close(other.frequencies, result.frequencies, tolerances[0], what)
    else:
        expected = _on_the_circle(result, trial, ANGLES)
        _assert_alike(trial, _on_the_circle(other, trial, ANGLES, turn), expected, tolerances, what)


def _on_this_mesh_or_a_finer_one(check):
    """In a very thin plate, coarse triangles leave errors of several percent in Q, as the manual says. They must go."""

    @wraps(check)
    def checked(trial):
        try:
            check(trial, trial.result, {})
        except AssertionError:
            if trial.case.geometry.height > 0.003 * trial.drawn.units.length:
                raise
            finer = {"mesh.refine": 1}
            check(trial, trial.changed(finer), finer)

    return checked


def turning_changes_nothing(trial):
    """A kernel's rates follow the bounding box, so they may differ within its error."""
    turn = trial.dice.between(0.1, 6)
    allowed = 1e-4 + 3 * trial.summary.get("kernel_error", 0)
    _assert_same_plate(
        trial, trial.result, trial.redrawn(turn=turn)[0], (allowed, 3 * allowed, 30 * allowed), "the turned mesh", turn
    )


@_on_this_mesh_or_a_finer_one
def a_half_gives_the_whole(trial, result, finer):
    """The two have meshes of their own. A nonlocal plate's converge slowly, as its strain is singular at the edge."""
    tolerances = (0.005, 0.01, 0.05) if "kernel_error" not in trial.summary else (0.02, 0.03, 0.08)
    _assert_same_plate(trial, result, trial.redrawn(finer, mirrored=True)[0], tolerances, "the half")


@_on_this_mesh_or_a_finer_one
def shear_forces_carry_the_pressure(trial, result, _):
    """Across the known circle. Within a hole's circle the support there carries a part, which is not known."""
    require(trial.kind == "static" and trial.known["outline"] != "annulus")
    angles = 2 * np.pi * (np.arange(24) + 0.37) / 24
    shear = _on_the_circle(result, trial, angles)[2]
    outward = np.vecdot(shear, np.column_stack([np.cos(angles), np.sin(angles)])).mean()
    radius = trial.known["radius"] * trial.drawn.units.length
    assert_close(outward, -trial.known["pressure"] * radius / 2, 0.02, "the mean shear force")


def a_patch_has_its_whole_load(trial):
    require(trial.kind == "static")
    length, dice = trial.drawn.units.length, trial.dice
    x, y = (length * trial.known["radius"] * np.array([np.cos(angle := dice.between(0, 6)), np.sin(angle)])).tolist()
    radius = length * dice.between(0.005, 0.04)
    patch = f"{-trial.known['pressure']!r}*step({radius**2!r} - (x - ({x!r}))**2 - (y - ({y!r}))**2)"
    carried = sum(parts["force"] for parts in trial.changed({"loads.0.value": patch}).reactions.values())
    assert_close(carried, -trial.known["pressure"] * np.pi * radius**2, 1e-4, "the reactions of a patch")


@_on_this_mesh_or_a_finer_one
def classical_solutions_hold(trial, result, _):
    """For a local plate whose layers share one Poisson's ratio, as all that are drawn do."""
    known, case = trial.known, trial.case
    require(trial.kind == "static" and "kernel_error" not in trial.summary)
    length = trial.drawn.units.length
    section = plate_solutions.Section.of(trial.result._model.medium.materials[0], case.geometry.height)
    places = length * known["radius"] * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
    edge = case.supports.edge
    if known["outline"] == "disc":
        exact = plate_solutions.disc(section, length / 2, edge, places)
    elif known["outline"] == "ellipse" and edge == "clamped" and case.geometry.height < 0.003 * length:
        exact = plate_solutions.clamped_ellipse(section, length * np.array(known["axes"]), places)
    else:
        require(known["outline"] == "polygon" and edge == "pinned")
        exact = plate_solutions.pinned_polygon(section, length * known["corners"], places)
    expected = [known["pressure"] * values for values in exact]
    found = _on_the_circle(result, trial, ANGLES)
    _assert_alike(trial, found, expected, (0.005, 0.01, 0.04), "the classical solution")


def draw_strip(dice):
    """Of two to five layers, between mirrors. It is statically determinate."""
    units = dice.units
    layers = [
        [dice.between(0.1, 1), media.YOUNG * units.stress / dice.spread(1, 100)] for _ in range(dice.pick(2, 3, 5))
    ]
    height = dice.pick(0.005, 0.02, 0.04) * units.length
    left, right = dice.pick(("pinned", "pinned"), ("clamped", "free"))
    case = {"model": "plate", "geometry": {"length": units.length, "width": 0.3 * units.length, "height": height}}
    case["material"] = {"young_modulus": {"layers": layers}, "poisson_ratio": dice.pick(0, 0.3)}
    case["nonlocality"] = dice.pick({}, {"order": dice.between(0.6, 1), "length_scale": units.length})
    case["supports"] = {"left": left, "right": right, "edge": "mirror"}
    pressure = dice.signed() * units.stress
    case["loads"] = [{"type": "pressure", "value": -pressure}]
    return Drawn(
        case | {"mesh": {"tolerance": 1e-3}}, units, {"pressure": pressure, "probe": ("w", units.length / 3, 0)}
    )


def moments_and_shear_forces_follow_statics(trial):
    length, pressure = trial.case.geometry.length, trial.known["pressure"]
    x = length * np.array([0, 0.003, 0.03, 0.3, 0.55, 0.99])
    is_pinned = trial.case.supports.left == "pinned"
    moment = pressure * (x * (length - x) if is_pinned else -((length - x) ** 2)) / 2
    shear = pressure * ((length / 2 if is_pinned else length) - x)
    assert_close(trial.result.sample("M_xx", x, 0.1 * length)[0], moment, 2e-3, "M")
    assert_close(trial.result.sample("Q_x", x, 0.1 * length)[0], shear, 2e-3, "Q")


def a_strip_agrees_with_the_plane_model(trial):
    """Within a tenth of what shear adds, since the plane model's layers warp and thin too."""
    supports = trial.case.supports
    changes = {
        "model": "plane",
        "geometry.width": 1,
        "material.state": "plane-strain",
        "nonlocality.direction": 0,
        "nonlocality.law": "relaxed",
        "supports": {"left": supports.left, "right": supports.right},
        "loads": [{"type": "distributed", "value": trial.known["pressure"]}],
    }
    plane, rigid = trial.changed(changes), trial.changed({"beam.shear_coefficient": 1e3})
    of_shear = 1 - rigid.max_deflection / trial.result.max_deflection
    assert_close(trial.result.max_deflection, plane.max_deflection, 0.005 + of_shear / 10, "the plane model")
