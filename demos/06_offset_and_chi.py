"""h_c and chi of Problem 2 under both kernels, beside the values of Ding, Patnaik and Semperlotti."""

import warnings

import matplotlib.pyplot as plt

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
PROFILES = ("uniform-0.5", "parabolic", "cosine", "ellipse", "uniform-0.8", "linear", "sine", "cubic")
PUBLISHED = {
    "neutral_axis_offset": (0, 0, 0, 0, 0, 0.0075, 0.0107, 0.0074),
    "shear_coefficient": (0.8338, 0.8984, 0.7821, 0.7850, 0.8343, 0.8001, 0.8320, 0.8478),
}
AXES = {"riesz-potential": "midspan", "riesz-caputo": "constant"}

figure, grid = plt.subplots(1, 2, figsize=(12, 4.2), layout="constrained")
for axes, values, label in zip(grid, PUBLISHED.values(), ("$h_c$ [m]", r"$\chi$ [-]"), strict=True):
    axes.plot(PROFILES, values, "k_", ms=22, mew=2, label="published")
    axes.tick_params("x", rotation=30)
    axes.set(ylabel=label, title="Problem 2 (parabolic, cosine, ellipse and cubic are stand-ins)")
found = {}
for (kernel, axis), marker in zip(AXES.items(), "ox", strict=True):
    case = dofem.example("paper-2").updated(
        {"model": "timoshenko", "nonlocality.kernel": kernel, "beam.neutral_axis": axis}
    )
    found[kernel] = dofem.sweep(case, {"nonlocality.order": PROFILES})
    for axes, key in zip(grid, PUBLISHED, strict=True):
        axes.plot(PROFILES, [row[key] for row in found[kernel]], marker, label=f"{kernel}, {axis}")
grid[0].legend()
figure.savefig("offset_and_chi.png")
print("Wrote offset_and_chi.png")
