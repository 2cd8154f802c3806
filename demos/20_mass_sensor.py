"""A cantilever with a particle on its tip. `dofem init --example mass-sensor` copies the case out."""

import dofem

result = dofem.solve(dofem.example("mass-sensor"))
print(result)
figure = result.plot()
figure.savefig("mass_sensor.png")
print("Wrote mass_sensor.png")
