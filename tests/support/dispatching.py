"""firmgrid's own dispatch, as a function of each component's total power."""

import math

import attrs

from firmgrid import System
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.model import FLOW, NEEDED, ROW, build_dispatch_model
from firmgrid.dispatch.operation import operate
from firmgrid.kernels.eager import plain
from firmgrid.model.system import plant_of


def _models(plant, **options):
    """Return a function for the dispatch model that can take some powers.

    A link that can neither fail nor fill is laid out as a junction. A test may take one out all the
    same, and then it is given a rating.
    """
    known = {}

    def model_for(kw):
        out = frozenset(name for name in plant.perfect_links if kw.get(name, 0.0) < math.inf)
        if out not in known:
            nodes = (attrs.evolve(n, rating_kw=1e9) if n.name in out else n for n in plant.nodes)
            known[out] = plain(
                build_dispatch_model(attrs.evolve(plant, nodes=(*nodes,)), **options)
            )
        return known[out]

    return model_for


def dispatcher(keys):
    plant = plant_of(System(**keys))
    model_for = _models(plant)

    def unserved_kw(kw):
        network, found = model_for(kw).net, [0.0] * len(plant.loads)
        dispatch(network, [kw[node.name] for node in plant.nodes], found)
        return found

    return unserved_kw


def full_lines(keys):
    """Return a function for each load's shortfall, and the names of the full lines."""
    plant = plant_of(System(**keys))
    model = plain(build_dispatch_model(plant))

    def found_for(kw):
        point = [0.0] * model.width
        operate(model, [kw[n.name] for n in plant.members], [0] * len(plant.members), point, 0)
        unserved = {load.name: point[1 + i] for i, load in enumerate(plant.loads)}
        bits = int(point[model.full_at])
        return unserved, {name for line, name in enumerate(plant.lines) if bits >> line & 1}

    return found_for


def operator(keys):
    """Return a function for each load's shortfall, each flow and the start signals, with all
    running.
    """
    plant = plant_of(System(**keys))
    model_for, names = _models(plant, tracks_flows=True), [n.name for n in plant.members]

    def point_for(kw, charge_kw):
        model = model_for(kw)
        given = [found.get(name, 0.0) for found in (kw, charge_kw, {}) for name in names]
        point, mode = [0.0] * model.width, [int(n.start_trigger is not None) for n in plant.members]
        operate(model, given, mode, point, 0)
        rows = {name: point[model.rows_at + ROW * i :] for i, name in enumerate(names)}
        flows = {name: row[FLOW] for name, row in rows.items()}
        unserved = {load.name: point[1 + i] for i, load in enumerate(plant.loads)}
        return unserved, flows, {name for name, row in rows.items() if row[NEEDED]}

    return point_for
