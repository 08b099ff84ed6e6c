"""The block diagram, the fault tree and the state-space diagram, against known structures."""

import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import FancyBboxPatch

import firmgrid
from firmgrid import System, plot
from firmgrid.cli.main import main
from firmgrid.drawing.logic import Block, Group, blocks_in
from firmgrid.model.system import plant_of
from firmgrid.plot import block_diagram_of, fault_tree_of, state_space_of
from support.build import battery, declined, generator, grid, link, load, refusal

BRIDGE = [
    {"upper_in", "lower_in"},
    {"upper_out", "lower_out"},
    {"upper_in", "cross", "lower_out"},
    {"lower_in", "cross", "upper_out"},
]
STRUCTURES = pytest.mark.parametrize("module", [block_diagram_of, fault_tree_of])


def has_failed(logic, down):
    """`down` names each unit that is, and a copy as "name#1"."""
    if isinstance(logic, Group):
        return sum(has_failed(part, down) for part in logic.parts) >= logic.fails_with
    return sum(logic.name in (name, name.partition("#")[0]) for name in down) >= logic.fails_with


def subsets(names):
    return (set(c) for n in range(len(names) + 1) for c in itertools.combinations(names, n))


def written(logic):
    if isinstance(logic, Block):
        return logic.name
    sign = {1: " - ", len(logic.parts): " | "}.get(logic.fails_with, f" {logic.fails_with} ")
    return f"({sign.join(map(written, logic.parts))})"


def blocks_of(system, of=None):
    return written(block_diagram_of.gather(plant_of(system), of).logic)


@STRUCTURES
def test_the_bridge_stands_as_its_four_cut_sets(module):
    logic = module.gather(plant_of(firmgrid.load("bridge")), None).logic

    found = [{block.name for block in group.parts} for group in logic.parts]
    assert logic.fails_with == 1
    assert sorted(map(sorted, found)) == sorted(map(sorted, BRIDGE))
    assert all(group.fails_with == len(group.parts) for group in logic.parts)
    assert [block.probability for block in blocks_in(logic)] == pytest.approx([0.1] * 10)


def test_the_fault_tree_gives_each_cut_set_its_probability_and_its_share_of_the_time():
    units = {"small": generator(10, 90, 10, count=2), "mains": grid(80, 20)}

    tree = fault_tree_of.gather(plant_of(System(units | {"site": load([5, 5, 5, 15])})), None)

    assert written(tree.logic) == "((mains | (small#1 - small#2)))"
    assert tree.logic.parts[0].probability == pytest.approx(0.2 * 0.19)
    assert tree.time_shares == pytest.approx((0.25,))
    assert "only at the worst times" in tree.caption


@pytest.mark.parametrize("module", [fault_tree_of, block_diagram_of])
def test_the_caption_says_that_a_probability_holds_the_failed_starts(module):
    diesel = generator(10, 90, 10, standby={"start_failure": 0.5})
    system = System({"mains": grid(80, 20), "diesel": diesel, "site": load(5)})

    found = module.gather(plant_of(system), None)

    probabilities = {block.name: block.probability for block in blocks_in(found.logic)}
    assert probabilities == pytest.approx({"mains": 0.2, "diesel": 0.1 + 0.9 * 0.5})
    assert "For diesel, a failed start counts as down too." in found.caption
    assert (
        "failed start"
        not in module.gather(plant_of(system.variant({"diesel.standby": {}})), None).caption
    )


def test_routes_in_parallel_are_drawn_as_such_in_the_order_of_the_flow():
    components = {
        "utility": grid(90, 10),
        "line": link(90, 10),
        "cable": link(90, 10, count=2),
        "diesel": generator(20, 90, 10, standby={"start_failure": 0.5}),
        "board": link(90, 10),
        "site": load(10),
    }
    chains = [["utility", "line", "cable", "board", "site"], ["diesel", "board"]]

    structure = block_diagram_of.gather(plant_of(System(components, chains)), None)

    assert written(structure.logic) == "((diesel | (utility - line - (cable#1 | cable#2))) - board)"
    assert next(blocks_in(structure.logic)).probability == pytest.approx(0.1 + 0.9 * 0.5)
    assert "one unit" not in structure.caption


def test_any_two_of_three_units_make_one_group():
    units = {name: generator(10, 90, 10) for name in "abc"}

    assert blocks_of(System(units | {"site": load(15)})) == "(a 2 b 2 c)"


def test_one_load_has_only_what_sheds_it():
    components = {"mains": grid(90, 10), "near": load(1), "spur": link(90, 10), "far": load(1)}
    system = System(components, [[*components]])

    assert [blocks_of(system, name) for name in ("near", "far")] == ["mains", "(mains - spur)"]
    assert "near" in refusal(plot.fault_tree, system, load="naer")


