"""Bad input, failing calculators, Ctrl-C and threads."""

import os
import signal
import threading
import time

import numpy as np
import pytest
import qcbench
from ase.calculators.emt import EMT
from calculators import COPPER, IRON, TUNGSTEN, VACANCY, Wrapped, table

CELL = {"crystal": COPPER, "defect": VACANCY, "method": {"name": "supercell", "n": 3}}
BUILT_IN = {"kind": "finnis-sinclair"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"potential": EMT}, "must be an ASE calculator"),
        ({"potential": "emt"}, "must be an ASE calculator"),
        ({"potential": {"calculator": EMT(), "reach": -1}}, "range of the forces"),
        ({"potential": {"calculator": EMT(), "max_atoms": 0}}, "max_atoms = 0"),
        ({"potential": {"calculator": EMT(), "max_calls": 1.5}}, "whole number"),
        ({"potential": {"calculator": EMT(), "prepare": 1}}, "must be a function"),
        ({"potential": BUILT_IN | {"max_calls": 9}}, "no parameter `max_calls`"),
        ({"crystal": {"lattice": "fcc", "element": "Copper"}}, "no chemical symbol"),
        ({"crystal": {"lattice": "bcc", "element": "Cu"}}, "unstable"),
        ({"defect": {"vacancys": []}}, "did you mean `vacancies`"),
        ({"defect": {"vacancies": [[0, 0, float("nan")]]}}, "not a finite number"),
        ({"defect": {"vacancies": {1}}}, "`defect.vacancies` has a value of the type set"),
        ({"method": {"name": "bgfc", "ra": 3}}, "atm, qcf, b-qcf, supercell, subtractive"),
        ({"metod": {}}, "did you mean `method`"),
        ({"energy_tolerance": -1}, "out of range"),
        ({"tolerance": 1, "energy_tolerance": 1}, "not both"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_a_value_error(changes, words):
    with pytest.raises(qcbench.InputError, match=words) as caught:
        qcbench.solve(**CELL | {"potential": EMT()} | changes)
    assert isinstance(caught.value, ValueError)


def test_a_failed_solve_is_a_runtime_error():
    load = {"strain": np.diag([1.3, 1, 1])}
    with pytest.raises(RuntimeError, match="the host collapses"):
        qcbench.solve(**CELL | {"method": {"name": "atm", "n": 3}}, potential=BUILT_IN, load=load)
    rounding = Wrapped(table(), single=True)
    with pytest.raises(qcbench.SolveError, match="rounds the energy"):
        qcbench.solve(crystal=IRON, potential=rounding, defect=VACANCY, energy_tolerance=1e-5)


def test_warnings_point_at_the_users_line():
    with pytest.warns(qcbench.QcbenchWarning, match="`ra` has no effect") as caught:
        qcbench.solve(**CELL | {"method": {"name": "atm", "n": 3, "ra": 2}}, potential=BUILT_IN)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("call", [1, 12, 31])
def test_a_calculators_exception_comes_through_unchanged(call):
    error = NotImplementedError("its own")

    def fail(calculator):
        if len(calculator.sizes) == call:
            raise error

    calculator = Wrapped(change=fail)
    with pytest.raises(NotImplementedError) as caught:
        qcbench.solve(potential=calculator, **CELL)
    assert caught.value is error
    assert len(calculator.sizes) == call


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda f: f * np.nan, "NaN .* forces"), (np.transpose, "forces of the wrong shape")],
)
def test_bad_forces_are_named(spoil, words):
    def change(calculator):
        if calculator.sizes[-1] == 107:
            calculator.results["forces"] = spoil(calculator.results["forces"])

    with pytest.raises(qcbench.SolveError, match=words):
        qcbench.solve(potential=Wrapped(change=change), **CELL)


def test_the_calculator_stays_on_the_callers_thread():
    seen = set()
    qcbench.solve(potential=Wrapped(change=lambda _: seen.add(threading.get_ident())), **CELL)
    assert seen == {threading.get_ident()}


def test_ctrl_c_ends_a_solve_without_another_call():
    def interrupt(calculator):
        if calculator.sizes[-1] == 107:
            os.kill(os.getpid(), signal.SIGINT)

    calculator = Wrapped(change=interrupt)
    with pytest.raises(KeyboardInterrupt):
        qcbench.solve(potential=calculator, **CELL)
    assert calculator.sizes.count(107) == 1


def test_another_thread_runs_while_rust_computes_and_can_stop_it():
    def interrupt():
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        method = {"name": "atm", "n": 30}
        qcbench.solve(
            crystal=TUNGSTEN, potential=BUILT_IN, defect={"kind": "dumbbell"}, method=method
        )
    before = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - before < 0.25, "work goes on in the background"
    assert qcbench.solve(potential=BUILT_IN, **CELL).converged
