"""Non-sequential Monte Carlo, against closed forms and the analytical method."""

import contextlib
import json

import attrs
import numpy as np
import pytest

import firmgrid
from firmgrid import System, sample
from firmgrid.cli.main import main
from firmgrid.plugin import Index
from firmgrid.simulation.state_sampling.sampler import Sampler
from firmgrid.studies.verdict import judge_sampled
from support.build import (
    assert_near,
    battery,
    declined,
    generator,
    grid,
    link,
    load,
    out,
    pv,
    refusal,
)
from support.mixtures import mixture_with_no_memory

TWO = firmgrid.load("two-diesels")
EXACT = {
    "lole_h": 0.19 * 8760,
    "eens_kwh": (0.18 * 50 + 0.01 * 150) * 8760,
    "lolf": 0.81 * 2 / 900 * 8760,
}
EXACT["lold_h"] = EXACT["lole_h"] / EXACT["lolf"]


@attrs.frozen
class Unserved(Index):
    def value(self, totals):
        return totals.eens_kwh / totals.demand_kwh


def covers(estimate, exact):
    return estimate.ci95[0] <= exact <= estimate.ci95[1]


def test_two_diesels_to_a_precision():
    found = sample(TWO, precision="0.5%")

    for key, exact in EXACT.items():
        assert_near(found.indices[key], exact, widest=0.003)
    assert set(found.indices) == {*EXACT, "lolp"}
    assert not found.assumptions


@pytest.mark.parametrize("samples", [40, 3000])
def test_the_intervals_cover_the_truth_in_19_runs_of_20(samples):
    runs = [sample(TWO, samples=samples, seed=seed) for seed in range(200)]

    for key in ("lole_h", "eens_kwh", "lolf"):
        assert np.mean([covers(run.indices[key], EXACT[key]) for run in runs]) >= 0.92
    # The draws scatter as so many independent ones do.
    scatter = np.std([run.lolp.value for run in runs])
    assert scatter == pytest.approx((0.19 * 0.81 / samples) ** 0.5, rel=0.15)


def test_rts79_has_its_published_indices():
    found = sample(firmgrid.load("rts79"))

    assert_near(found.lole_h, 9.39418)
    assert_near(found.eens_kwh, 1_176_298)
    assert_near(found.lolf, 2.0197)


def test_a_failure_that_ends_a_shortfall_counts_in_the_frequency():
    parts = {"unit": generator(10), "feeder": link(90, 10)}
    parts |= {"first": load(10, priority=1), "second": load(10, priority=2)}
    system = System(parts, connections=[["unit", "feeder", "first"], ["unit", "second"]])

    found = sample(system, samples=10**6)

    # The second load is served only while the first is cut off.
    for name, share in (("first", 0.1), ("second", 0.9)):
        assert_near(found.loads[name].lolp, share)
        assert_near(found.loads[name].lolf, 8760 / 100)
    assert found.lolp.value == 1
    assert found.lolf.value == 0


def test_steps_of_the_demand_end_events_too():
    system = System({"unit": generator(1, 90, 10), "site": load([0, 1], 12)}, period="24 h")

    assert_near(sample(system).lolf, 0.1 + 12 * 0.9 / 90)


@pytest.mark.parametrize(
    "brief", [{"reliability": {"mttf": "100 h", "mttr": "0.01 s"}}, {"outages": out((5, 1e-3))}]
)
def test_events_too_brief_to_be_sampled_are_within_the_interval(brief):
    parts = {"utility": grid(4000, 400), "feeder": link(**brief), "site": load(1)}
    system = System(parts, connections=[["utility", "feeder", "site"]])
    exact = firmgrid.solve(system).lolf.value

    few = sample(system, samples=10_000)

    assert few.lolf.value < 0.75 * exact
    assert covers(few.lolf, exact)
    assert_near(sample(system).lolf, exact)


def test_no_loss_seen_gives_a_bound_and_a_note():
    found = sample(TWO.variant({"diesel.count": 12}), samples=1000, precision="1%")

    assert found.lolp.ci95 == pytest.approx((0, 1 - 0.05 ** (1 / 1000)))
    assert "below" in str(found.lole_h)
    assert [note.code for note in found.assumptions] == ["precision_not_reached"]


def test_a_network_with_areas_a_shock_and_an_uncertain_load_agrees_with_the_tables():
    derating = {"states": {"a": 1, "b": 0.5, "c": 0}}
    moves = [("a", "b", 0.01), ("b", "c", 0.05), ("b", "a", 0.1), ("c", "a", 0.1)]
    derating["transitions"] = [{"from": a, "to": b, "rate": f"{r} /h"} for a, b, r in moves]
    price = {"interruption_cost": {"per_energy": "2 USD/kWh"}}
    parts = {
        "hydro": generator(6, count=3, reliability=derating),
        "diesel": generator(5, 60, 8),
        "sun": pv([0, 4, 7, 1], 6),
        "tie": link(200, 10, capacity="4 kW"),
        "town": load([8, 12, 13, 10], 6, **price),
        "farm": load([7, 3, 6, 5], 6, **price),
    }
    system = System(
        parts,
        connections=[["hydro", "town", "tie", "farm", "diesel"], ["sun", "farm"]],
        areas={"west": ["hydro", "town"], "east": ["diesel", "sun", "farm"]},
        shocks={"storm": {"rate": "50 /yr", "duration": "5 h", "affects": ["tie", "sun"]}},
        load_uncertainty={"std": 0.05},
        indices={"share": Unserved()},
        period="24 h",
    )

    found, exact = sample(system, samples=10**7), firmgrid.solve(system)

    for key in ("lole_h", "eens_kwh", "lolf", "interruption_cost"):
        assert_near(found.indices[key], exact.indices[key].value)
        assert_near(found.loads["farm"][key], exact.loads["farm"][key].value)
    assert_near(found.areas["west"].lolf, exact.areas["west"].lolf.value)
    assert_near(found.full_lines["tie"], exact.full_lines["tie"].value)
    assert_near(found.custom["share"], exact.custom["share"].value)