@STRUCTURES
@pytest.mark.parametrize("seed", range(15))
def test_a_diagram_fails_exactly_where_the_capacity_is_too_small(module, seed):
    rng = np.random.default_rng(seed)
    sizes = {name: (rng.integers(1, 5), int(rng.integers(1, 3))) for name in "abc"}
    copies = {f"{k}#{n + 1}" if c > 1 else k: kw for k, (kw, c) in sizes.items() for n in range(c)}
    demand_kw = rng.integers(1, sum(copies.values()) + 1)
    units = {name: generator(kw, 90, 10, count=count) for name, (kw, count) in sizes.items()}

    logic = module.gather(plant_of(System(units | {"site": load(demand_kw)})), None).logic

    for down in subsets(copies):
        is_short = sum(kw for name, kw in copies.items() if name not in down) < demand_kw
        assert has_failed(logic, down) == is_short


@pytest.mark.parametrize("seed", range(40))
def test_factoring_keeps_what_any_cut_sets_mean(seed):
    rng = np.random.default_rng(seed)
    drawn = {frozenset(rng.choice([*"abcdef"], rng.integers(2, 5), False)) for _ in range(6)}
    cuts = {cut for cut in drawn if not any(other < cut for other in drawn)}

    logic = block_diagram_of.factored({frozenset(Block(n, 0.1) for n in cut) for cut in cuts})

    for down in subsets("abcdef"):
        assert has_failed(logic, down) == any(cut <= down for cut in cuts)


@pytest.mark.parametrize("draw", [plot.block_diagram, plot.fault_tree, plot.state_space])
def test_a_store_and_a_crowd_are_declined_by_name(draw):
    stored = System({"mains": grid(90, 10), "bank": battery(10, 5), "site": load(1)})
    crowd = {f"u{n}": generator(10 + n % 2, 90, 10) for n in range(12)}

    assert "the charge of bank" in declined(draw, stored)
    assert "u1" in declined(draw, System(crowd | {"site": load(105)}))


def test_what_never_sheds_load_has_no_cut_sets_to_draw():
    assert "nothing to draw" in declined(plot.fault_tree, System({"a": grid(), "b": load(1)}))


def rates_of(system, component=None):
    space = state_space_of.gather(plant_of(system), component)
    names = [", ".join(state.title) for state in space.states]
    rates = {(names[a], names[b]): rate for (a, b), rate in space.rates_per_yr.items()}
    return dict(zip(names, space.states, strict=True)), rates


def three_states(*moves):
    transitions = [{"from": a, "to": b, "rate": f"{rate} /yr"} for a, b, rate in moves]
    return {"states": {"full": 1, "half": 0.5, "out": 0}, "transitions": transitions}


def test_like_units_have_a_state_for_each_number_that_is_down():
    states, rates = rates_of(firmgrid.load("two-diesels").variant({"clinic.demand": "80 kW"}))

    up, one, two = states
    failure, repair = 8760 / 900, 87.6
    assert rates == pytest.approx(
        {(up, one): 2 * failure, (one, two): failure, (two, one): 2 * repair, (one, up): repair}
    )
    assert [s.details[0] for s in states.values()] == ["p = 0.81", "p = 0.18", "p = 0.01"]
    assert [s.tone for s in states.values()] == ["up", "up", "down"]


def test_a_state_that_sheds_load_at_the_peak_says_for_how_long():
    states, _ = rates_of(System({"unit": generator(10, 90, 10, count=2), "site": load([5, 15])}))

    assert [*states.values()][1].details[1:] == ["sheds load for", "50 % of the time"]


def test_one_crew_repairs_one_unit_at_a_time():
    crew = {"type": "repair_crew", "repairs": ["diesel"]}

    states, rates = rates_of(firmgrid.load("two-diesels").variant({"crew": crew}))

    _, one, two = states
    assert (rates[one, two], rates[two, one]) == pytest.approx((8760 / 900, 87.6))


def test_a_start_that_can_fail_splits_the_failure_of_the_grid():
    diesel = generator(10, 900, 100, standby={"start_failure": 0.25})

    states, rates = rates_of(System({"mains": grid(876, 10), "diesel": diesel, "site": load(1)}))

    first = next(iter(states))
    onward = {states[b].tone: rate for (a, b), rate in rates.items() if a == first and "mains" in b}
    assert onward == pytest.approx({"up": 7.5, "down": 2.5})


