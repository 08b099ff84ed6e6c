"""firmgrid's own dispatch, as a function of each component's total power."""

from firmgrid import System
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.kernel import plain
from firmgrid.model.system import plant_of
from firmgrid.simulation.tables import network_of


def dispatcher(keys):
    plant = plant_of(System(**keys))
    network = plain(network_of(plant))

    def unserved_kw(kw):
        found = [0.0] * len(plant.loads)
        dispatch(network, [kw[node.name] for node in plant.nodes], found)
        return found

    return unserved_kw
