"""What a result must satisfy. Each property takes a `Trial`, and asserts."""

import pickle

import numpy as np

import dofem
from random_cases import beams
from random_cases.drawing import UNITS
from random_cases.trial import assert_close, require

XI = np.linspace(0.02, 0.98, 25)


def numbers(result, units=UNITS["m"], mirrored=False):
    """What stands for a result, in the units of the case in metres, and a size below which it is noise."""
    summary = result.summary
    if "frequencies" in summary:
        return np.array(summary["frequencies"]) * units.time, 0.0
    if "buckling_loads" in summary:
        return np.array(summary["buckling_loads"]) / (1 if result.case.analysis.membrane_force else units.force), 0.0
    if "max_amplitude" in summary:
        return np.array([summary["max_amplitude"]]) / units.length, 0.0
    geometry = result.case.geometry
    if not hasattr(result, "w"):
        return result._fields.largest_displacement() * np.ones(1) / units.length, 0.0
    x = geometry.length * (1 - XI if mirrored else XI)
    return result.deflection(x) / units.length, 1e-5 * geometry.height / units.length


def _allowed(*results):
    """Two meshes may differ within their estimates, and two solves by a tenth of the model's tolerance."""
    return max(1e-6, results[0].case.traits.tolerance / 10) + 3 * sum(
        result.summary.get("error_estimate") or 0 for result in results
    )


def units_change_nothing(trial):
    others = [name for name in UNITS if name != trial.dice.own_units]
    other, units = trial.redrawn(units=others[trial.dice.seed % 2])
    expected, floor = numbers(trial.result, trial.drawn.units)
    assert_close(numbers(other, units)[0], expected, _allowed(other, trial.result), "other units", floor)


def mirroring_changes_nothing(trial):
    geometry = trial.case.geometry
    hinges = [one.position(geometry) for one in trial.case.attachments if one.type == "hinge"]
    turning = trial.case.points(jumping_the_moment=True)  # these act on a hinge's right, whichever side that is
    require(not any(np.isclose(x, hinge, rtol=1e-9, atol=0) for x in turning for hinge in hinges))
    other, units = trial.redrawn(mirrored=True)
    expected, floor = numbers(trial.result, units)
    # A mesh with no estimate may not be its own mirror image, and then differs by its own error.
    allowed = _allowed(other, trial.result) if trial.summary.get("error_estimate") else 2e-2
    assert_close(numbers(other, units, mirrored=True)[0], expected, allowed, "the mirror image", floor)


def a_stored_result_is_the_same(trial):
    live = trial.result
    for copy in (dofem.load_result(live.save(trial.dice.path("_result"))), pickle.loads(pickle.dumps(live))):
        assert copy.summary == live.summary
        np.testing.assert_array_equal(numbers(copy)[0], numbers(live)[0])
        ours, theirs = (getattr(one, "modes", [one])[-1] for one in (copy, live))
        name, *place = trial.known.get("probe") or ("sigma_xx", live.x[-1] * XI, 0.1 * live.case.geometry.height)
        assert_close(np.nan_to_num(ours.sample(name, *place)), np.nan_to_num(theirs.sample(name, *place)), 1e-9, name)


def the_estimate_is_honest(trial):
    estimate, mesh = trial.summary.get("error_estimate"), trial.result.case.mesh
    require(estimate and mesh.layers is not None and trial.summary["dofs"] < 6000)  # a finer mesh would take minutes
    step = 2 if trial.summary["dofs"] < 1500 else 1  # each divides the error by 5 or more
    level = {"degree": min(mesh.degree + step, 8), "layers": mesh.layers + step, "estimate_error": False}
    finer = trial.changed({"mesh": level})
    key = trial.summary["error_estimate_of"].replace("largest", "max").replace(" ", "_")
    found, true = (abs(one.summary[key]) if key in one.summary else numbers(one)[0] for one in (trial.result, finer))
    if key not in finer.summary:
        found, true = found[true > 0][0], true[true > 0][0]
    assert_close(found, true, 3 * estimate * (1 - 5.0**-step), "the true error")


def the_kernels_error_is_honest(trial):
    """On the same mesh, more rates change the result by about that at most."""
    error = trial.summary.get("kernel_error", 0)
    estimate = trial.summary.get("error_estimate") or 0
    require(error > 1e-6 and trial.kind in ("static", "modal"))
    mesh = trial.result.case.mesh
    level = {"mesh.degree": mesh.degree, "mesh.layers": mesh.layers, "mesh.estimate_error": False}
    finer = trial.changed(level | {"mesh.tolerance": error / 10})
    expected, floor = numbers(finer)
    assert finer.summary["dofs"] == trial.summary["dofs"]
    assert_close(numbers(trial.result)[0], expected, max(3 * error, estimate), "more rates", floor)


def _right_of(trial, x):
    """The force of all that acts right of x, and its moment about x."""
    result, geometry = trial.result, trial.case.geometry
    points, lines = list(trial.known["points"]), list(trial.known["lines"])
    places = {"left": 0.0, "right": geometry.length}
    for index, one in enumerate(trial.case.attachments):
        if one.type == "foundation":
            lines.append((*one.span(geometry), lambda x, one=one: -one.stiffness * result.deflection(x)))
        else:
            places[f"attachments.{index}"] = one.position(geometry)
    points += [(places[name], one["force"], one["moment"]) for name, one in result.reactions.items() if name in places]
    t, weights = np.polynomial.legendre.leggauss(8)
    for start, end, q in lines:
        edges = np.union1d(result.x, [start, end, x, 0.4 * geometry.length, 0.6 * geometry.length])
        edges = np.unique(edges.clip(max(start, x), max(end, x)))
        at, sizes = edges[:-1, None] + np.outer(np.diff(edges), t + 1) / 2, np.outer(np.diff(edges), weights) / 2
        points += zip(at.ravel(), (q(at) * sizes).ravel(), np.zeros(at.size), strict=True)
    at, force, moment = np.transpose([point for point in points if point[0] > x] or [(0, 0, 0)])
    return force.sum(), (moment + (at - x) * force).sum()


