"""The nonlocal operators, one file each. To add one, list it here."""

from dofem.kernels.eringen import Eringen
from dofem.kernels.kernel import Kernel
from dofem.kernels.riesz import RieszCaputo, RieszPotential

KERNELS: dict[str, type[Kernel]] = {
    "riesz-caputo": RieszCaputo,
    "riesz-potential": RieszPotential,
    "eringen": Eringen,
}