def test_a_standby_unit_that_the_time_of_day_calls_is_declined():
    units = {"base": generator(10, 90, 10), "peaker": generator(10, 90, 10, standby={})}

    assert "starts of peaker" in declined(plot.state_space, System(units | {"a": load([5, 15])}))


def test_a_unit_has_the_transitions_that_were_stated():
    moves = [("full", "half", 1), ("half", "out", 2), ("out", "full", 4)]
    unit = generator(10, reliability=three_states(*moves))

    states, rates = rates_of(System({"unit": unit, "b": battery(1, 1), "site": load(1)}), "unit")

    assert rates == pytest.approx({(a, b): rate for a, b, rate in moves})
    assert states["half"].details == ["p = 0.286", "50 % available"]


def test_a_unit_that_is_never_repaired_has_an_absorbing_state_and_no_long_run():
    unit = generator(10, reliability={"failure_rate": "2 /yr", "repair_rate": "0 /yr"})

    states, rates = rates_of(System({"unit": unit, "site": load(1)}))

    assert [*rates.values()] == pytest.approx([2])
    assert [state.details for state in states.values()] == [[], []]


def test_a_unit_with_no_rates_is_declined_and_other_times_are_owned_up_to():
    fixed = {"mttf": "90 h", "time_to_repair": {"distribution": "fixed", "value": "10 h"}}
    units = {
        "untimed": generator(10, reliability={"forced_outage_rate": 0.1}),
        "fixed": generator(10, reliability=fixed),
    }
    system = System(units | {"site": load(1)})

    assert "untimed" in declined(plot.state_space, system, component="untimed")
    assert "not exponential" in state_space_of.gather(plant_of(system), "fixed").caption
    assert "fixed" in refusal(plot.state_space, system, component="fxed")


def long_names():
    names = ["TRANSFORMER_MAIN_WEST", "north_feeder_section_12", "$x$"]
    units = {name: generator(10, 900 + n, 10) for n, name in enumerate(names)}
    return System(units | {"site": load([5, 15])})


@pytest.mark.parametrize(
    ("draw", "make"),
    [
        (plot.block_diagram, lambda: firmgrid.load("data-hall")),
        (plot.fault_tree, lambda: firmgrid.load("data-hall")),
        (plot.block_diagram, long_names),
        (plot.fault_tree, long_names),
        (plot.state_space, long_names),
    ],
)
def test_no_two_boxes_or_texts_overlap_and_all_is_on_the_page(draw, make):
    figure = draw(make())
    renderer, (ax,) = FigureCanvasAgg(figure).get_renderer(), figure.axes

    boxes = [p.get_window_extent() for p in ax.patches if isinstance(p, FancyBboxPatch)]
    texts = [text.get_window_extent(renderer).padded(-1.5) for text in [*ax.texts, *figure.texts]]
    for extents in (boxes, texts):
        assert not any(a.overlaps(b) for a, b in itertools.combinations(extents, 2))
        assert all(figure.bbox.contains(*corner) for each in extents for corner in each.corners())
    for text, box in itertools.product(texts, boxes):
        assert not text.overlaps(box) or all(box.contains(*corner) for corner in text.corners())


def test_the_command_draws_each_diagram_and_refuses_an_option_of_another(tmp_path, capsys):
    for name in ("single-line", "state-space", "block-diagram", "fault-tree"):
        assert main(["draw", "two-diesels", name, "-o", str(path := tmp_path / f"{name}.svg")]) == 0
        assert "diesel" in "".join(ElementTree.parse(path).getroot().itertext())

    assert main(["draw", "bridge", "fault-tree", "--component", "cross", "-o", str(path)]) == 2
    assert "That is for state-space" in capsys.readouterr().err
    assert main(["draw", "bridge", "state-space", "-o", str(path)]) == 3


def test_a_system_shows_its_diagram_and_its_units_in_a_notebook():
    system = firmgrid.load("two-diesels").variant({"name": "<b>"})

    page = ElementTree.fromstring(system._repr_html_())

    assert page.find("img") is not None
    assert page.find("p/b").text.startswith("<b>: 2 components")
    row = [cell.text for cell in page.find("table/tbody/tr")]
    assert row == ["diesel", "2", "100 kW", "0.1", "8.76", "100 h"]


def test_a_transient_shows_its_table_in_a_notebook():
    found = firmgrid.transient(firmgrid.load("two-diesels"), "450 h", points=2)

    page = ElementTree.fromstring(found._repr_html_())

    header, _, last = ([cell.text for cell in row] for row in page.iter("tr"))
    assert float(last[header.index("R(t)")]) == pytest.approx(np.exp(-1), rel=1e-5)
    assert "first failure is 450 h" in "".join(page.itertext())
