"""The modes of a round drum under tension. `dofem init --example drum` copies the case out."""

import dofem

result = dofem.solve(dofem.example("drum"))
print(result)
figure = result.plot()
figure.savefig("drum.png")
print("Wrote drum.png")
