//! A calculator against our own kernel, on a table of the same potential.

use std::error::Error;
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

use qcbench::methods::{Atm, BQcf, Bgfc, Subtractive, Supercell};
use qcbench::{
    Calculated, Calculator, CalculatorError, Case, CaseBuilder, Lattice, PeriodicCell, SolveError,
    Tolerance,
};

use crate::sandbox::Sandbox;

#[expect(dead_code, reason = "the example's main")]
#[path = "../../examples/own_calculator.rs"]
mod example;

/// The example's calculator. It notes each call, and `spoil` may change the result.
struct Watched {
    calls: Arc<Mutex<Vec<(ThreadId, usize)>>>,
    spoil: fn(&mut Calculated) -> Result<(), &'static str>,
}

impl Calculator for Watched {
    fn calculate(
        &mut self,
        cell: &PeriodicCell,
    ) -> Result<Calculated, Box<dyn Error + Send + Sync>> {
        self.calls
            .lock()
            .unwrap()
            .push((std::thread::current().id(), cell.positions.len()));
        let mut found = example::Morse.calculate(cell)?;
        (self.spoil)(&mut found)?;
        Ok(found)
    }
}

fn table() -> Sandbox {
    let count = 5001;
    let step = example::CUTOFF / 5000.0;
    let products = (0..count)
        .map(|knot| step * f64::from(knot))
        .map(|r| format!("{:e}\n", r * example::pair(r.max(0.1))[0]));
    let zeros = "0\n".repeat(2 * count as usize);
    let header = format!(
        "\n\n\n1 Cu\n{count} 1 {count} {step} {}\n29 63.5 3.6 fcc\n",
        example::CUTOFF
    );
    Sandbox::with(
        "morse.eam.alloy",
        header + &zeros + &products.collect::<String>(),
    )
}

fn vacancy() -> CaseBuilder {
    Case::metal(Lattice::Fcc, "Cu").vacancy([0.0; 3])
}

