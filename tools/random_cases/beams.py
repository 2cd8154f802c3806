"""Random beams, under the two beam models and the plane model. A mirrored one has x turned end for end."""

import numpy as np

from mesh_files import shaken, write_cells
from random_cases import media
from random_cases.drawing import Drawn

KERNELS = ("riesz-caputo", "riesz-potential", "eringen", "horizon", "stress-driven")
PLACES = (0.0, 0.1, 0.25, 0.3, 1 / 3, 0.5, 0.65, 0.7, 0.9, 1.0)  # few, so that things often act at one place
SHAPES = {  # of a load along the span, as dofem reads it and as NumPy does
    "1": lambda xi: 1 + 0 * xi,
    "(1 + 2*XI)": lambda xi: 1 + 2 * xi,
    "sin(pi*XI)": lambda xi: np.sin(np.pi * xi),
    "step(XI - 0.4)": lambda xi: 1.0 * (xi > 0.4),
    "abs(XI - 0.6)": lambda xi: np.abs(xi - 0.6),
}
HEAT = ("1", "eta", "(0.2 + eta)*(1 + XI)", "step(eta - 0.2)*step(0.35 - XI)", "eta*step(XI - 0.55)")


class _Beam:
    def __init__(self, dice):
        self.dice, self.units = dice, dice.units
        self.model = dice.pick("euler-bernoulli", "euler-bernoulli", "timoshenko", "timoshenko", "plane")
        self.length = dice.pick(1.0, 0.7, 3.0) * dice.units.length
        self.height = self.length / dice.pick(10, 20, 40)
        self.width = self.height * dice.pick(0.4, 1.0)
        self.bending = media.YOUNG * dice.units.stress * self.width * self.height**3 / 12
        self.force = 0.1 * self.bending * self.height / self.length**3  # deflects it by a small part of its height
        self.mass = media.DENSITY * dice.units.density * self.width * self.height * self.length
        self.period = (self.mass * self.length**3 / self.bending) ** 0.5
        self.hand = -1 if dice.mirrored else 1
        self.lines, self.points = [], []  # what the loads amount to: (start, end, q(x)), and (x, force, moment)

    def x(self, xi):
        return self.length * (1 - xi if self.dice.mirrored else xi)

    def place(self, xi):
        """As a number, or as an expression."""
        return self.x(xi) if self.dice.chance(0.7) else f"{self.x(xi) / self.length!r}*L"

    def stretch(self):
        low, high = self.dice.pick((0, 1), (0, 1), (0, 0.5), (0.3, 0.65), (0.44, 0.46), (0.7, 1))
        return dict(zip(("start", "end"), sorted([self.x(low), self.x(high)]), strict=True))

    def along(self, text):
        return text.replace("XI", "(1 - xi)" if self.dice.mirrored else "xi")

    def geometry(self):
        size, width, height = {"length": self.length, "height": self.height}, self.width, self.height
        section, self.area = self.dice.pick(
            *[({"width": width}, width * height)] * 4,
            ({"width": f"{width / height!r}*h"}, width * height),
            ({"width": {"layers": [[3, width / 3], [1, 2 * width]]}}, 0.75 * width * height),
            ({"section": "circle"}, np.pi * height**2 / 4),
            ({"section": "tube", "wall": height / 5}, 0.16 * np.pi * height**2),
        )
        self.plain = self.area == width * height
        return size | section

    def load(self):
        dice, amount = self.dice, self.dice.signed() * self.force
        kind = dice.pick("distributed", "distributed", "force", "moment", "body", "traction", "thermal")
        if kind in ("force", "moment"):
            xi, turns = dice.pick(*PLACES[1:]), kind == "moment"
            amount *= self.hand * self.length / 4 if turns else 1
            self.points.append((self.x(xi), amount * (not turns), amount * turns))
            return {"type": kind, "at": self.place(xi), "value": amount}
        span = self.stretch()
        if kind == "thermal":
            degrees = amount / self.force * 1e3 * (self.height / self.length) ** 2
            return {"type": kind, "value": f"{degrees!r}*{self.along(dice.pick(*HEAT))}"} | span
        shape, q = dice.pick(*SHAPES), amount / self.length
        self.lines.append((*span.values(), lambda x: q * SHAPES[shape](self.x(x / self.length) / self.length)))
        text = self.along(shape)
        if kind == "body":
            return {"type": kind, "value": [0, f"{q / self.area!r}*{text}"]} | span
        if kind == "traction" and self.plain:
            return {"type": kind, "face": dice.pick("top", "bottom"), "value": [0, f"{q / self.width!r}*{text}"]} | span
        return {"type": "distributed", "value": f"{q!r}*{text}"} | span

    def attachment(self):
        dice, length = self.dice, self.length
        kind = dice.pick("support", "spring", "mass", "foundation", "hinge")
        stiffness = dice.spread(0.3, 3000) * self.bending / length**3
        if kind == "foundation":
            shear = dice.pick(0, 0, 0.01) * stiffness * length
            return {"type": kind, "stiffness": stiffness / length, "shear_stiffness": shear} | self.stretch()
        if dice.seed % 11 == 5:  # as users type a rigid one. By the seed, so that no other choice changes
            stiffness *= 1e25
        turning = stiffness * length**2 / 10
        options = {
            "support": ({}, {}, {"value": 1e-3 * self.height}),
            "spring": ({"stiffness": stiffness}, {"stiffness": stiffness}, {"rotational_stiffness": turning}),
            "mass": ({"mass": self.mass / 3}, {"mass": self.mass, "rotary_inertia": self.mass * length**2 / 100}),
            "hinge": ({}, {"rotational_stiffness": turning}),
        }
        return {"type": kind, "at": self.place(dice.pick(*PLACES))} | dice.pick(*options[kind])

    def mesh(self):
        plane = self.model == "plane"
        sized = {"nx": 24, "ny": 4} if plane else {"nx": 60, "degree": self.dice.pick(2, 3)}
        return self.dice.pick({}, {}, {}, {"tolerance": 1e-3}, sized, {"degree": 4, "layers": 3})

    def case(self):
        dice, plane = self.dice, self.model == "plane"
        ends = [dice.pick("clamped", "clamped", "pinned"), dice.pick("clamped", "pinned", "guided", "free")]
        ends = [dice.pick("guided", "free"), ends[1]] if dice.chance(0.1) else ends
        kinds = ("modal", "buckling", "transient", "harmonic", *["nonlinear"] * (not plane))
        case = {
            "model": self.model,
            "geometry": self.geometry(),
            "material": media.material(dice) | {"state": dice.pick("plane-stress", "plane-strain")},
            "nonlocality": media.nonlocality(dice, self.length, KERNELS)
            | {"law": dice.pick(*["relaxed"] * 7, "stable")},
            "supports": dict(zip(("left", "right"), ends[:: self.hand], strict=True)),
            "loads": [self.load() for _ in range(dice.pick(1, 1, 2, 3))],
            "attachments": [self.attachment() for _ in range(dice.pick(0, 0, 1, 2, 3))],
            "analysis": media.analysis(dice, self.period, kinds),
            "mesh": self.mesh(),
        }
        if dice.chance(0.15):
            case["analysis"]["axial_force"] = dice.pick(-0.2, 5) * self.bending / self.length**2
        if all(load["type"] in ("distributed", "force", "moment", "thermal") for load in case["loads"]) and dice.chance(
            0.3
        ):
            factor = self.along(dice.pick("1 - 0.5*XI", "1 + step(XI - 0.3)", "1 + abs(XI - 0.6)"))
            case["taper"], self.plain = {dice.pick("height", "width", "modulus", "density"): factor}, False
        if not plane and dice.chance(0.15):
            case["supports"]["immovable"] = True
        if not plane and dice.chance(0.1):
            case["material"]["couple_stress_length"] = self.height / 5
        if not plane and dice.chance(0.3):
            case["beam"] = dice.pick({"neutral_axis": "varying"}, {"shear_coefficient": 0.8}, {"neutral_axis": 0.0})
        if case["analysis"].get("type") == "transient" and dice.chance(0.3):
            speed = self.length / self.period
            at = f"L - {speed!r}*t" if dice.mirrored else f"{speed!r}*t"
            case["loads"].append({"type": "force", "at": at, "value": self.force})
        return case


def triangles(dice, case):
    """A file with the case's rectangle, in shaken triangles."""
    points, cells = shaken(60, 6, seed=dice.seed)
    size = [case["geometry"]["length"], 10 * case["geometry"]["height"]]
    return write_cells(dice.path(".msh"), points * size, cells)


def draw(dice):
    beam = _Beam(dice)
    case = beam.case()
    known = {"lines": beam.lines, "points": beam.points, "force": beam.force, "period": beam.period}
    return Drawn(case, dice.units, known | {"plain": beam.plain})
