"""The nonlocal operators, one file each. To add one, list it here."""

from dofem.kernels.eringen import Eringen
from dofem.kernels.horizon import Horizon
from dofem.kernels.kernel import Kernel
from dofem.kernels.riesz import RieszCaputo, RieszPotential
from dofem.kernels.stress_driven import StressDriven

KERNELS: dict[str, type[Kernel]] = {
    "riesz-caputo": RieszCaputo,
    "riesz-potential": RieszPotential,
    "eringen": Eringen,
    "horizon": Horizon,
    "stress-driven": StressDriven,
}
