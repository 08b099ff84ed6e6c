"""From losses to temperatures."""

import math

import numpy as np

from firmgrid_plugins.wear.bridge import Device
from firmgrid_plugins.wear.quantities import Floats

_SETTLED = 40
"""After this many time constants, a float holds nothing of the past."""


def over_case_k(device: Device, loss_w: Floats, step_h: float) -> Floats:
    """Return the junction's rise over the case at the end of each step, of a loss that repeats.

    Each Foster term goes θ ← θ a + R P (1 − a), with a = exp(−Δt / τ).
    """
    rise_k, count = np.zeros(len(loss_w)), len(loss_w)
    for k_per_w, tau_h in device.junction_to_case:
        if step_h > _SETTLED * tau_h:
            rise_k += k_per_w * loss_w
            continue
        from scipy.signal import lfilter

        decay = step_h / tau_h
        from_cold_k = lfilter([-k_per_w * math.expm1(-decay)], [1, -math.exp(-decay)], loss_w)
        # It begins as warm as it ends.
        start_k = from_cold_k[-1] / -math.expm1(-decay * count)
        rise_k += from_cold_k + start_k * np.exp(-decay * np.arange(1, count + 1))
    return rise_k


def junction_c(device: Device, loss_w: Floats, sink_c: Floats, step_h: float) -> Floats:
    """Return the junction's temperature, as a mean over a period of the line."""
    return sink_c + device.case_to_sink * loss_w + over_case_k(device, loss_w, step_h)


def line_swing_k(device: Device, loss_w: Floats, line_hz: float) -> Floats:
    """Return the swing in a period of the line, with all of the loss in one half of it.

    This is 2 P Σ R tanh(1 / (4 f τ)).
    """
    terms = device.junction_to_case
    return 2 * loss_w * sum(r * math.tanh(1 / (4 * line_hz * tau_h * 3600)) for r, tau_h in terms)