def _has_plain_statics(trial):
    """An axial force or a shear layer adds terms in the slope."""
    layered = any(one.shear_stiffness for one in trial.case.attachments)
    return trial.kind == "static" and not layered and not trial.case.analysis.axial_force


def _force_scale(trial):
    return trial.known["force"] + max(abs(one["force"]) for one in trial.result.reactions.values())


def reactions_balance_the_loads(trial):
    require(_has_plain_statics(trial))
    length = trial.case.geometry.length
    force, moment = _right_of(trial, -1e-9 * length)
    assert_close([force, moment / length], 0, 1e-6, "the sum of all forces", _force_scale(trial))


def moment_and_shear_follow_statics(trial):
    require(_has_plain_statics(trial))
    result, length = trial.result, trial.case.geometry.length
    for index in (0, len(result.x) // 3, len(result.x) // 2, len(result.x) - 1):
        # At a point load they are the values to its left, except at the left end.
        force, moment = _right_of(trial, result.x[index] + (1e-11 if index == 0 else -1e-11) * length)
        found, expected = [result.Q[index], result.M[index] / length], [force, -moment / length]
        assert_close(found, expected, 1e-6, f"Q and M at station {index}", _force_scale(trial))


def a_slender_plane_model_agrees_with_the_beam(trial):
    case = trial.case
    require(case.model == "plane" and case.nonlocality.law == "relaxed" and not case.mesh.model_fields_set)
    require(case.geometry.length > 30 * case.geometry.height and not case.analysis.has_probes)
    beam = trial.changed({"model": "timoshenko", "beam.neutral_axis": "varying"})
    (found, floor), expected = numbers(beam), numbers(trial.result)[0]
    if trial.kind == "modal":  # the higher ones may be axial
        found, expected = found[found > 0][:1], expected[expected > 0][:1]
        require(len(found) and len(expected))
    assert_close(found, expected, 0.05, "the beam", 10 * floor)


def rows_agree_with_triangles(trial):
    case = trial.case
    require(case.model == "plane" and case.nonlocality.law == "relaxed" and not case.mesh.model_fields_set)
    require(not _has_layers(case) and trial.known["plain"])
    other = trial.changed({"mesh": {"file": beams.triangles(trial.dice, trial.drawn.case)}})
    expected, floor = numbers(trial.result)
    assert_close(numbers(other)[0], expected, 0.02, "triangles", 10 * floor)


def _has_layers(case):
    """Whether the material has layers, which the triangles would not follow."""
    return any(word in str(case.model_dump(include={"material", "nonlocality"})) for word in ("layers", "step(eta"))


def _scaled_loads(trial, factor):
    def scaled(value):
        return [scaled(part) for part in value] if isinstance(value, list) else f"({value})*{factor}" if value else 0

    return [load | {"value": scaled(load["value"])} for load in trial.drawn.case["loads"]]


# What the other analyses take by default, so that a static run can be compared with them.
ALIKE = {"beam": {"neutral_axis": "varying", "shear_coefficient": 0.8}}


def a_tiny_nonlinear_load_is_static(trial):
    case = trial.case
    require(trial.kind == "static" and case.model != "plane" and not (case.displaces or case.analysis.axial_force))
    tiny = ALIKE | {"loads": _scaled_loads(trial, 1e-7)}
    linear, nonlinear = trial.changed(tiny), trial.changed(tiny | {"analysis": {"nonlinear": True, "steps": 2}})
    expected, floor = numbers(linear)
    assert_close(numbers(nonlinear)[0], expected, _allowed(linear, nonlinear), "large deflection", 1e-7 * floor)


def a_slow_transient_is_static(trial):
    require(trial.kind == "static" and "period" in trial.known)
    end = 1e6 * trial.known["period"]
    alike = ALIKE if trial.case.model in ("timoshenko", "euler-bernoulli") else {}
    in_time = {"type": "transient", "time_step": end / 4, "end_time": end}
    in_time["damping"] = {"numerical": trial.dice.pick(0, 0.5, 1)}
    changes = {f"analysis.{key}": value for key, value in in_time.items()}
    slow = trial.changed(alike | changes | {"loads": _scaled_loads(trial, f"t/{end!r}")})
    static = trial.changed(alike)
    expected, floor = numbers(static)
    # A transient run has a mesh of its own, and no estimate.
    assert_close(numbers(slow)[0], expected, 1e-4 + 10 * _allowed(static), "a slow transient", floor)


CHEAP_FOR_BEAMS = (reactions_balance_the_loads, moment_and_shear_follow_statics)
FOR_ALL = (units_change_nothing, a_stored_result_is_the_same, the_estimate_is_honest, a_slow_transient_is_static)
FOR_BODIES = (*FOR_ALL, the_kernels_error_is_honest)
FOR_BEAMS = (
    *FOR_ALL,
    mirroring_changes_nothing,
    a_slender_plane_model_agrees_with_the_beam,
    rows_agree_with_triangles,
    a_tiny_nonlinear_load_is_static,
)
