"""The resonance curve of a tapered probe. `dofem init --example probe` copies the case out."""

import dofem

result = dofem.solve(dofem.example("probe"))
print(result)
figure = result.plot()
figure.savefig("probe.png")
print("Wrote probe.png")
