"""A nanowire with a core and a shell, as a solid. `dofem init --example core-shell` copies the case out."""

import dofem

result = dofem.solve(dofem.example("core-shell"))
print(result)
figure = result.plot()
figure.savefig("core_shell.png")
print("Wrote core_shell.png")