def test_it_gives_only_what_states_can_tell():
    untimed = sample(TWO.variant({"diesel.reliability": {"forced_outage_rate": 0.1}}))
    customers = sample(TWO.variant({"clinic.customers": 3}))

    assert_near(untimed.lolp, 0.19)
    assert "lolf" not in untimed.indices
    assert "saifi" not in customers.indices
    assert "leaves out SAIFI" in str(customers)


def test_memory_is_declined_by_name():
    for changes, said in [
        ({"store": battery(1, 1)}, "charge of store"),
        ({"diesel.standby": {"start_failure": 0.1}}, "starts of diesel"),
        ({"crew": {"type": "repair_crew", "repairs": ["diesel"]}}, "crew"),
        ({"horizon": "2 yr"}, "horizon"),
    ]:
        assert said in declined(sample, TWO.variant(changes))
    assert "samples: 0 is not allowed" in refusal(sample, TWO, samples=0)


def test_one_seed_gives_one_result_which_can_be_saved(tmp_path, capsys):
    found = sample(TWO, samples=5000, seed=3)
    found.save(tmp_path / "result.json")

    assert main(["run", "two-diesels", "--samples", "5e3", "--seed", "3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == found.to_dict()
    assert str(firmgrid.Result.read(tmp_path / "result.json")) == str(found)
    assert "5,000 sampled states, seed 3" in str(found)
    assert found.lolp != sample(TWO, samples=5000, seed=4).lolp
    assert main(["run", "two-diesels", "--method", "sample", "--years", "5"]) == 0
    assert "state sampling has no use for --years" in capsys.readouterr().err


def test_an_interrupted_run_keeps_its_samples(monkeypatch):
    draw = Sampler.losses

    def once(self, samples):
        if self.cells:
            raise KeyboardInterrupt
        return draw(self, samples)

    monkeypatch.setattr(Sampler, "losses", once)
    with pytest.raises(firmgrid.Interrupted) as caught:
        sample(TWO)

    assert "PARTIAL, 1,000 sampled states" in str(caught.value.result)


def test_check_shows_all_methods_side_by_side(tmp_path):
    options = {"years": 100, "engine": "interpreted", "all_methods": True}

    found = firmgrid.check(TWO, **options)
    found.save(tmp_path / "check.json")
    with_store = firmgrid.check(TWO.variant({"store": battery(10, 50)}), **options)

    assert found.agree
    assert "State sampling agrees" in found.verdict
    assert set(found.to_frame().method) == {"analytic", "simulate", "sample"}
    assert str(firmgrid.Check.read(tmp_path / "check.json")) == str(found)
    assert with_store.sample is None
    assert "State sampling cannot follow the charge of store" in with_store.verdict


def test_three_methods_with_long_figures_still_fit_the_page():
    reliable = TWO.variant({"diesel.reliability.mttr": "1 h"})

    found = firmgrid.check(reliable, years=100, all_methods=True, engine="interpreted")

    lines = str(found).splitlines()
    assert max(map(len, lines)) <= 80
    titles = [line.split() for line in lines if line.endswith("(95%)")]
    assert titles == [["analytic", "simulated", "(95%)"], ["analytic", "sampled", "(95%)"]]


def test_a_wrong_figure_is_a_disagreement_and_a_short_run_is_no_verdict():
    other = firmgrid.solve(TWO.variant({"diesel.reliability.mttr": "106 h"}))

    assert judge_sampled(sample(TWO, precision="1%"), other)[0] is False
    assert judge_sampled(sample(TWO, samples=10), other)[0] is None


def test_mixed_systems_agree_with_the_analytical_method_or_are_declined():
    verdicts = []
    for seed in range(25):
        system = mixture_with_no_memory(seed)
        with contextlib.suppress(firmgrid.UnsupportedError):
            verdicts.append(judge_sampled(sample(system, samples=10**6), firmgrid.solve(system)))

    assert [reason for agree, reason in verdicts if agree is False] == []
    assert sum(agree is True for agree, _ in verdicts) >= 8


def test_a_shock_that_raises_the_demand():
    heat = {"rate": "0.01 /h", "duration": "25 h", "demand_factor": {"site": 1.5}}
    found = sample(System({"unit": generator(12), "site": load(10)}, shocks={"heat": heat}))

    assert_near(found.eens_kwh, 3 * 8760 * 25 / 125)
    assert_near(found.lolf, 8760 / 125)
