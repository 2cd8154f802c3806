"""The types of load, one class in one file each. To add one, list it here."""

from dofem.loads.body import BodyForce
from dofem.loads.distributed import Distributed
from dofem.loads.force import Force
from dofem.loads.kind import LoadKind
from dofem.loads.moment import Moment
from dofem.loads.pressure import Pressure
from dofem.loads.thermal import Thermal
from dofem.loads.traction import Traction

LOAD_KINDS: dict[str, type[LoadKind]] = {
    "distributed": Distributed,
    "force": Force,
    "moment": Moment,
    "body": BodyForce,
    "traction": Traction,
    "pressure": Pressure,
    "thermal": Thermal,
}
