"""What works with what, found by solving a tiny case for each pair of a model and a feature."""

import tempfile
import warnings

import dofem
from mesh_files import shaken, write_cells

MATERIAL = {"young_modulus": 1e9, "poisson_ratio": 0.3, "density": 1000, "thermal_expansion": 1e-5}
ERINGEN = {"kernel": "eringen", "local_fraction": 0.5, "length_scale": 0.2}


def _models(folder):
    beam = {"geometry": {"length": 1, "height": 0.1, "width": 0.2}, "mesh": {"nx": 4, "ny": 2}}
    triangles = {"mesh": {"file": write_cells(f"{folder}/a.msh", *shaken(4, 2))}}
    return {
        "beams": beam | {"model": "timoshenko"},
        "plane, rectangle": beam | {"model": "plane"},
        "plane, any mesh": triangles | {"model": "plane"},
        "plate": beam | {"model": "plate"},
        "solid": beam | {"model": "solid", "mesh": {"nx": 2, "ny": 1}},
    }


def _features(model):
    """By group and name, the changes that ask for each, in the form that suits this model."""
    plate = model == "plate"
    at, vector = [0.3, 0.1] if plate else 0.3, {"plate": [0, 0, 1], "solid": [0, 1, 0]}.get(model, [0, 1])
    compression = {"membrane_force": [-1, 0, 0]} if plate else {}
    loads = {"distributed": {"value": 1}, "pressure": {"value": 1}, "thermal": {"value": "eta"}}
    loads |= {name: {"value": 1, "at": at} for name in ("force", "moment")}
    loads |= {"body": {"value": vector}, "traction": {"value": vector, "face": "top"}}
    attachments = {"support": {"at": at}, "spring": {"at": at, "stiffness": 1}, "mass": {"at": at, "mass": 1}}
    attachments |= {"hinge": {"at": at}, "foundation": {"stiffness": 1}}
    return {
        "kernel": {
            "`riesz-caputo`": {"nonlocality": {"order": 0.8}},
            "`riesz-potential`": {"nonlocality": {"kernel": "riesz-potential", "order": 0.8}},
            "`eringen`": {"nonlocality": ERINGEN},
            "`eringen` with no local part": {"nonlocality": ERINGEN | {"local_fraction": 0}},
            "`horizon`": {"nonlocality": {"kernel": "horizon", "order": 0.8, "length_scale": 0.2}},
            "`stress-driven`": {"nonlocality": ERINGEN | {"kernel": "stress-driven"}},
            "`stress-driven`, all directions": {
                "nonlocality": ERINGEN | {"kernel": "stress-driven", "direction": "all"}
            },
            "couple stress": {"material.couple_stress_length": 0.01},
        },
        "law": {
            "fibres along x": {"nonlocality.direction": 0},
            "fibres at an angle": {"nonlocality.direction": 30},
            "all directions": {"nonlocality.direction": "all"},
            "distributed order": {"nonlocality": {"strength": [[0.6, 1], [0.9, 1]]}},
            "strength tensor": {"nonlocality": {"tensor": {"shear": 0.8}}},
        },
        "analysis": {
            "static": {},
            "modal": {"analysis": {"type": "modal", "modes": 1}},
            "buckling": {"analysis": {"type": "buckling", "modes": 1} | compression},
            "transient": {"analysis": {"type": "transient", "time_step": 1, "end_time": 1}},
            "harmonic": {"analysis": {"type": "harmonic", "frequencies": [1]}},
            "large deflection": {"analysis": {"nonlinear": True, "steps": 1}},
            "`axial_force`": {"analysis.axial_force": 1},
            "`membrane_force`": {"analysis.membrane_force": [1, 1, 0]},
        },
        "load": {f"`{name}`": {"loads": [{"type": name} | keys]} for name, keys in loads.items()},
        "attachment": {f"`{name}`": {"attachments": [{"type": name} | keys]} for name, keys in attachments.items()},
        "shape": {
            "round section": {"geometry.section": "circle", "geometry.width": None, "loads.0.type": "distributed"},
            "tapered height or width": {"taper.height": "1 - xi/2"},
            "modulus graded by `[taper]`": {"taper.modulus": "1 - xi/2"},
        },
        "support": {
            "`mirror`": {"supports.right": "mirror", "nonlocality": {}},
            "`immovable`": {"supports.right": "pinned", "supports.immovable": True},
        },
    }


def _verdict(case, changes):
    try:
        notes = dofem.solve(case.updated(changes)).summary["warnings"]
    except dofem.InputError:
        return "no"
    return "ignored" if any("applies to the plane model only" in note for note in notes) else "**yes**"


def capabilities():
    """A header and rows."""
    common = {"material": MATERIAL, "nonlocality": {"order": 0.8}, "loads": [{"type": "pressure", "value": 1}]}
    rows = {}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore", category=dofem.ModelWarning):
        models = _models(folder)
        for tables in models.values():
            case = dofem.Case(supports={"left": "clamped", "right": "clamped"}, **common | tables)
            for group, features in _features(case.model).items():
                for name, changes in features.items():
                    rows.setdefault((group, name), []).append(_verdict(case, changes))
    return ["kind", "feature", *models], [[*names, *verdicts] for names, verdicts in rows.items()]
