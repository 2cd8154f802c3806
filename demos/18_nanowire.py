"""A nanowire pushed at mid-span into the stretching range. `dofem init --example nanowire` copies the case out."""

import dofem

result = dofem.solve(dofem.example("nanowire"))
print(result)
figure = result.plot()
figure.savefig("nanowire.png")
print("Wrote nanowire.png")
