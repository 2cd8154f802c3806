"""A solid bracket that is nonlocal in all directions. `dofem init --example angle` copies the case out."""

import dofem

result = dofem.solve(dofem.example("angle"))
print(result)
figure = result.plot()
figure.savefig("angle.png")
print("Wrote angle.png")
