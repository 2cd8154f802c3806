"""The general law: an order or strength for each entry of the stiffness, along x, along y, or both."""

import sys
import warnings

import matplotlib.pyplot as plt

import dofem

warnings.simplefilter("ignore", dofem.ModelWarning)  # the paper's loads are beyond linear theory
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
ENTRIES = ("xx", "yy", "coupling", "shear")
TENSORS = {
    "shear alone, order 0.7 along x": {"shear": 0.7},
    "all entries, order 0.7 along x": dict.fromkeys(ENTRIES, 0.7),
    "all entries, order 0.7 along x and y": dict.fromkeys(ENTRIES, 0.7) | {"directions": ["x", "y"]},
    "all entries, order 0.5 + 0.5 x/L along x (unsymmetric)": dict.fromkeys(ENTRIES, "0.5 + 0.5*xi"),
}

case = dofem.example("paper-2").updated({"mesh": {"nx": 16, "ny": 4} if QUICK else {}})
figure, grid = plt.subplots(4, 1, figsize=(9, 7.5), sharex=True, layout="constrained")
deflections = []
for axes, (name, tensor) in zip(grid, TENSORS.items(), strict=True):
    result = dofem.solve(case.updated({"nonlocality": {"tensor": tensor}}))
    deflections.append(result.max_deflection)
    result.plot(name="u_y", ax=axes)
    axes.set_title(f"{name}: w = {result.max_deflection:.3f} m")
    axes.label_outer()
figure.savefig("strength_tensor.png")
print("Wrote strength_tensor.png")
