"""The eight order profiles. Dashed ones are stand-ins: the paper names them, but does not define them."""

import warnings

import matplotlib.pyplot as plt
import numpy as np

import dofem

warnings.filterwarnings("ignore", ".*too large for linear theory")  # as the paper's loads are
warnings.filterwarnings("ignore", ".*shear locking")  # only the order is drawn, so two cells along x will do
PROFILES = ("uniform-0.5", "parabolic", "cosine", "ellipse", "uniform-0.8", "linear", "sine", "cubic")
STAND_INS = ("parabolic", "cosine", "ellipse", "cubic")

case = dofem.example("paper-2").updated({"mesh": {"nx": 2, "ny": 200, "degree": 1, "grading": 1}})
eta, orders = (np.arange(200) - 99.5) / 200, {}
figure, (symmetric, others) = plt.subplots(1, 2, figsize=(10, 4.8), sharey=True, layout="constrained")
for index, profile in enumerate(PROFILES):
    result = dofem.solve(case.updated({"nonlocality.order": profile}))
    orders[profile] = result.sample("order", 0.5, eta * case.geometry.height)[:, 0]
    style, note = ("--", " (stand-in)") if profile in STAND_INS else ("-", "")
    (symmetric if index < 4 else others).plot(orders[profile], eta, style, color=f"C{index}", label=profile + note)
for axes, title in ((symmetric, "Symmetric"), (others, "Asymmetric, and uniform-0.8")):
    axes.set(title=title, xlabel=r"order $\alpha$ [-]", ylabel="y / h [-]", xlim=(-0.02, 1.02), ylim=(-0.5, 0.5))
figure.legend(loc="outside lower center", ncols=4)
figure.savefig("order_profiles.png")
print("Wrote order_profiles.png")
