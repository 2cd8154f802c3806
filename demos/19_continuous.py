"""A continuous I-beam on a foundation. `dofem init --example continuous` copies the case out."""

import dofem

result = dofem.solve(dofem.example("continuous"))
print(result)
figure = result.plot()
figure.savefig("continuous.png")
print("Wrote continuous.png")
