//! The mathematics of the equations around a crack.

use std::f64::consts::PI;

use qcbench_lattice::{Crack, Mat3, NamedLattice, Vec2, Vec3};
use qcbench_mesh_coarsening::Order;
use qcbench_potentials::{Bulk, Response, Shortfall};
use qcbench_solvers::vector;

use super::{METHODS, SUBTRACTIVE, alloy_on, built_in, check_derivatives, gradient, radii};
use crate::atoms::subtractive::Cluster;
use crate::catalogue::{Atm, Qcf, Subtractive};
use crate::geometry::Body;
use crate::geometry::line::LineBody;
use crate::{Assembly, Crystal, Geometry, Line, Method, surface_energy};

fn crack(host: qcbench_potentials::Host, plane: [f64; 3], front: [f64; 3]) -> (Crystal, Line) {
    let crack = Crack { plane, front };
    let centre = crack.centres(host.structure()).unwrap()[0];
    let columns = crack.columns(host.structure(), centre).unwrap();
    let energy = surface_energy(&host.solid, &columns).unwrap();
    let crystal = Crystal::crack(host, columns, energy).unwrap();
    let Geometry::Line(line) = crystal.geometry().clone() else {
        panic!("a crack is a line")
    };
    (crystal, line)
}

/// A symmetric crack, and one whose field also moves the atoms along its front.
fn cracks() -> [(Crystal, Line); 2] {
    [
        crack(
            built_in(NamedLattice::Bcc),
            [0.0, 1.0, 0.0],
            [1.0, 0.0, 1.0],
        ),
        crack(
            built_in(NamedLattice::Fcc),
            [1.0, 1.0, 1.0],
            [1.0, 1.0, -2.0],
        ),
    ]
}

fn basal_crack() -> (Crystal, Line) {
    crack(
        alloy_on(NamedLattice::Hcp),
        [0.0, 0.0, 1.0],
        [1.0, 0.0, 0.0],
    )
}

fn forces_at_rest(body: &LineBody, method: &dyn Method) -> Vec<Vec3> {
    gradient(
        &Assembly::on(body, &method.equations()),
        &vector::zeros(body.node_count()),
    )
    .1
}

#[test]
fn derivatives_match_differences_around_a_crack() {
    let (crystal, line) = crack(
        alloy_on(NamedLattice::Fcc),
        [1.0, 1.0, 1.0],
        [1.0, -1.0, 0.0],
    );
    for (method, order) in METHODS.into_iter().chain([SUBTRACTIVE]) {
        let body = LineBody::new(&crystal, &line, radii(&crystal, method, order, [5, 60]));
        let system = Assembly::on(&body, &method.equations());
        check_derivatives(&system, body.node_count(), method.equations().have_energy());
    }
}

/// The nonlinear stress falls as 1/r, and so its divergence as 1/r². A field that was out of
/// balance would leave forces that fall as r^(−3/2).
#[test]
fn the_forces_of_the_elastic_field_fall_as_the_square_in_the_bulk() {
    for (crystal, line) in cracks() {
        let body = LineBody::new(
            &crystal,
            &line,
            radii(&crystal, &Atm, Order::Linear, [72, 0]),
        );
        let forces = forces_at_rest(&body, &Atm);
        let [near, far] = [12.0..18.0, 48.0..72.0].map(|ring: std::ops::Range<f64>| {
            let in_bulk = (0..forces.len()).filter(|&node| {
                let (site, slot) = body.mesh.column_of_node(node).unwrap();
                let place = line.place(site, slot);
                ring.contains(&place.norm()) && (place.x > 0.0 || place.y.abs() > 4.0)
            });
            let sizes = Vec::from_iter(in_bulk.map(|node| forces[node].norm()));
            sizes.iter().sum::<f64>() / sizes.len() as f64
        });
        let power = (near / far).ln() / 4.0_f64.ln();
        assert!((1.8..2.4).contains(&power), "{power}");
    }
}

