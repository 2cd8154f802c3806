"""A square plate whose order varies through its thickness. `dofem init --example plate` copies the case out."""

import dofem

result = dofem.solve(dofem.example("plate"))
print(result)
figure = result.plot()
figure.savefig("plate.png")
print("Wrote plate.png")
