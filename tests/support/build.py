"""Short ways to state components."""

import pytest

from firmgrid import InputError


def fails(mttf_h, mttr_h):
    return {"mttf": f"{mttf_h} h", "mttr": f"{mttr_h} h"}


def generator(kw, mttf_h=None, mttr_h=None, **more):
    reliability = {"reliability": fails(mttf_h, mttr_h)} if mttf_h else {}
    return {"type": "generator", "capacity": f"{kw} kW", **reliability, **more}


def link(mttf_h=None, mttr_h=None, **more):
    reliability = {"reliability": fails(mttf_h, mttr_h)} if mttf_h else {}
    return {"type": "feeder", **reliability, **more}


def load(kw, step_h=1, **more):
    series = {"values": kw, "unit": "kW", "step": f"{step_h} h"}
    return {"type": "load", "demand": series if isinstance(kw, list) else f"{kw} kW", **more}


def totals(indices):
    return [indices.lole_h.value, indices.eens_kwh.value, indices.lolf.value]


def assert_near(estimate, exact, widest=0.02):
    """Hold a simulated value to 4 standard errors, and that error to a share of the value."""
    assert estimate.value == pytest.approx(exact, abs=4 * estimate.stderr, rel=1e-9)
    assert estimate.stderr <= widest * exact


def refusal(call, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        call(*args, **kwargs)
    return str(caught.value)