/// A traction on the faces would give forces that grow as √r, with the size of the elements. The
/// nonlinear stress gives forces that stay the same.
#[test]
fn the_faces_carry_no_load_in_the_continuum() {
    for (crystal, line) in cracks() {
        let body = LineBody::new(
            &crystal,
            &line,
            radii(&crystal, &Qcf, Order::Linear, [5, 1_000_000]),
        );
        let forces = forces_at_rest(&body, &Qcf);
        let [near, far] = [3e2..3e3, 3e4..3e5].map(|ring: std::ops::Range<f64>| {
            let nodes = forces.iter().zip(&body.domain.depths);
            let sizes = nodes
                .filter(|(_, depth)| ring.contains(depth))
                .map(|(force, _)| force.norm());
            sizes.fold(0.0, f64::max)
        });
        assert!(near > 0.0 && far < 1.5 * near, "{near} {far}");
    }
}

/// The Cauchy–Born rule of a crystal with a basis is a polynomial. Between the points at which its
/// shortfall is measured, at another K, and under a further strain, that must still make up for
/// most of what it lacks.
#[test]
fn the_expanded_density_has_the_stress_of_the_crystal() {
    let (crystal, line) = basal_crack();
    let bulk = crystal.bulk();
    let line = line.opened_by(1.1 * crystal.opening().unwrap().griffith());
    let mut rng = fastrand::Rng::with_seed(2);
    let stress = |around: &Mat3, shortfall: &Shortfall, gradient: &Mat3| {
        let mut response = Response::default();
        bulk.expansion(around, shortfall)
            .evaluate(gradient, &mut response, false);
        response.stress
    };
    for radius in [20.0, 45.0, 130.0] {
        let mut of_polynomial: f64 = 0.0;
        let mut of_expansion: f64 = 0.0;
        for _ in 0..12 {
            let angle = PI * (2.0 * rng.f64() - 1.0);
            let position = radius * Vec2::new(angle.cos(), angle.sin());
            let rest = line.defect.field_at(position).1;
            let further = Mat3::from_fn(|_, column| f64::from(column < 2) * (rng.f64() - 0.5));
            let gradient = rest + 0.3 * rest.symmetric_part().norm() * further;
            let measured = bulk.shortfalls(&[gradient], 1e-3).unwrap().unwrap();
            let exact = stress(&gradient, &measured[0], &gradient);
            let expanded = stress(&rest, &line.defect.shortfall(position).unwrap(), &gradient);
            let in_plane = |error: Mat3| error.columns(0, 2).norm();
            of_polynomial = of_polynomial.max(in_plane(bulk.response(&gradient).stress - exact));
            of_expansion = of_expansion.max(in_plane(expanded - exact));
        }
        assert!(
            of_expansion < 0.25 * of_polynomial,
            "{radius}: {of_expansion} and {of_polynomial}"
        );
    }
}

/// The surface stress of the two faces pulls on the atoms around the tip. An independent code finds
/// 1.94 eV/Å for each period in tungsten.
#[test]
fn the_faces_pull_on_a_cluster_with_the_force_of_an_independent_code() {
    let [(crystal, line), _] = cracks();
    let body = LineBody::new(
        &crystal,
        &line,
        radii(&crystal, &Subtractive, Order::Quadratic, [16, 1000]),
    );
    let pull = Cluster::new(&body).pull_of_faces().unwrap();
    assert!(
        (pull.x.abs() - 1.94).abs() < 0.02 && pull.yz().norm() < 0.02,
        "{pull}"
    );
}

#[test]
fn the_unknowns_grow_with_the_logarithm_of_the_domain() {
    let [(crystal, line), _] = cracks();
    let [small, middle, large] = [1_000, 100_000, 10_000_000].map(|n| {
        LineBody::new(
            &crystal,
            &line,
            radii(&crystal, &Qcf, Order::Quadratic, [5, n]),
        )
        .node_count() as f64
    });
    let ratio = (large - middle) / (middle - small);
    assert!((0.8..1.2).contains(&ratio), "{small} {middle} {large}");
}
