//! The same mathematics in crystals with several atoms in a cell.

use qcbench_lattice::{Change, Columns, Dislocation, NamedLattice, PointDefect};
use qcbench_mesh_coarsening::Order;
use qcbench_potentials::Host;
use qcbench_solvers::vector;

use super::{alloy_on, built_in, check_derivatives, gradient, radii, strain};
use crate::catalogue::{Atm, BQce, BQcf, Bgfc, Qcf, Subtractive, Supercell};
use crate::geometry::metal::body;
use crate::geometry::{Body, line::LineBody};
use crate::{Assembly, Crystal, Geometry, Method, Weights};

fn silicon(lattice: NamedLattice) -> Host {
    Host::of_silicon(&["Si"], &lattice.of_one_element(), None).unwrap()
}

/// A metal, a compound, and covalent crystals with two and with four atoms in a cell.
fn hosts() -> [Host; 4] {
    [
        built_in(NamedLattice::Hcp),
        alloy_on(NamedLattice::L12),
        silicon(NamedLattice::Diamond),
        silicon(NamedLattice::Wurtzite),
    ]
}

fn strained(host: Host, changes: &[([f64; 3], Change)]) -> Crystal {
    let defect = PointDefect::new(host.structure(), changes).unwrap();
    Crystal::point_defect(host, &defect, strain()).unwrap()
}

fn screw(host: Host, burgers: [f64; 3], plane: [f64; 3]) -> Crystal {
    let mut dislocation = Dislocation {
        burgers,
        line: burgers,
        plane,
        centre: [0.0; 3],
    };
    dislocation.centre = dislocation.usual_centre(host.structure()).unwrap();
    let columns = Columns::new(host.structure(), &dislocation).unwrap();
    Crystal::dislocation(host, columns).unwrap()
}

fn screws() -> [Crystal; 2] {
    let metal = built_in(NamedLattice::Hcp);
    let covalent = silicon(NamedLattice::Diamond);
    [
        screw(metal, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]),
        screw(covalent, [0.5, 0.5, 0.0], [1.0, -1.0, 1.0]),
    ]
}

fn check(crystal: &Crystal, method: &dyn Method, order: Order, sizes: [u32; 2]) {
    let body = body(crystal, radii(crystal, method, order, sizes)).unwrap();
    let equations = method.equations();
    let assembly = Assembly::on(&*body, &equations);
    check_derivatives(&assembly, body.node_count(), equations.have_energy());
}

#[test]
fn a_uniform_strain_with_its_relaxed_shifts_leaves_no_force() {
    for host in hosts() {
        let crystal = strained(host, &[]);
        let methods = [&Atm as &dyn Method, &Qcf, &BQcf, &Bgfc, &Subtractive, &BQce];
        for method in methods {
            let body = body(&crystal, radii(&crystal, method, Order::Linear, [2, 40])).unwrap();
            let assembly = Assembly::on(&*body, &method.equations());
            let forces = gradient(&assembly, &vector::zeros(body.node_count())).1;
            let largest = vector::max_norm(&forces);
            let is_right = match method.name() {
                "b-qce" => largest > 1e-4,
                _ => largest < 1e-10,
            };
            assert!(
                is_right,
                "{method:?} in {:?}: {largest}",
                crystal.material()
            );
        }
    }
}

#[test]
fn derivatives_match_differences_around_a_point_defect() {
    let methods: [&[(&dyn Method, Order)]; 4] = [
        &[(&BQce, Order::Linear), (&BQcf, Order::Quadratic)],
        &[(&Bgfc, Order::Linear), (&Supercell, Order::Linear)],
        &[(&Subtractive, Order::Linear), (&Atm, Order::Linear)],
        &[(&Qcf, Order::Linear)],
    ];
    for (host, methods) in hosts().into_iter().zip(methods) {
        let structure = host.structure();
        let site = structure
            .cell()
            .fractional(structure.sublattices()[0].position);
        let beside = site.add_scalar(0.04);
        let changes = [
            (site.into(), Change::Vacancy),
            (beside.into(), Change::Interstitial(0)),
        ];
        let crystal = strained(host, &changes);
        for &(method, order) in methods {
            let ra = if method.equations().are_periodic() {
                4
            } else {
                2
            };
            check(&crystal, method, order, [ra, 12]);
        }
    }
}

#[test]
fn derivatives_match_differences_around_a_screw() {
    let [metal, covalent] = screws();
    check(&metal, &Bgfc, Order::Quadratic, [5, 60]);
    check(&metal, &BQcf, Order::Linear, [5, 60]);
    check(&covalent, &Subtractive, Order::Linear, [4, 40]);
}

#[test]
fn with_its_shifts_the_forces_of_the_elastic_field_fall_as_the_square() {
    for crystal in screws() {
        let Geometry::Line(line) = crystal.geometry() else {
            unreachable!()
        };
        let body = LineBody::new(
            &crystal,
            line,
            radii(&crystal, &Atm, Order::Linear, [48, 0]),
        );
        let assembly = Assembly::on(&body, &Atm.equations());
        let forces = gradient(&assembly, &vector::zeros(body.node_count())).1;
        let [near, far] = [12.0..20.0, 40.0..48.0].map(|ring: std::ops::Range<f64>| {
            let on_ring = forces.iter().zip(&body.domain.depths);
            on_ring
                .filter(|pair| ring.contains(pair.1))
                .map(|(force, depth)| force.norm() * depth.powi(2))
                .fold(0.0, f64::max)
        });
        assert!(near > 0.0 && far < 1.2 * near, "{near}, {far}");
    }
}
