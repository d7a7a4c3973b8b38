"""Named and random starts, shared draws, stored solutions and a method's own trace values."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soccp_cli import InputError, Instance, Problem
from soccp_cli.experiments.planning.starts import Start
from soccp_cli.results.stored import find_results
from tests import oracle

STILL = """
    import numpy as np
    from soccp_cli import Generator, Instance, Iterate, Problem, Solver, register

    @register("still")
    class Still(Solver):
        def iterate(self, run):
            for k in range(3):
                run.record(mu=10.0**-k)
                yield Iterate(run.start)

    @register("shown")
    class Shown(Generator):
        radius: float = 0.0

        def generate(self, rng):
            problem = Problem.affine(np.eye(4), [1, -9, 0, 0], [3], free=1)
            return Instance(problem, {"drawn": rng.random()}, start=[1, 2, 3, self.radius])
"""
BASE = "plugins: still.py\nproblem: shown\nstore_solutions: true\n"


@pytest.fixture
def ran(lab):
    """Runs a method that stays at its start, and gives the rows."""
    lab.write(STILL, "still.py")

    def run(text):
        lab.write(BASE + text)
        lab.run("--strict")
        return lab.rows()

    return run


def test_named_starts_are_where_a_solver_begins_and_its_own_values_are_traced(lab, ran):
    rows = ran(
        "solvers: still\ntrace: true\nsweep: {start: [identity, 0.5e, generator, 2]}\n"
        "tables: {title: T, where: {start: 0.5e}, rows: iteration, values: mu}"
    )
    assert {row["start"].strip("'"): json.loads(row["solution"]) for row in rows} == {
        "identity": [0, 1, 0, 0],
        "0.5e": [0, 0.5, 0, 0],
        "generator": [1, 2, 3, 0],
        "2": [2, 2, 2, 2],
    }
    assert list(find_results(lab.results)[0].traces()["mu"]) == [1, 0.1, 0.01] * 4
    table = lab.soccp("table", "results", "--format", "csv").stdout
    assert table.splitlines()[1:] == ["T,0,1", "T,1,0.1", "T,2,0.01"]


def test_random_starts_are_the_same_for_every_solver_and_more_of_them_reuse_the_rest(lab, ran):
    rows = ran("repeats: 2\nstarts: 3\nsolvers: {a: still, b: {name: still, scale: 2}}")
    a, b = ([row["solution"] for row in rows if row["solver"] == name] for name in "ab")
    assert (a, len(set(a))) == (b, 6)
    assert [row["start_index"] for row in rows[:3]] == ["1", "2", "3"]
    assert "4 new, 12 reused" in lab.run("--set", "starts=4", "--jobs", "2").stdout


def test_values_of_an_option_can_share_the_draw_of_the_first(lab, ran):
    config = "solvers: still\nrepeats: 2\nsweep: {radius: [1, 2]}\n"
    rows = ran(config + "same_draw: radius\nstart: generator")
    assert rows[0]["drawn"] == rows[2]["drawn"] != rows[1]["drawn"] == rows[3]["drawn"]
    assert [json.loads(row["solution"])[-1] for row in rows] == [1, 1, 2, 2]
    shared, apart = (lab.plan(BASE + config + more).tasks for more in ("same_draw: radius", ""))
    assert shared[0].source == apart[0].source
    assert apart[0].source.case != apart[2].source.case


def test_a_generator_with_a_stream_of_its_own_shares_its_draw_too(lab):
    lab.write(
        "problem: {generator: symmetric-affine, density: 0.3}\nsweep: {cones: [[20], [10, 10]]}\n"
        "same_draw: cones\nsolvers: lbfgs\nstop: {max_iterations: 0}"
    )
    lab.run()
    first, second = lab.rows()
    assert (first["density_m"], second["problem"]) == (second["density_m"], "2")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("start: randm", "start cannot be 'randm'; did you mean random"),
        ("start: {kind: identity, low: 0}", "start.low is only for a random start"),
        ("start: {kind: random, low: 2}", "start.low must be below high"),
        ("start: {kind: random, distribution: normal, high: 2}", "only for the uniform"),
        ("starts: 2\nstart: identity", "starts needs `start: random`"),
        ("starts: 2_000_000", "the plan has 2,000,000 tasks"),
        ("same_draw: side", "which no case or sweep sets"),
        ("same_draw: scale", "which is no option of a generator"),
    ],
)
def test_a_start_or_a_draw_that_makes_no_sense_is_refused_at_its_line(lab, line, words):
    with pytest.raises(InputError, match=rf"exp.yaml:2: .*{words}"):
        lab.plan("problem: {generator: grid, side: 2}\n" + line)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.sampled_from(["uniform", "normal"]))
def test_a_start_inside_is_inside_the_cone(cones, distribution):
    n, start = sum(cones), Start(kind="random", distribution=distribution, inside=True)
    instance = Instance(Problem.affine(np.eye(n), np.ones(n), cones))
    x = start.point(instance, np.random.default_rng(n))
    assert all(x[at][0] > np.linalg.norm(x[at][1:]) for at in oracle.blocks(cones))


def test_a_start_inside_is_within_the_bounds():
    instance = Instance(Problem.affine(np.eye(50), np.ones(50), lower=0, upper=0.5))
    x = Start(kind="random", inside=True).point(instance, np.random.default_rng(0))
    assert x.min() >= 0
    assert x.max() <= 0.5


@pytest.mark.parametrize(
    "problem",
    [
        Problem.socp([1, 0, 0], [[0, 1, 0]], [3], [3]),
        Problem.two_map(np.copy, np.copy, [3]),
        Problem.general(lambda x, y, p: x - y, [3]),
    ],
    ids=repr,
)
def test_a_start_is_in_the_problems_own_variables(problem):
    instance, rng = Instance(problem), np.random.default_rng(0)
    assert list(Start.read("2e").point(instance, rng)) == [2, 0, 0]
    x = Start(kind="random", low=5, high=6).point(instance, rng)
    assert list(np.floor(x)) == [5, 5, 5]
    with pytest.raises(InputError, match="this problem has none"):
        Start.read("generator").point(instance, rng)
