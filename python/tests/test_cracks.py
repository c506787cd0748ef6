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


def test_a_calculator_approaches_the_table_as_ra_grows():
    crack = {"plane": [1, 1, 0], "front": [1, -1, 0]}

    def errors(ra):
        method = {"name": "subtractive", "ra": ra, "k": ra - 1}
        exact, probed = (
            qcbench.barrier(crystal=IRON, potential=it, crack=crack, method=method, solver=NO_ERROR)
            for it in (IRON_TABLE, table())
        )
        return abs(probed.imbalance - exact.imbalance), abs(probed.barrier - exact.barrier)

    small = errors(7)
    large = errors(10)
    # What the polynomial lacks of the stiffness must fall faster than 1/ra.
    assert large[0] < min(0.025, 0.7 * small[0])
    assert large[1] < min(0.015, 0.7 * small[1])


def test_a_calculator_holds_the_tip_with_a_sharp_interface_too():
    method = {"name": "qcf", "ra": 8}
    exact, probed = (
        qcbench.solve(crystal=IRON, potential=it, crack=CRACK, method=method, solver=NO_ERROR)
        for it in (IRON_TABLE, table())
    )
    assert probed.tip_opening == pytest.approx(exact.tip_opening, rel=0.02)
