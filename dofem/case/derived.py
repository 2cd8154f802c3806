"""Keys that follow from others. They are written into the case, so that a stored one needs no file to be read."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from dofem.case.keys import value_at, with_changes
from dofem.case.models import MODELS, Traits
from dofem.errors import under


def _word(data: Mapping[str, Any], key: str) -> str:
    return str(value_at(data, key) or "").strip().lower()


def _from_the_mesh(data: Mapping[str, Any], traits: Traits, file: Path) -> dict[str, Any]:
    """A mesh file knows its own size and place."""
    keeps_its_axes = (_word(data, "mesh.origin") or traits.origin) == "file"
    wanted = [*traits.sizes, "left_centre"] if keeps_its_axes else traits.sizes
    missing = [key for key in wanted if value_at(data, f"geometry.{key}") is None]
    if not missing:
        return {}
    from dofem.readers.meshes import read_mesh  # most runs have no mesh file, and need no reader

    name = value_at(data, "mesh.name")
    if not isinstance(name, str | None):
        raise ValueError(".mesh.name: must be text; put it in quotes")
    with under(".mesh.file"):
        mesh = read_mesh(file, traits.origin == "span", len(traits.sizes), name)
    known = dict(zip(traits.sizes, mesh.size.tolist(), strict=True)) | {"left_centre": mesh.offset}
    return {f"geometry.{key}": known[key] for key in missing}


def _from_the_outline(data: Mapping[str, Any]) -> dict[str, Any]:
    """A plate's rectangle has a corner at the origin, and its disc has its centre there."""
    diameter = value_at(data, "geometry.diameter")
    width = value_at(data, "geometry.width")
    if isinstance(diameter, Real):
        sizes = {key: diameter for key in ("geometry.length", "geometry.width") if value_at(data, key) is None}
        return sizes | {"geometry.left_centre": (-float(diameter) / 2, 0.0, 0.0)}
    if width is None and value_at(data, "geometry.length") is not None:
        raise ValueError(".geometry.width: missing; give a rectangle's length and width, or a disc's diameter")
    return {"geometry.left_centre": (0.0, float(width) / 2, 0.0)} if isinstance(width, Real) else {}


def with_derived_keys(data: Mapping[str, Any]) -> Mapping[str, Any]:
    traits = MODELS.get(_word(data, "model"))
    changes = {}
    unstated = isinstance(value_at(data, "material"), dict) and value_at(data, "material.state") is None
    if unstated and _word(data, "geometry.section") in ("circle", "tube"):  # a round section is narrow
        changes["material.state"] = "plane-stress"
    if traits and isinstance(file := value_at(data, "mesh.file"), str | Path):
        changes |= _from_the_mesh(data, traits, Path(file))
    elif traits and not traits.has_span:
        changes |= _from_the_outline(data)
    for key, value in traits.implied if traits else ():
        table = value_at(data, key.partition(".")[0])
        if value_at(data, key) is None and (table is not None or not key.startswith("material")):
            changes[key] = value
    return with_changes(data, changes) if changes else data


def without_stale_keys(data: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    """`data` without the keys that followed from one that is about to change."""
    changed = {key.strip().lower() for key in changes}
    stale = []
    if changed & {"mesh", "mesh.file", "mesh.name", "mesh.origin", "model"}:
        stale.append("left_centre")
    if "geometry.diameter" in changed and value_at(data, "geometry.diameter"):
        stale += ["length", "width"]
    if (changes.get("mesh.file") or "mesh.name" in changed) and value_at(data, "mesh.file"):
        stale += MODELS[data["model"]].sizes
    return with_changes(data, {f"geometry.{key}": None for key in stale}) if stale else data
