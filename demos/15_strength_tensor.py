"""The general law: an order or strength for each entry of the stiffness, along x, along y, or both."""

import sys
import warnings

import matplotlib.pyplot as plt

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
QUICK = "--quick" in sys.argv  # fewer cases, on coarser meshes
ENTRIES = ("xx", "yy", "coupling", "shear")
TENSORS = {
    "shear alone, order 0.7 along x": {"shear": 0.7},
    "all entries, order 0.7 along x": dict.fromkeys(ENTRIES, 0.7),
    "all entries, order 0.7 along x and y": dict.fromkeys(ENTRIES, 0.7) | {"directions": ["x", "y"]},
    "all entries, order 0.5 + 0.5 x/L along x (unsymmetric)": dict.fromkeys(ENTRIES, "0.5 + 0.5*xi"),
}

case = dofem.example("paper-2").updated({"mesh": {"nx": 16, "ny": 4} if QUICK else {}})
figure, (sizes, shapes) = plt.subplots(1, 2, figsize=(12, 4.8), layout="constrained")
local, deflections = dofem.solve(case.updated({"nonlocality": {}})), []
sizes.plot(local.x, local.w, "k--", label="local")
for name, tensor in TENSORS.items():
    result = dofem.solve(case.updated({"nonlocality": {"tensor": tensor}}))
    deflections.append(result.max_deflection)
    sizes.plot(result.x, result.w, label=name)
    shapes.plot(result.x, result.w / result.max_deflection - local.deflection(result.x) / local.max_deflection)
sizes.set(xlabel="x [m]", ylabel="deflection w [m]", title="Each tensor softens the beam by its own amount")
shapes.set(xlabel="x [m]", ylabel="w / largest w, less the local beam's", title="and changes its shape in its own way")
figure.legend(loc="outside lower center", ncols=3)
figure.savefig("strength_tensor.png")
print("Wrote strength_tensor.png")
