"""Which links are full while load is shed.

A link counts if it carries all that it can towards a load that is short, and if no other route and
no other supply could relieve it with each load served as it is. So the answer does not depend on
which of several equally good flows dispatch has found.
"""

from __future__ import annotations

import math

import numpy as np

from firmgrid.arrays import Floats, Ints, floats
from firmgrid.dispatch.dc_flow import unmark_by_simplex
from firmgrid.dispatch.flow import cancel_counterflows
from firmgrid.dispatch.network import TOLERANCE, Network
from firmgrid.dispatch.topology import ROOT
from firmgrid.kernels.marks import inlined_kernel, kernel

LINES_IN_A_WORD = 52
"""Each line that is full is a bit of a number. A float holds so many exactly."""


def words_for(lines: int) -> int:
    return math.ceil(lines / LINES_IN_A_WORD)


def weights_by_line(words: Floats, weights: Floats, lines: int) -> Floats:
    """Add up, for each line, the weights of the rows of words in which it is full."""
    rows = words.any(axis=-1)
    bits, weights = words[rows].astype(np.int64), weights[rows]
    places = (divmod(line, LINES_IN_A_WORD) for line in range(lines))
    return floats(weights[bits[:, word] >> bit & 1 > 0].sum() for word, bit in places)


@kernel
def note_full_lines(net: Network, line_of: Ints, words: Floats, first: int) -> None:
    """Right after a dispatch that sheds load, set the bits, given each element's line or -1."""
    for element in range(len(line_of) if _mark_full_links(net) else 0):
        line = line_of[element]
        if line >= 0 and net.is_full[element]:
            word = first + line // LINES_IN_A_WORD
            words[word] = int(words[word]) | 1 << line % LINES_IN_A_WORD


@inlined_kernel
def _mark_full_links(net: Network) -> bool:
    """Flag them in `is_full`. With none, return false instead."""
    any_full = False
    for arc in range(0, len(net.tail), 2):
        any_full = any_full or _is_at_limit(net, arc)
    if not any_full:
        return False
    cancel_counterflows(net)
    for link in range(len(net.is_full)):
        net.is_full[link] = 0
    any_full = False
    for arc in range(0, len(net.tail), 2):
        if _is_at_limit(net, arc) and _leads_to_short_load(net, arc):
            net.is_full[net.limiter[arc >> 1]], any_full = 1, True
    if any_full and not (
        len(net.kirchhoff.links) and unmark_by_simplex(net, 0, len(net.kirchhoff.arc))
    ):
        for arc in range(0, len(net.tail), 2):
            if _is_at_limit(net, arc):
                _search(net, arc, net.tail[arc], True)
                net.is_full[net.limiter[arc >> 1]] &= 1 - net.via[net.head[arc]]
    return any_full


@inlined_kernel
def _is_at_limit(net: Network, arc: int) -> bool:
    flow_kw = net.residual[arc ^ 1]
    return bool(
        net.limiter[arc >> 1] >= 0 and flow_kw > 0 and net.residual[arc] <= TOLERANCE * flow_kw
    )


@inlined_kernel
def _leads_to_short_load(net: Network, arc: int) -> bool:
    _search(net, arc, net.head[arc], False)
    found = False
    for load in range(len(net.number)):
        found = found or (
            net.via[net.vertex[load]] > 0 and net.firm_unserved_kw[net.number[load]] > 0
        )
    return found


@kernel
def _search(net: Network, arc: int, start: int, needs_room: bool) -> None:
    """Flag in `via` the vertices that are reached with no more use of an arc's link.

    With `needs_room` the way is one for more power, where one supply may take over from another.
    Without, it is any way along links that are in service.
    """
    seen, stack, waiting = net.via, net.queue, 1
    for vertex in range(len(seen)):
        seen[vertex] = 0
    seen[start], stack[0] = 1, start
    while waiting:
        waiting -= 1
        vertex = stack[waiting]
        for position in range(net.first_out[vertex], net.first_out[vertex + 1]):
            other = net.out[position]
            head, is_open = net.head[other], net.residual[other] > 0
            is_own = net.limiter[other >> 1] == net.limiter[arc >> 1]
            if needs_room:  # An odd arc takes flow back.
                is_open = is_open and (other & 1 > 0 or not is_own)
            else:
                is_open = (is_open or net.residual[other ^ 1] > 0) and head != ROOT and not is_own
            if is_open and not seen[head]:
                seen[head], stack[waiting], waiting = 1, head, waiting + 1
