"""pm4py, networkx, pandas, Dask and notebooks, and the examples of the manual."""

from __future__ import annotations

import doctest
import random
import sys
from pathlib import Path
from typing import Any

import networkx
import pandas
import pm4py
import pytest
from jupyter_client.manager import KernelManager
from pm4py.objects.petri_net.inhibitor_reset.semantics import InhibitorResetSemantics
from pm4py.objects.petri_net.obj import Marking, PetriNet, ResetInhibitorNet
from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to
from pm4py.objects.petri_net.utils.reachability_graph import marking_flow_petri

import cpn_check
from support import COUNTERS, EXAMPLES, NETS, ROOT, python, run

NAMES = ["a", "a", "b c", "<&\"'>", "é\x01", "net", "arc0", "1", ""]


def random_net(rng: random.Random) -> tuple[Any, Any, Any]:
    """No transition adds tokens, so it is bounded. Names clash, and need escaping."""
    net = ResetInhibitorNet("random")
    places = [PetriNet.Place(rng.choice(NAMES)) for _ in range(5)]
    net.places.update(places)
    for _ in range(6):
        transition = PetriNet.Transition(rng.choice(NAMES), rng.choice([None, *NAMES]))
        net.transitions.add(transition)
        (taken, tested), weight = rng.sample(places, 2), rng.choice([1, 1, 2])
        add_arc_from_to(taken, transition, net, weight)
        add_arc_from_to(transition, rng.choice(places), net, rng.randint(1, weight))
        if kind := rng.choice([None, None, "inhibitor", "reset"]):
            add_arc_from_to(tested, transition, net, type=kind)
    return net, Marking({places[0]: 3, places[1]: 2}), Marking({places[2]: 1})


def size_in_pm4py(net: Any, initial: Any, _final: Any) -> tuple[int, int]:
    _, steps, _ = marking_flow_petri(
        net, initial, parameters={"petri_semantics": InhibitorResetSemantics()}
    )
    return len(steps), sum(map(len, steps.values()))


def test_random_nets_run_as_in_pm4py_and_come_back() -> None:
    rng = random.Random(1)
    for _ in range(60):
        net = random_net(rng)
        model = cpn_check.from_pm4py(*net)
        answer, back = model.explore(), model.to_pm4py()
        assert (
            (answer.configurations, answer.firings) == size_in_pm4py(*net) == size_in_pm4py(*back)
        )
        silent = [sum(it.label is None for it in own.transitions) for own in (net[0], back[0])]
        assert silent[0] == silent[1] and list(back[2].values()) == [1]


def test_a_mined_net_is_sound_and_keeps_its_names() -> None:
    tree = pm4py.parse_process_tree("->('ask', +('pay', X('ship', tau)), *('check', 'fix'))")
    net, initial, final = pm4py.convert_to_petri_net(tree)
    model = cpn_check.from_pm4py(net, initial, final)
    assert model.check("sound").results == {"sound": True}
    back = model.to_pm4py()[0]
    assert {it.name for it in back.places} == {it.name for it in net.places}
    assert {(it.name, it.label) for it in back.transitions} == {
        (it.name, it.label) for it in net.transitions
    }


def test_what_the_other_side_would_run_differently_is_refused() -> None:
    net, initial, final = cpn_check.open(EXAMPLES / "order.pnml").to_pm4py(guess_final=True)
    assert [place.name for place in final] == ["closed"]
    with pytest.raises(cpn_check.Error, match="no node of this net"):
        cpn_check.from_pm4py(net, {"received": 1})
    next(iter(net.transitions)).properties["guard"] = "amount > 3"
    with pytest.raises(cpn_check.Error, match="guard"):
        cpn_check.from_pm4py(net, initial, final)
    for feature, arcs in {
        "transfer": 'transfer: {"a": "b"}',
        "weights": 'unless: "2 b"',
        "resets": 'reset: ["a"]',
        "priorities": "priority: 2",
    }.items():
        rules = f'[(name: "t", take: "a", {arcs}), (name: "u", take: "a")]'
        with pytest.raises(cpn_check.Error, match=f"differently.*{feature}"):
            cpn_check.parse(
                f'Net(plain: ["a", "b"], transitions: {rules}, initial: "a")'
            ).to_pm4py()


def test_a_colored_net_goes_to_pm4py_unfolded() -> None:
    assert size_in_pm4py(*cpn_check.example("database").to_pm4py(set={"n": 3})) == (28, 42)


