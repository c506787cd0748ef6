//! The kernels of a solve in copper at a million degrees of freedom, on one thread.

use std::hint::black_box;

use qcbench::methods::Atm;
use qcbench::{Order, Parameters, Preset};
use qcbench_lattice::{Change, Mat3, NamedLattice, PointDefect};
use qcbench_methods::{Crystal, Kernels};
use qcbench_potentials::{Arrangement, EamCrystal, Host, LANES, Metal, Response};

use crate::timed::{Demand, Kernel, Prepared, on_one_thread};

/// The operations for a pair's distance, and for φ and ρ with two derivatives.
const PAIR_OPERATIONS: f64 = 100.0;
/// A pair's partner, and its direction, stiffnesses and rate in single precision.
const PARTNER_BYTES: f64 = 4.0;
const SPRING_BYTES: f64 = 28.0;

fn copper() -> Metal {
    Metal::finnis_sinclair(&["Cu"]).expect("copper is built in")
}

/// Times a kernel that needs this many bytes and operations for each pair.
fn of_pairs(bytes: f64, operations: f64, run: fn(&mut Kernels)) -> Prepared {
    let defect = PointDefect::new(
        &NamedLattice::Fcc.structure(),
        &[([0.0; 3], Change::Vacancy)],
    )
    .expect("the origin is a site");
    let host =
        Host::new(&copper(), &NamedLattice::Fcc.structure(), None).expect("copper is stable");
    let crystal =
        Crystal::point_defect(host, &defect, Mat3::identity().into()).expect("there is no load");
    let parameters = Parameters::preset(&Atm, Preset::Paper, Order::Linear, 27);
    let mut kernels = Kernels::new(&crystal, &parameters).expect("the crystal fits");
    let pairs = kernels.pairs() as f64;
    on_one_thread(
        Demand {
            bytes: bytes * pairs,
            operations: operations * pairs,
        },
        move || run(black_box(&mut kernels)),
    )
}

fn density() -> Prepared {
    const BATCHES: usize = 256;
    /// Copper's, of each opposite pair.
    const BONDS: f64 = 21.0;
    let bulk = EamCrystal::new(
        &copper(),
        &Arrangement::with_constant(&NamedLattice::Fcc.structure(), 3.615),
    );
    let gradients: Vec<Mat3> = (0..LANES)
        .map(|lane| Mat3::repeat(1e-4 * lane as f64))
        .collect();
    let mut responses = vec![Response::default(); LANES];
    // Two dozen more operations sum a bond's share of the stress.
    let demand = Demand {
        bytes: 0.0,
        operations: (PAIR_OPERATIONS + 24.0) * BONDS * (BATCHES * LANES) as f64,
    };
    on_one_thread(demand, move || {
        (0..BATCHES).for_each(|_| bulk.evaluate(black_box(&gradients), &mut responses, false))
    })
}

pub(crate) const ALL: &[Kernel] = &[
    ("metal-forces", || {
        of_pairs(2.0 * PARTNER_BYTES, PAIR_OPERATIONS + 20.0, |kernels| {
            _ = kernels.forces()
        })
    }),
    ("metal-hessian", || {
        of_pairs(
            PARTNER_BYTES + SPRING_BYTES,
            PAIR_OPERATIONS + 20.0,
            Kernels::linearise,
        )
    }),
    ("metal-product", || {
        of_pairs(2.0 * SPRING_BYTES - 8.0, 0.0, Kernels::product)
    }),
    ("metal-cauchy-born", density),
];
