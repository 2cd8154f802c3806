"""The usual table of a paper on nanobeams, as LaTeX: the first frequency, by theory, supports and length scale."""

import matplotlib.pyplot as plt
import numpy as np

import dofem

THEORIES = {
    "Eringen, no local part": ("eringen", 0),
    "Eringen, two-phase": ("eringen", 0.5),
    "stress-driven": ("stress-driven", 0),
}
ENDS = {"S-S": ("simply-supported", "roller"), "C-F": ("fixed", "free")}
SCALES = [0, 0.05, 0.1, 0.2]

case = dofem.Case(
    model="euler-bernoulli",
    geometry={"length": 1, "height": 0.01},
    material={"young_modulus": 1e9, "poisson_ratio": 0.3, "density": 1000},
    analysis={"type": "modal", "modes": 1},
)
vary = {
    ("nonlocality.kernel", "nonlocality.local_fraction"): THEORIES.values(),
    ("supports.left", "supports.right"): ENDS.values(),
    "nonlocality.length_scale": SCALES,
}
values = np.reshape([row["nondimensional_frequency_1"] for row in dofem.sweep(case, vary)], (-1, len(SCALES)))
names = [(theory, ends) for theory in THEORIES for ends in ENDS]

print(r"\begin{tabular}{ll" + "r" * len(SCALES) + "}")
print("theory & ends & " + " & ".join(f"$l/L = {scale}$" for scale in SCALES) + r" \\ \hline")
for name, row in zip(names, values, strict=True):
    print(" & ".join([*name, *(f"{value:.4f}" for value in row)]) + r" \\")
print(r"\end{tabular}")

figure, axes = plt.subplots(figsize=(7, 4.5), layout="constrained")
for index, (name, row) in enumerate(zip(names, values, strict=True)):
    axes.plot(SCALES, row / row[0], ("o-", "s--")[index % 2], color=f"C{index // 2}", label=", ".join(name))
axes.set(xlabel="length scale l / L", ylabel="first frequency / the local one", title="The table's rows as curves")
axes.legend()
figure.savefig("usual_table.png")
print("Wrote usual_table.png")
