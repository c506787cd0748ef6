//! Whole solves, on all threads.

use std::hint::black_box;

use qcbench::methods::{Atm, BQcf, Bgfc};
use qcbench::{Defect, Method, Morse, Order, Parameters, Preset, Problem, Shells, Site};
use qcbench_potentials::morse_potential;

use crate::timed::{Prepared, Timed};

fn problem(row: std::ops::RangeInclusive<i32>, strain: [[f64; 2]; 2]) -> Problem {
    let defect = Defect::new(row.map(|i| Site::new(i, 0))).expect("the sites are distinct");
    Problem::new(
        defect,
        morse_potential(Morse::new(4.0).expect("α is in range"), Shells::Two),
        strain,
    )
    .expect("det B is positive")
}

pub(crate) fn divacancy() -> Problem {
    problem(0..=1, [[1.03, 0.03], [0.0, 1.03]])
}

fn microcrack() -> Problem {
    problem(-5..=5, [[1.0, 0.03], [0.0, 1.03]])
}

pub(crate) fn all() -> impl Iterator<Item = Timed> {
    let methods: [(&str, &'static dyn Method, Preset, Order, u32); 3] = [
        ("atm-128", &Atm, Preset::Paper, Order::Linear, 128),
        ("b-qcf-16", &BQcf, Preset::Paper, Order::Linear, 16),
        ("bgfc-p2-12", &Bgfc, Preset::Paper, Order::Quadratic, 12),
    ];
    [("divacancy", divacancy()), ("microcrack", microcrack())]
        .into_iter()
        .flat_map(move |(defect, problem)| {
            methods.map(|(name, method, preset, order, size)| {
                let problem = problem.clone();
                let parameters = Parameters::preset(method, preset, order, size);
                let run = move || {
                    drop(black_box(
                        qcbench::solve(&problem, method, &parameters, &Default::default())
                            .expect("the benchmark converges"),
                    ))
                };
                Timed {
                    id: format!("timing/{defect}/{name}"),
                    prepare: Box::new(|| Prepared {
                        run: Box::new(run),
                        demand: None,
                    }),
                }
            })
        })
}
