"""The temperature in each layer of a plate.

Sampling would miss where it jumps or peaks within a cell. So it is integrated like any other load, and the samples are
corrected to have its moments. They then do the same work on every strain that the cell can take.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from dofem.case.case import Case
from dofem.errors import InputError, under
from dofem.fem.elements import Elements, shape_values
from dofem.formulas.expressions import parse
from dofem.formulas.formula import Formula
from dofem.models.body.domain import Domain
from dofem.models.body.rules import Points, Rules, from_moments
from dofem.numerics.quadrature import Array
from dofem.readers.groups import Entities

SAMPLED_LAYERS = 7  # whose sum shows how finely a temperature must be integrated


@dataclass(frozen=True)
class _Layered(Formula):
    """A mixture of the layers at `etas`, in the plate's plane. Their shares differ, so that no two cancel."""

    etas: tuple[float, ...] = ()

    def unchecked(self, *place: Array) -> Array:
        variables = self.variables(*place)
        layers = (parse(self.text)(**variables | {"eta": eta, "z": eta * variables["h"]}) for eta in self.etas)
        return sum((2 + np.cos(index)) * layer for index, layer in enumerate(layers))  # type: ignore[return-value]


class _FineRule:
    """A rule that suits one temperature, in the `cells` that need one."""

    def __init__(self, elements: Elements, rules: Rules, cells: Entities, formula: Formula) -> None:
        whole_length = (0, formula.box.length)
        try:
            parts = list(rules.on(cells, formula, whole_length))
        except InputError:  # those cuts cross the bounding box, and a temperature may be unbounded in a hole
            parts = list(rules.by_halving(cells, formula, whole_length))
        self.points = Points.joined(parts)
        shapes = shape_values(elements.element, self.points.at)
        count, nodes = shapes.shape
        columns = self.points.cell[:, None] * nodes + np.arange(nodes)
        entries = (shapes.ravel(), columns.ravel(), nodes * np.arange(count + 1))
        self._shapes = sparse.csr_array(entries, shape=(count, elements.dofs.size))
        self._from_moments = from_moments(elements, rules.extra_degree)
        self._from_samples = elements.projected(np.eye(elements.sizes.shape[1]), elements.degree)

    def corrected(self, samples: Array, at_its_points: Array) -> Array:
        """The `samples` are at the cells' own quadrature points."""
        polynomials = self._from_samples @ samples[..., None]
        missed = at_its_points - self._shapes @ polynomials.ravel()
        moments = (missed * self.points.sizes) @ self._shapes
        return samples + np.vecdot(self._from_moments, moments.reshape(polynomials.shape).mT)


class PlateTemperature:
    """`heights` are those of this rank's cells, and `etas` those of the layers."""

    def __init__(self, case: Case, domain: Domain, heights: Array, etas: Array) -> None:
        self._case = case
        self._domain = domain
        self._heights = heights
        self._places = domain.elements.places(domain.elements.rule()[0])
        self._texts = {index: str(load.value) for index, load in enumerate(case.loads) if load.kind.heats}
        self._sampled_etas = tuple(etas[np.linspace(0, len(etas) - 1, SAMPLED_LAYERS).astype(int)].tolist())
        self._varies = any(case.loads[index].varies_in_time for index in self._texts)
        self._time: float | None = None
        self._rules: dict[int, _FineRule] = {}
        self._layers: dict[float, Array] = {}

    def at(self, eta: float, time: float) -> Array:
        """Of one layer, at the quadrature points: (cells, points). Collective."""
        time *= self._varies
        if time != self._time:
            self._rules = self._fine_rules(time)
            self._layers = {}
            self._time = time
        if eta not in self._layers:
            self._layers[eta] = np.sum([self._of_load(index, eta, time) for index in self._texts], axis=0)
        return self._layers[eta]

    def _fine_rules(self, time: float) -> dict[int, _FineRule]:
        box = self._case.box
        top = replace(box, constants=(*box.constants, ("eta", 0.5), ("z", self._case.geometry.height / 2)))
        formulas = {index: _Layered(text, top, time, self._sampled_etas) for index, text in self._texts.items()}
        elements = self._domain.elements
        rules = Rules(elements, None, elements.degree + 3)
        found = {}
        for index, formula in formulas.items():
            if formula.may_be_sharp and len((missed := rules.unresolved(formula)).cells):
                found[index] = _FineRule(elements, rules, missed, formula)
        return found

    def _of_load(self, index: int, eta: float, time: float) -> Array:
        def values(places: Array, heights: Array) -> Array:
            variables = self._case.box.variables(places[..., 0], places[..., 1])
            variables |= {"eta": eta, "z": eta * heights, "h": heights, "t": time}
            return parse(self._texts[index])(**variables) + np.zeros(places.shape[:-1])

        found = values(self._places, self._heights[:, None])
        if rule := self._rules.get(index):
            with np.errstate(invalid="ignore"):
                found = rule.corrected(found, values(rule.points.places, self._heights[rule.points.cell]))
        with under(f"loads.{index}.value"):
            if self._domain.comm.allreduce(not np.isfinite(found).all()):
                raise InputError(f"is not finite at eta = {eta:.3g}; correct the expression")
        return found
