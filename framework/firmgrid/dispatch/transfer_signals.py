"""What a transfer switch senses, and how its contacts stand.

The engines run its emergency contact as they run a standby unit. That is needed while the normal
supply is lost, is available while the emergency side is live, takes its time, and may fail.
"""

from __future__ import annotations

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.commitment import can_run
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.model import AVAILABLE, NEEDED, ROW, RUNNING, DispatchModel
from firmgrid.dispatch.reach import DOWNSTREAM, energise, mark_fed, spread, unmark
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel, kernel_apart


@kernel
def set_contacts(model: DispatchModel, inputs: Floats, mode: Ints) -> None:
    """Close one contact of each switch, and open the other."""
    for switch in range(len(model.emergency_contacts)):
        _throw(model, inputs, switch, mode[model.emergency_contacts[switch]] == RUNNING)


@kernel_apart(lambda model: len(model.emergency_contacts))
def signal_transfers(
    model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, rows: int
) -> bool:
    """Give each switch its signals, and tell whether any has lost its normal supply.

    Those are left on their emergency sides, so that the units there get their start signals.
    """
    any_lost = False
    for switch in range(len(model.emergency_contacts)):
        normal, emergency = model.normal_contacts[switch], model.emergency_contacts[switch]
        has_moved, row = mode[emergency] == RUNNING, rows + ROW * emergency
        _throw(model, inputs, switch, False)
        results[row + NEEDED] = _has_lost_supply(model, inputs, mode, normal)
        # With both sides dead, nothing moves it back.
        stays = has_moved and not _is_fed(model, model.net.grid_forming, model.kw, normal)
        is_live = _is_fed(model, model.net.grid_forming, model.working_kw, emergency)
        results[row + AVAILABLE] = inputs[emergency] > 0 and (is_live or stays)
        _throw(model, inputs, switch, has_moved)
    for switch in range(len(model.emergency_contacts)):
        is_lost = results[rows + ROW * model.emergency_contacts[switch] + NEEDED] > 0
        _throw(model, inputs, switch, is_lost)
        any_lost = any_lost or is_lost
    return any_lost


@kernel
def _has_lost_supply(model: DispatchModel, inputs: Floats, mode: Ints, normal: int) -> bool:
    """Tell whether no grid reaches a contact, nor a source that can carry the loads beyond it.

    Stores do not count. The switch would follow every bit of their charge. An engine that the
    merit order can start counts as running.
    """
    net = model.net
    if not model.kw[normal] > 0:
        return True
    if _is_fed(model, model.grids, model.kw, normal):
        return False
    copy_into(model.working_kw, model.forming_kw)
    for standby in model.committed:
        member = model.standby_sources[standby]
        if can_run(model, inputs, mode, member):
            model.forming_kw[member] = inputs[member]
    copy_into(model.forming_kw, model.trial_kw)
    for member in model.stores:
        model.trial_kw[member] = 0.0
    if not _is_fed(model, net.grid_forming, model.trial_kw, normal):
        return True
    energise(net, model.forming_kw, model.trial_kw)
    dispatch(net, model.trial_kw, model.unserved_kw)
    unmark(net)
    net.marked[net.at[normal]] = 1
    spread(net, model.kw, DOWNSTREAM, net.anywhere)
    is_shed = False
    for load in range(len(net.number)):
        is_beyond = net.marked[net.vertex[load]] > 0
        is_shed = is_shed or (is_beyond and model.unserved_kw[net.number[load]] > 0)
    return is_shed


@kernel
def _is_fed(model: DispatchModel, supplies: Ints, kw: Floats, contact: int) -> bool:
    """Tell whether any of these supplies reaches the near side of a contact."""
    net = model.net
    mark_fed(net, supplies, kw)
    return bool(net.marked[net.tail[net.usual_arc[contact]]])


@inlined_kernel
def _throw(model: DispatchModel, inputs: Floats, switch: int, to_emergency: bool) -> None:
    normal, emergency = model.normal_contacts[switch], model.emergency_contacts[switch]
    model.kw[normal] = model.working_kw[normal] = 0.0 if to_emergency else inputs[normal]
    model.kw[emergency] = model.working_kw[emergency] = inputs[emergency] if to_emergency else 0.0
