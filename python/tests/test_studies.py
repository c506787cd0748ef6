"""Studies, their store, and the scoring of other codes."""

import numpy as np
import pandas as pd
import pytest
import qcbench
from calculators import IRON, SCREW, TUNGSTEN, Wrapped, table

BUILT_IN = {"kind": "finnis-sinclair"}
PLANE = {
    "defect": {"vacancies": [[0, 0], [1, 0]]},
    "potential": {"kind": "morse"},
    "load": {"strain": [[1.03, 0.03], [0, 1.03]]},
}
POINT = {"crystal": TUNGSTEN, "potential": BUILT_IN, "defect": {"vacancies": [[2, 1, 0]]}}
LINE = {"crystal": TUNGSTEN, "potential": BUILT_IN, "dislocation": SCREW}
SCREW_STUDY = {
    "crystal": IRON,
    "dislocation": SCREW,
    "reference": {"ra": 8},
    "method": [{"name": "atm", "n": range(6, 13, 3)}, {"name": "subtractive", "ra": [3]}],
}


@pytest.mark.parametrize(("problem", "ra"), [(PLANE, 8), (POINT, 2), (LINE, 4)])
def test_our_own_solution_as_another_codes_has_its_own_error(problem, ra, tmp_path):
    own = qcbench.solve(method={"name": "b-qcf", "ra": ra}, **problem)
    other = qcbench.OtherSolution("theirs & <co>", own.displacement, own.dof, own.defect_energy)
    bare = qcbench.OtherSolution("at rest", np.zeros_like, 1)
    method = [{"name": "b-qcf", "ra": [ra]}]
    study = qcbench.run(method=method, others=[other, bare], out=tmp_path, **problem)
    rows = pd.DataFrame(study.rows).set_index("label")
    for column in ("error", "energy_error", "strain_norm"):
        assert rows[column][other.label] == pytest.approx(rows[column]["B-QCF"], rel=0.01)
    assert rows.error["at rest"] == pytest.approx(own.strain_norm, rel=0.1)
    assert "theirs &amp; &lt;co&gt;" in study._repr_svg_()
    error_map = tmp_path / "figures/study.error-map.svg"
    assert error_map.exists() == (problem is PLANE)
    if problem is PLANE:
        assert f"theirs &amp; &lt;co&gt;, {own.dof} DoF" in error_map.read_text()
        assert "at rest, 1 DoF" in error_map.read_text()


@pytest.mark.parametrize(
    ("function", "words"), [(np.transpose, "wrong shape"), (lambda x: x * np.nan, "NaN")]
)
def test_a_bad_solution_of_another_code_is_named(function, words, tmp_path):
    others = [qcbench.OtherSolution("theirs", function, 10)]
    with pytest.raises(qcbench.InputError, match=f"`theirs`.* {words}"):
        qcbench.run(method=[{"name": "atm", "n": [6]}], others=others, out=tmp_path, **PLANE)


def test_only_a_named_calculator_is_cached(tmp_path):
    def computed(potential):
        return qcbench.run(potential=potential, out=tmp_path, **SCREW_STUDY).jobs_computed

    assert [computed(table()), computed(table())] == [6, 6]
    assert not (tmp_path / "store").exists()
    names = ["iron", "iron", "another iron"]
    assert [computed({"calculator": table(), "name": name}) for name in names] == [6, 0, 6]
    assert "atoms evaluated" in (tmp_path / "figures/study.atoms.svg").read_text()


def test_an_interrupted_study_keeps_its_finished_jobs(tmp_path):
    def interrupt(_):
        if len(list(tmp_path.glob("store/jobs/*"))) == 3:
            raise KeyboardInterrupt

    potential = {"calculator": Wrapped(table(), interrupt), "name": "iron"}
    with pytest.raises(KeyboardInterrupt):
        qcbench.run(potential=potential, out=tmp_path, **SCREW_STUDY)
    study = qcbench.run(potential=potential | {"calculator": table()}, out=tmp_path, **SCREW_STUDY)
    assert study.jobs_computed == 3
    assert all(row["atoms_evaluated"] > 1000 for row in study.rows)
