//! The kernels of a solve at a million degrees of freedom, on one thread.

use std::hint::black_box;

use qcbench::methods::{Atm, BQcf};
use qcbench::{Method, Order, Parameters, Preset};
use qcbench_lattice::Vec2;
use qcbench_mesh_coarsening::{Element, Mesh, Node};
use qcbench_methods::{Assembly, Discretisation, Loading, Sizing};
use qcbench_potentials::{BondBatch, BondKernel, Form, Kernel as _, LANES};
use qcbench_solvers::{BlockMatrix, Multigrid, Point, Preconditioner, System, vector};

use crate::solves::divacancy;
use crate::timed::{Demand, Kernel, Prepared, on_one_thread};

/// The additions, multiplications, divisions and roots in the Morse kernel, for each bond.
const BOND_OPERATIONS: f64 = 90.0;
/// A block with its column index.
const BLOCK_BYTES: f64 = 40.0;
const PAIR_BYTES: f64 = size_of::<Vec2>() as f64;

/// The atomistic di-vacancy at n = 400, with every row of its matrix.
struct Lattice {
    assembly: Assembly,
    matrix: BlockMatrix,
    points: Vec<Point>,
    x: Vec<Vec2>,
    y: Vec<Vec2>,
}

impl Lattice {
    fn new() -> Self {
        let problem = divacancy();
        let parameters = Parameters::preset(&Atm, Preset::Paper, Order::Linear, 400);
        let discretisation =
            Discretisation::new(&problem, &Atm, &parameters).expect("the lattice fits");
        let assembly = Assembly::new(
            &Atm.equations(),
            &discretisation,
            problem.potential(),
            problem.deformation(),
        );
        let mut matrix = assembly.pattern();
        let points = discretisation.points();
        let mut x = vector::noise(points.len());
        vector::scale(&mut x, 1e-3);
        assembly.jacobian(&x, &mut matrix);
        Self {
            y: vector::zeros(points.len()),
            assembly,
            matrix,
            points,
            x,
        }
    }

    fn counts(&self) -> (f64, f64) {
        (self.points.len() as f64, self.matrix.block_count() as f64)
    }
}

/// Times the kernel that a solve gets, and not a copy compiled in this crate.
fn bonds(evaluate: fn(&(dyn BondKernel + 'static), Vec2, &mut BondBatch, usize)) -> Prepared {
    const BATCHES: usize = 4096;
    let Form::Pair(morse) = divacancy().potential().form().clone() else {
        unreachable!("the di-vacancy has Morse bonds");
    };
    let mut batch = BondBatch::default();
    for (lane, change) in vector::noise(LANES).iter().enumerate() {
        batch.set_change(lane, 0.1 * change);
    }
    let demand = Demand {
        bytes: 0.0,
        operations: BOND_OPERATIONS * (BATCHES * LANES) as f64,
    };
    on_one_thread(demand, move || {
        (0..BATCHES)
            .for_each(|_| evaluate(&*morse, Vec2::new(0.6, 0.8), black_box(&mut batch), LANES))
    })
}

fn forces() -> Prepared {
    let mut lattice = Lattice::new();
    let (nodes, _) = lattice.counts();
    // A cell, a displacement and a force for each site; a dozen more operations to sum each bond.
    let demand = Demand {
        bytes: 3.0 * PAIR_BYTES * nodes,
        operations: 6.0 * nodes * (BOND_OPERATIONS + 12.0),
    };
    on_one_thread(demand, move || {
        _ = black_box(lattice.assembly.residual(&lattice.x, &mut lattice.y))
    })
}

fn hessian() -> Prepared {
    let mut lattice = Lattice::new();
    let (nodes, blocks) = lattice.counts();
    let demand = Demand {
        bytes: BLOCK_BYTES * blocks + 2.0 * PAIR_BYTES * nodes,
        operations: 6.0 * nodes * (BOND_OPERATIONS + 24.0),
    };
    on_one_thread(demand, move || {
        lattice
            .assembly
            .jacobian(&lattice.x, black_box(&mut lattice.matrix))
    })
}

fn product() -> Prepared {
    let mut lattice = Lattice::new();
    let (nodes, blocks) = lattice.counts();
    let demand = Demand {
        bytes: BLOCK_BYTES * blocks + 2.5 * PAIR_BYTES * nodes,
        operations: 8.0 * blocks,
    };
    on_one_thread(demand, move || {
        lattice.matrix.apply(&lattice.x, black_box(&mut lattice.y))
    })
}

fn cycle() -> Prepared {
    let mut lattice = Lattice::new();
    let mut multigrid =
        Multigrid::new(&lattice.matrix, &lattice.points).expect("the hierarchy fits");
    let demand = Demand {
        bytes: multigrid.traffic() as f64 + 2.0 * PAIR_BYTES * lattice.counts().0,
        operations: 0.0,
    };
    on_one_thread(demand, move || {
        multigrid.solve(&lattice.x, black_box(&mut lattice.y))
    })
}

fn meshing() -> Prepared {
    let problem = divacancy();
    let layout = Parameters::preset(&BQcf, Preset::Paper, Order::Linear, 112)
        .layout(&problem, &BQcf)
        .expect("the mesh fits");
    let nodes = layout.node_count() as f64;
    let core = layout.core().site_count() as f64;
    let demand = Demand {
        bytes: nodes * size_of::<Node>() as f64
            + 4.0 * core
            + 2.0 * (nodes - core) * size_of::<Element>() as f64,
        operations: 0.0,
    };
    on_one_thread(demand, move || {
        drop(black_box(Mesh::new(layout.clone(), problem.defect())))
    })
}

pub(crate) const ALL: &[Kernel] = &[
    ("bonds", || bonds(BondKernel::evaluate)),
    ("bonds-portable", || bonds(BondKernel::evaluate_portably)),
    ("forces", forces),
    ("hessian", hessian),
    ("matrix-product", product),
    ("multigrid-cycle", cycle),
    ("meshing", meshing),
];
