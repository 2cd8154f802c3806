"""The error of a boundary layer that is far thinner than the cells. No comparison between two meshes shows it."""

import numpy as np

from dofem.models.model import Model

SIDES = 2  # of a body along one axis, each of which has a layer


def unseen_layers(model: Model) -> float:
    """A layer changes a result by about its depth over the body's size. A cell sees one down to its nodes' spacing.

    Collective.
    """
    case = model.case
    medium = model.medium
    depths, shares = medium.kernel.boundary_layers(medium.strengths, case.geometry.length)
    if medium.is_local or not len(depths):
        return 0.0
    dimension = case.traits.dimension
    reaches = np.ones(dimension) if case.nonlocality.is_isotropic else np.abs(medium.fibres(dimension)).max(axis=0)
    error = 0.0
    for reach, cell, size in zip(reaches, model.thinnest_cells(), case.size, strict=False):
        is_unseen = reach * depths < cell / case.mesh.degree
        error += SIDES * reach * float(shares[is_unseen] @ depths[is_unseen]) / size
    return error