#[test]
fn a_loaded_cell_has_the_energy_and_the_dipole_of_the_table() {
    let strain = [[1.01, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let case = vacancy().strain(strain).method(Supercell).n(4);
    let sandbox = table();
    let expected = case
        .clone()
        .table(sandbox.path("morse.eam.alloy"))
        .build()
        .unwrap()
        .solve()
        .unwrap()
        .properties();
    let found = case
        .calculator(example::Morse)
        .reach(4.8)
        .build()
        .unwrap()
        .solve()
        .unwrap()
        .properties();
    assert!(
        (found.cell_energy.unwrap() - expected.cell_energy.unwrap()).abs() < 1e-6,
        "{found:?} {expected:?}"
    );
    assert!((found.formation_energy.unwrap() - expected.formation_energy.unwrap()).abs() < 1e-5);
    assert!((found.energy.unwrap() - expected.energy.unwrap()).abs() < 1e-5);
    let [found, expected] = [found, expected].map(|it| it.dipole.unwrap());
    assert!(
        found
            .as_flattened()
            .iter()
            .zip(expected.as_flattened())
            .all(|(a, b)| (a - b).abs() < 0.01),
        "{found:?} {expected:?}"
    );
}

#[test]
fn every_call_is_counted_and_comes_from_the_callers_thread() {
    let calls = Arc::default();
    let watched = Watched {
        calls: Arc::clone(&calls),
        spoil: |_| Ok(()),
    };
    // This cell is large enough to get a first guess.
    let relaxed = vacancy()
        .calculator(watched)
        .reach(4.8)
        .method(Supercell)
        .n(6)
        .build()
        .unwrap()
        .solve()
        .unwrap();
    let calls = calls.lock().unwrap();
    assert!(
        calls
            .iter()
            .all(|call| call.0 == std::thread::current().id())
    );
    assert_eq!(relaxed.force_calls(), Some(calls.len() as u64));
    assert_eq!(
        relaxed.atoms_evaluated(),
        Some(calls.iter().map(|call| call.1 as u64).sum())
    );
}

#[test]
fn a_failure_in_mid_solve_is_named_and_ends_the_calls() {
    // Only the cell with the vacancy has this many atoms.
    const ATOMS: usize = 107;
    let failure = |spoil| {
        let calls = Arc::default();
        let case = vacancy()
            .calculator(Watched {
                calls: Arc::clone(&calls),
                spoil,
            })
            .reach(4.8)
            .method(Supercell)
            .n(3);
        let Err(qcbench::Error::Solve(SolveError::Calculator(cause))) =
            case.build().unwrap().solve()
        else {
            panic!()
        };
        assert_eq!(
            calls
                .lock()
                .unwrap()
                .iter()
                .filter(|call| call.1 == ATOMS)
                .count(),
            1
        );
        cause
    };
    let refusal = failure(|found| {
        if found.forces.len() == ATOMS {
            Err("out of memory")
        } else {
            Ok(())
        }
    });
    assert_eq!(refusal, CalculatorError::Failed("out of memory".into()));
    let not_finite = failure(|found| {
        found.forces[0][1] += if found.forces.len() == ATOMS {
            f64::NAN
        } else {
            0.0
        };
        Ok(())
    });
    assert!(
        not_finite
            .to_string()
            .contains("NaN or an infinity in its forces"),
        "{not_finite}"
    );
}

#[test]
fn a_small_cell_is_the_largest_that_is_asked_for_and_a_budget_holds() {
    let calls = Arc::default();
    let case = vacancy().calculator(Watched {
        calls: Arc::clone(&calls),
        spoil: |_| Ok(()),
    });
    let largest = || {
        calls
            .lock()
            .unwrap()
            .drain(..)
            .map(|call| call.1)
            .max()
            .unwrap()
    };
    let material = case.clone().build().unwrap().material().unwrap();
    assert_eq!(
        material.force_calls,
        Some(calls.lock().unwrap().len() as u64)
    );
    assert!(largest() <= 40);

    // The forces reach around this cell, and its correction must still bring it close to the
    // infinite crystal.
    let small = case
        .clone()
        .method(Supercell)
        .n(3)
        .build()
        .unwrap()
        .solve()
        .unwrap()
        .properties();
    assert_eq!(largest(), 108);
    let sandbox = table();
    let of_table = vacancy()
        .table(sandbox.path("morse.eam.alloy"))
        .build()
        .unwrap();
    let limit = of_table
        .solve_to(Tolerance::Energy(1e-5))
        .unwrap()
        .properties()
        .formation_energy
        .unwrap();
    let [corrected, plain] =
        [small.formation_energy, small.cell_energy].map(|it| (it.unwrap() - limit).abs());
    assert!(corrected < 0.3 * plain, "{corrected} {plain}");

    let failure = |case: CaseBuilder| match case.build().unwrap().solve_to(Tolerance::Energy(1e-6))
    {
        Err(qcbench::Error::Solve(SolveError::Calculator(cause))) => cause,
        other => panic!("{other:?}"),
    };
    assert!(matches!(
        failure(case.clone().max_atoms(200)),
        CalculatorError::TooManyAtoms { limit: 200, .. }
    ));
    assert_eq!(largest(), 108);
    assert_eq!(
        failure(case.max_calls(20)),
        CalculatorError::TooManyCalls(20)
    );
    assert_eq!(calls.lock().unwrap().len(), 20);
}

#[test]
fn the_other_methods_refuse_and_name_those_that_run() {
    let case = vacancy().calculator(example::Morse).reach(4.8);
    let error = case
        .clone()
        .method(Bgfc)
        .ra(3)
        .build()
        .unwrap()
        .solve()
        .unwrap_err();
    assert!(
        error.is_bad_input()
            && error
                .to_string()
                .ends_with("atm, qcf, b-qcf, supercell, subtractive"),
        "{error}"
    );
    for case in [
        case.clone().method(Atm).n(3),
        case.clone().method(BQcf).ra(2),
        case.method(Subtractive).ra(2),
    ] {
        assert!(case.build().unwrap().dof().unwrap() > 0);
    }
    let file = "crystal = { lattice = 'fcc', element = 'Cu' }\npotential.kind = 'calculator'";
    assert!(
        Sandbox::with("case.toml", file)
            .expect(2, "material case.toml")
            .stderr
            .contains("only Python")
    );
}
