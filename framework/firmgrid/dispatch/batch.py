"""Dispatching many cases at once."""

from __future__ import annotations

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.kernel import compiled, kernel, plain, startup_s
from firmgrid.dispatch.network import Network


def effort(network: Network) -> int:
    """Return the rough number of inner-loop steps in one dispatch."""
    return (len(network.tail) + 10) * (len(network.stage_blocks) + 1) + 10 * len(network.share)


class Dispatcher:
    """Dispatches in plain Python, until that has cost as much as compiling would."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._plain_s = 0.0

    def unserved_kw(self, kw: Floats) -> Floats:
        """Return a row of each load's shortfall, for each row of the elements' powers."""
        network, loads = self._network, len(self._network.share)
        self._plain_s += len(kw) * effort(network) * 0.4e-6
        if self._plain_s < 0.2 or self._plain_s < startup_s(_dispatch_rows):
            rows = plain(np.zeros((len(kw), loads)))
            _dispatch_rows(plain(network), plain(kw), rows)
            return np.array(rows).reshape(len(kw), loads)
        unserved_kw = np.zeros((len(kw), loads))
        compiled(_dispatch_rows)(network, np.ascontiguousarray(kw), unserved_kw)
        return unserved_kw


@kernel
def _dispatch_rows(network: Network, kw: Floats, unserved_kw: Floats) -> None:
    for row in range(len(kw)):
        dispatch(network, kw[row], unserved_kw[row])