def test_a_graph_goes_to_networkx() -> None:
    majority = cpn_check.example("majority")
    graph = majority.graph(input="2 x(a) + x(b)").to_networkx()
    assert (len(graph), graph.number_of_edges(), graph.nodes[0]["initial"]) == (41, 121, True)
    written = majority.graph(input="2 x(a) + x(b)", output="g.dot")
    assert networkx.utils.graphs_equal(graph, written.to_networkx())
    with pytest.warns(cpn_check.ModelWarning, match="partial"):
        assert len(majority.graph(input="2 x(a) + x(b)", max_nodes=5).to_networkx()) == 5


def test_batches_sweeps_and_runs_are_records() -> None:
    jobs = cpn_check.batch(
        NETS / "three-data-faulty.ron", run="verify --agents {n}", sweep={"n": [2, 3]}
    )
    table = pandas.DataFrame(jobs.to_records()).set_index("parameters.n")
    assert table["answer.verdict"].to_dict() == {2: "correct", 3: "incorrect"}
    sweep = cpn_check.example("tower").simulate(input="2 x(a)", sweep=[1, 3])
    table = pandas.DataFrame(sweep.to_records())
    assert list(table["agents"]) == [2, 6] and table["time.mean"].dtype == float
    trace = cpn_check.open(EXAMPLES / "order.pnml").check("sound").reasons.sound.trace
    assert list(pandas.DataFrame(trace.to_records())["transition"]) == ["register", "pay", "cancel"]
    assert pandas.DataFrame({"answer": [jobs, sweep]}).shape == (2, 1)


def test_pictures_and_tables_keep_text_as_text(monkeypatch: pytest.MonkeyPatch) -> None:
    text = (
        'Net(name: "<b>", plain: ["a"], transitions: [(name: "<script>", take: "a")], initial: "a")'
    )
    model = cpn_check.parse(text)
    answer = model.check("deadlock_free")
    values: list[Any] = [model, model.graph(), answer, answer.reasons.deadlock_free.trace]
    for shown in values:
        assert "&lt;script&gt;" in shown._repr_html_() and "<script" not in shown._repr_html_()
    assert "<svg" in str(model._repr_svg_()) and "<svg" in str(model.graph()._repr_svg_())
    assert model.graph(format="html")._repr_html_().startswith("<iframe")
    monkeypatch.setenv("PATH", "")
    without_graphviz = cpn_check.parse(text)
    assert without_graphviz._repr_svg_() is None and "&lt;b&gt;" in without_graphviz._repr_html_()


def test_a_notebook_shows_progress_and_can_interrupt(tmp_path: Path) -> None:
    kernel = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    kernel.start_kernel()
    client = kernel.client()
    seen: list[dict[str, Any]] = []

    def follow(message: dict[str, Any]) -> None:
        line = message["content"].get("data", {}).get("text/plain", "")
        if "configurations" in line and not any("configurations" in str(it) for it in seen):
            kernel.interrupt_kernel()
        seen.append(message["content"])

    try:
        client.start_channels()
        client.wait_for_ready(120)
        cell = f"import cpn_check; model = cpn_check.parse({COUNTERS!r}); model.explore(engine='explicit')"
        reply = client.execute_interactive(
            cell, output_hook=follow, timeout=120, stop_on_error=False
        )
        assert reply["content"]["ename"] == "KeyboardInterrupt"
        client.execute_interactive("model", output_hook=follow, timeout=120)
        assert any({"image/svg+xml", "text/html"} <= it.get("data", {}).keys() for it in seen)
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)


def test_the_sweep_runs_on_dask_and_plots() -> None:
    done = run(sys.executable, EXAMPLES / "sweep.py", "--sites", 6, "-o", "sweep.svg")
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    assert [int(row[1]) for row in rows] == [1 + n * 3 ** (n - 1) for n in range(2, 7)]
    assert "stored, up to symmetry" in Path("sweep.svg").read_text()


def test_no_neighbour_is_imported_unasked() -> None:
    script = """
import sys
cpn_check.example("mutex").graph(from_="idle + lock")._repr_html_()
print({"pm4py", "networkx", "pandas", "numpy", "IPython", "typing_extensions"} & sys.modules.keys())"""
    assert python(script) == "set()"


@pytest.mark.parametrize(
    "page", ["README.md", "docs/reference/python.md", "python/cpn_check/__init__.py"]
)
def test_the_manual_shows_real_output(page: str) -> None:
    Path("nets").symlink_to(NETS)
    Path("docs").symlink_to(ROOT / "docs")
    text = (ROOT / page).read_text().replace("```", "").replace('"""', "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.DocTestRunner(optionflags=flags).run(examples)
    assert attempted > 0 and failed == 0
