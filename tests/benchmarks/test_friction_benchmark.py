import ctypes.util
import math

import friction
import numpy as np
import piles
import pytest
import siconos
import simulation
from scipy import sparse

from soccp_cli import Problem
from tests import samples


def test_the_measure_is_fclibs_error():
    W, q, mu = samples.local_data()
    r, contacts = np.sin(np.arange(9.0)), Problem.contact(W, q, mu).contacts
    expected = samples.friction_error(W, q, mu, r) / np.linalg.norm(q)
    assert friction.fclib_error(contacts, r) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("dense_up_to", [0, 100])
def test_siconos_gets_the_same_problem_in_each_storage(dense_up_to, monkeypatch):
    if not (library := ctypes.util.find_library("siconos_numerics")):
        pytest.skip("Siconos is not installed")
    monkeypatch.setattr(friction, "DENSE_UP_TO", dense_up_to)
    monkeypatch.setattr(friction, "ROUNDS", 1)
    M, H, f, w, mu = samples.global_data()
    local, whole = Problem.contact(*samples.local_data()), Problem.multibody(M, H, f, mu, w)
    assert sparse.issparse(friction.arrays_of(local.contacts)["W"]) == (not dense_up_to)
    nsgs, wrapped = siconos.LOCAL["NSGS"], siconos.GLOBAL["global NSGS_WR"]
    for problem, solver in [(local, nsgs), (whole, nsgs), (whole, wrapped)]:
        assert friction.siconos_seconds(library, problem.contacts, solver, 1.0) < math.inf


def test_without_siconos_the_table_still_has_our_column(tmp_path, monkeypatch, capsys):
    (tmp_path / "p.dat").write_text(samples.siconos_local(*samples.local_data()))
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    monkeypatch.setattr("sys.argv", ["friction.py", str(tmp_path)])
    friction.main()
    printed = capsys.readouterr().out
    assert "solved" in printed
    assert "Siconos is not installed" in printed


def test_mujocos_forces_are_those_of_the_relaxation(monkeypatch):
    pytest.importorskip("mujoco")
    from mujoco_scenes import simulate, stack

    monkeypatch.setattr(simulation, "ROUNDS", 1)
    contacts, *_, difference = simulation.row(lambda: simulate(stack(), 5), "relaxed")
    assert contacts == 40
    assert float(difference) < 1e-6


def test_a_small_pile_has_its_row():
    assert piles.row(3, 10.0)[3] == "solved"
