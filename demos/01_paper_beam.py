"""The paper's Problem 2: a clamped beam under a uniform load. `dofem init --example paper-2` copies the case out."""

import dofem

result = dofem.solve(dofem.example("paper-2"))
print(result)
figure = result.plot()
figure.savefig("paper_beam.png")
print("Wrote paper_beam.png")
