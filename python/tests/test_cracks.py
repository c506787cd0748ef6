"""Cracks from Python, on a built-in potential and on a calculator."""

import pickle

import pytest
import qcbench
from calculators import IRON, IRON_TABLE, TUNGSTEN, table

CRACK = {"plane": [0, 1, 0], "front": [1, 0, 1], "centre": [0.25, 0.25, 0]}
BUILT_IN = {"kind": "finnis-sinclair"}
NO_ERROR = {"estimate_error": False}


def test_a_result_has_its_tip_and_survives_a_pickle(tmp_path):
    method = {"name": "atm", "n": 8}
    found = qcbench.stability(
        crystal=TUNGSTEN, potential=BUILT_IN, crack=CRACK, method=method, solver=NO_ERROR
    )
    assert (found.k_plus, found.k_minus) == pytest.approx((1.908, 1.554), abs=1e-3)
    found.export(tmp_path / "tip.data")
    twin = pickle.loads(pickle.dumps(found))
    below, above = twin.states
    assert abs(above.positions - below.positions).max() > 0.3
    assert "Just above" in twin._repr_svg_()
    twin.plot(tmp_path / "opening.svg")
    assert "trapping range" in (tmp_path / "opening.svg").read_text(encoding="utf-8")
    with pytest.raises(qcbench.InputError, match="pickled"):
        twin.export(tmp_path / "tip.vtu")


def test_emission_is_an_error_that_has_the_event():
    copper = {"lattice": "fcc", "element": "Cu"}
    crack = {"plane": [1, 1, 1], "front": [1, -1, 0]}
    with pytest.raises(qcbench.SolveError, match="emits a dislocation") as caught:
        qcbench.stability(crystal=copper, potential=BUILT_IN, crack=crack)
    assert (caught.value.result.event_name, caught.value.result.k_plus) == ("emission", None)


def test_a_calculator_agrees_with_the_table():
    method = {"name": "subtractive", "ra": 7, "k": 6}
    crack = {"plane": [1, 1, 0], "front": [1, -1, 0]}
    calculator = table()
    exact, probed = (
        qcbench.barrier(crystal=IRON, potential=it, crack=crack, method=method, solver=NO_ERROR)
        for it in (IRON_TABLE, calculator)
    )
    assert probed.imbalance == pytest.approx(exact.imbalance, abs=0.006)
    assert probed.barrier == pytest.approx(exact.barrier, abs=0.015)


def test_a_calculator_holds_the_tip_with_a_sharp_interface_too():
    method = {"name": "qcf", "ra": 6}
    exact, probed = (
        qcbench.solve(crystal=IRON, potential=it, crack=CRACK, method=method, solver=NO_ERROR)
        for it in (IRON_TABLE, table())
    )
    assert probed.tip_opening == pytest.approx(exact.tip_opening, rel=0.02)
