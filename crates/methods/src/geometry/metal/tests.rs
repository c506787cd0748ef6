//! The mathematics of the equations in a metal.

mod basis;
mod crack;

use qcbench_lattice::{Change, Columns, Dislocation, Mat3, NamedLattice, PointDefect, Site, Vec3};
use qcbench_mesh_coarsening::{ColumnMesh, Order};
use qcbench_potentials::{Host, Metal, Table};
use qcbench_solvers::{System, vector};

use crate::catalogue::{Atm, BQce, BQcf, Bgfc, Flexible, Qcf, Subtractive, Supercell};
use crate::geometry::Body;
use crate::geometry::line::LineBody;
use crate::geometry::point_defect::PointBody;
use crate::{Assembly, Crystal, Geometry, Line, Method, Parameters, Preset, Radii};

/// A stretch and a shear, and then a rotation by 0.6 about z.
fn strain() -> [[f64; 3]; 3] {
    let (sin, cos) = 0.6_f64.sin_cos();
    let rotation = Mat3::new(cos, -sin, 0.0, sin, cos, 0.0, 0.0, 0.0, 1.0);
    (rotation * Mat3::new(1.02, 0.015, 0.0, 0.0, 0.99, 0.01, 0.005, 0.0, 1.01))
        .transpose()
        .into()
}

/// An eam/fs alloy in which no two functions are alike.
fn alloy_on(lattice: NamedLattice) -> Host {
    let array = |step: f64, function: &dyn Fn(f64) -> f64| -> String {
        (0..3000)
            .map(|knot| format!("{:e}\n", function(step * f64::from(knot))))
            .collect()
    };
    let mut text = String::from("\n\n\n2 A B\n3000 0.03 3000 0.0015 4.2\n");
    for [embedding, at_a, at_b] in [[1.0, 0.3, 0.2], [1.2, 0.45, 0.35]] {
        text += &format!(
            "1 1.0\n{}",
            array(0.03, &|density| -embedding * density.sqrt())
        );
        text.extend(
            [at_a, at_b].map(|factor| array(0.0015, &|r| factor * (4.2 - r).max(0.0).powi(3))),
        );
    }
    text.extend(
        [1.0, 1.3, 0.8].map(|factor| array(0.0015, &|r| factor * r * (3.0 - r).max(0.0).powi(3))),
    );
    let metal =
        Metal::from_table(&Table::parse(text.as_bytes()).unwrap(), "", &["A", "B"]).unwrap();
    Host::new(&metal, &lattice.structure(), None).unwrap()
}

fn built_in(lattice: NamedLattice) -> Host {
    let metal = Metal::finnis_sinclair(&[if lattice == NamedLattice::Bcc {
        "W"
    } else {
        "Cu"
    }])
    .unwrap();
    Host::new(&metal, &lattice.structure(), None).unwrap()
}

fn radii(crystal: &Crystal, method: &dyn Method, order: Order, [ra, n]: [u32; 2]) -> Radii {
    let mut parameters = Parameters::preset(method, Preset::Paper, order, ra);
    parameters.k = crystal.least_k(method).max(2);
    parameters.grading.spacing = 4.0;
    parameters.n = if method.regions().are_coupled() {
        n
    } else {
        ra
    };
    Radii::new(crystal, method, &parameters).unwrap()
}

fn gradient(system: &impl System<3>, u: &[Vec3]) -> (f64, Vec<Vec3>) {
    let mut gradient = vector::zeros(u.len());
    (system.residual(u, &mut gradient), gradient)
}

fn check_derivatives(system: &impl System<3>, nodes: usize, has_energy: bool) {
    let noise = vector::noise::<3>(2 * nodes);
    let (state, direction) = noise.split_at(nodes);
    let at = |step: f64| vector::from_fn(nodes, |node| 0.05 * state[node] + step * direction[node]);
    const STEP: f64 = 2e-6;
    let [less, middle, more] = [-STEP, 0.0, STEP].map(|step| gradient(system, &at(step)));
    let slope = vector::dot(&middle.1, direction);
    let misfit = (more.0 - less.0) / (2.0 * STEP) - slope;
    assert!(
        !has_energy || (slope.abs() > 1e-2 && misfit.abs() < 1e-4 * vector::norm(&middle.1)),
        "{slope}, {misfit}"
    );

    let mut jacobian = system.linearisation();
    let mut product = vector::zeros(nodes);
    jacobian.update(&at(0.0));
    jacobian.apply(direction, &mut product);
    let misfit = vector::from_fn(nodes, |node| {
        (more.1[node] - less.1[node]) / (2.0 * STEP) - product[node]
    });
    // Tungsten's second derivative jumps at two distances, which a few pairs cross.
    let wrong = misfit
        .iter()
        .zip(&product)
        .filter(|(misfit, own)| {
            misfit
                .norm()
                .total_cmp(&(1e-5 * (10.0 + own.norm())))
                .is_gt()
        })
        .count();
    assert!(
        vector::max_norm(&product) > 1.0 && wrong <= nodes / 200,
        "{wrong} of {nodes}"
    );
}

const METHODS: [(&dyn Method, Order); 4] = [
    (&Atm, Order::Linear),
    (&BQce, Order::Linear),
    (&Bgfc, Order::Quadratic),
    (&BQcf, Order::Quadratic),
];

const SUBTRACTIVE: (&dyn Method, Order) = (&Subtractive, Order::Linear);

#[test]
fn derivatives_match_differences_in_a_strained_and_rotated_alloy() {
    let changes = [
        ([0.0; 3], Change::Vacancy),
        ([0.5, 0.5, 0.0], Change::Substitution(1)),
        ([1.0, 0.0, 0.0], Change::Substitution(1)),
        ([0.1, -0.2, 0.0], Change::Interstitial(1)),
    ];
    let crystal = Crystal::point_defect(
        alloy_on(NamedLattice::Fcc),
        &PointDefect::new(&NamedLattice::Fcc.structure(), &changes).unwrap(),
        strain(),
    )
    .unwrap();
    let Geometry::Point(point) = crystal.geometry() else {
        unreachable!()
    };
    for (method, order) in METHODS.into_iter().chain([SUBTRACTIVE]) {
        let radii = radii(&crystal, method, order, [2, 14]);
        let body = PointBody::new(&crystal, point, radii);
        check_derivatives(
            &Assembly::on(&body, &method.equations()),
            body.node_count(),
            method.equations().have_energy(),
        );
    }
}

#[test]
fn derivatives_match_differences_in_a_periodic_cell() {
    let changes = [
        ([0.0; 3], Change::Vacancy),
        ([0.1, -0.2, 0.0], Change::Interstitial(1)),
    ];
    let crystal = Crystal::point_defect(
        alloy_on(NamedLattice::Fcc),
        &PointDefect::new(&NamedLattice::Fcc.structure(), &changes).unwrap(),
        strain(),
    )
    .unwrap();
    let body = super::body(&crystal, radii(&crystal, &Supercell, Order::Linear, [4, 0])).unwrap();
    check_derivatives(
        &Assembly::on(&*body, &Supercell.equations()),
        body.node_count(),
        true,
    );
}

#[test]
fn a_translation_does_not_change_the_subtractive_cluster() {
    let vacancy = PointDefect::new(
        &NamedLattice::Bcc.structure(),
        &[([0.0; 3], Change::Vacancy)],
    )
    .unwrap();
    let point_defect =
        Crystal::point_defect(built_in(NamedLattice::Bcc), &vacancy, strain()).unwrap();
    for crystal in dislocations()
        .take(2)
        .map(|found| found.0)
        .chain([point_defect])
    {
        let body = super::body(
            &crystal,
            radii(&crystal, &Subtractive, Order::Linear, [3, 20]),
        )
        .unwrap();
        let cluster = Assembly::on(&*body, &Subtractive.equations()).atoms;
        let nodes = body.node_count();
        let noise = vector::noise::<3>(nodes);
        let [(energy, forces), (moved_energy, mut moved_forces)] = [0.0, 0.7].map(|shift| {
            let u = vector::from_fn(nodes, |node| {
                0.05 * noise[node] + shift * Vec3::new(1.0, -2.0, 0.5)
            });
            let mut forces = vector::zeros(nodes);
            (cluster.add_gradient(&u, None, &mut forces), forces)
        });
        vector::add_scaled(&mut moved_forces, -1.0, &forces);
        assert!((energy - moved_energy).abs() < 1e-10 && vector::max_norm(&moved_forces) < 1e-10);
        assert!(vector::max_norm(&forces) > 0.1 && forces.iter().sum::<Vec3>().norm() < 1e-10);
    }
}

#[test]
fn only_blended_energies_have_ghost_forces() {
    for (lattice, order) in [
        (NamedLattice::Bcc, Order::Quadratic),
        (NamedLattice::Fcc, Order::Quadratic),
        (NamedLattice::Bcc, Order::Linear),
    ] {
        let crystal = Crystal::point_defect(
            built_in(lattice),
            &PointDefect::new(&lattice.structure(), &[]).unwrap(),
            strain(),
        )
        .unwrap();
        let Geometry::Point(point) = crystal.geometry() else {
            unreachable!()
        };
        for method in [&Qcf as &dyn Method, &BQcf, &Bgfc, &Subtractive, &BQce] {
            let radii = radii(&crystal, method, order, [2, 300]);
            let body = PointBody::new(&crystal, point, radii);
            let forces = gradient(
                &Assembly::on(&body, &method.equations()),
                &vector::zeros(body.node_count()),
            )
            .1;
            // Even those vanish on the coarse mesh, across its hanging nodes and changes of order.
            let far: Vec<Vec3> = forces
                .iter()
                .zip(&body.domain.depths)
                .filter(|pair| *pair.1 > 6.0)
                .map(|pair| *pair.0)
                .collect();
            assert!(
                vector::max_norm(&far) < 1e-12,
                "{method:?}: {}",
                vector::max_norm(&far)
            );
            assert_eq!(
                vector::max_norm(&forces) < 1e-12,
                method.name() != "b-qce",
                "{method:?}"
            );
        }
    }
}

fn dislocations() -> impl Iterator<Item = (Crystal, Line, usize)> {
    let all = [
        (
            NamedLattice::Bcc,
            [0.5, 0.5, 0.5],
            [1.0, 1.0, 1.0],
            [-1.0, 1.0, 0.0],
            [1.0 / 3.0, 2.0 / 3.0, 0.0],
        ),
        (
            NamedLattice::Bcc,
            [1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0],
            [0.0, 1.0, 0.0],
            [0.25, 0.25, 0.0],
        ),
        (
            NamedLattice::Bcc,
            [0.5, 0.5, 0.5],
            [1.0, 1.0, -2.0],
            [1.0, -1.0, 0.0],
            [0.3, -0.2, 0.05],
        ),
        (
            NamedLattice::Fcc,
            [0.5, -0.5, 0.0],
            [1.0, 0.0, -1.0],
            [1.0, 1.0, 1.0],
            [0.2, 0.2, 0.1],
        ),
        // This centre lies in a plane of atoms.
        (
            NamedLattice::Fcc,
            [-0.5, 0.5, 0.0],
            [0.0, 0.0, 1.0],
            [1.0, 1.0, 0.0],
            [0.1, -0.1, 0.0],
        ),
    ];
    all.into_iter()
        .map(|(lattice, burgers, line, plane, centre)| {
            let columns = Columns::new(
                &lattice.structure(),
                &Dislocation {
                    burgers,
                    line,
                    plane,
                    centre,
                },
            )
            .unwrap();
            let crystal = Crystal::dislocation(built_in(lattice), columns).unwrap();
            let Geometry::Line(line) = crystal.geometry().clone() else {
                unreachable!()
            };
            (
                crystal,
                line,
                if lattice == NamedLattice::Bcc { 14 } else { 18 },
            )
        })
}

#[test]
fn derivatives_match_differences_around_dislocations() {
    let cases = dislocations().zip(METHODS.into_iter().cycle());
    for ((crystal, line, _), (method, order)) in
        cases.chain(dislocations().take(2).zip([SUBTRACTIVE; 2]))
    {
        let radii = radii(&crystal, method, order, [5, 60]);
        let body = LineBody::new(&crystal, &line, radii);
        check_derivatives(
            &Assembly::on(&body, &method.equations()),
            body.node_count(),
            method.equations().have_energy(),
        );
    }
}

#[test]
fn the_forces_of_the_elastic_field_fall_as_the_cube_along_the_cut_too() {
    for (crystal, line, _) in dislocations() {
        let radii = radii(&crystal, &Atm, Order::Linear, [64, 0]);
        let body = LineBody::new(&crystal, &line, radii);
        let forces = gradient(
            &Assembly::on(&body, &Atm.equations()),
            &vector::zeros(body.node_count()),
        )
        .1;
        let [near, far] = [15.0..30.0, 50.0..64.0].map(|ring: std::ops::Range<f64>| {
            let scaled = forces
                .iter()
                .zip(&body.domain.depths)
                .filter(|pair| ring.contains(pair.1));
            scaled
                .map(|(force, depth)| force.norm() * depth.powi(3))
                .fold(0.0, f64::max)
        });
        assert!(near > 0.0 && far < 1.3 * near, "{line:?}: {near}, {far}");
    }
}

#[test]
fn the_correction_of_a_dislocation_vanishes_where_beta_is_constant() {
    for (crystal, line, _) in dislocations() {
        let radii = radii(&crystal, &Bgfc, Order::Linear, [8, 2000]);
        let body = LineBody::new(&crystal, &line, radii);
        let ghost = Assembly::uncorrected(&body, &Bgfc.equations())
            .ghost(&body, &Bgfc.equations(), None)
            .force;
        let away = ghost
            .iter()
            .zip(&body.domain.depths)
            .filter(|pair| !(6.0..12.0).contains(pair.1));
        assert!(
            vector::max_norm(&away.map(|pair| *pair.0).collect::<Vec<_>>()) < 1e-12
                && vector::max_norm(&ghost) > 1e-4
        );
    }
}

#[test]
fn no_atom_outside_the_core_gains_or_loses_a_neighbour() {
    for (crystal, line, coordination) in dislocations() {
        // Between the second shell and the third.
        let range = crystal.lattice_constant() * if coordination == 14 { 1.2 } else { 1.11 };
        let inverse = line.columns().primitive_cell().inverse();
        let around = |site: Site, width: i32| {
            (-width..=width)
                .flat_map(move |j| (-width..=width).map(move |i| site + Site::new(i, j)))
        };
        for (radius, turn) in [12.0, 100.0, 10_000.0]
            .into_iter()
            .flat_map(|radius| (0..8).map(move |turn| (radius, turn)))
        {
            let (sin, cos) = (std::f64::consts::FRAC_PI_4 * f64::from(turn)).sin_cos();
            let place = inverse * qcbench_lattice::Vec2::new(radius * cos, radius * sin);
            for site in around(Site::new(place.x as i32, place.y as i32), 1) {
                let arms =
                    around(site, 10).map(|other| line.rest(other, 0).0 - line.rest(site, 0).0);
                let images =
                    arms.flat_map(|arm| (-4..=4).map(move |image| (arm, f64::from(image))));
                let lengths =
                    images.map(|(arm, image)| (arm + image * line.period() * Vec3::z()).norm());
                assert_eq!(
                    lengths
                        .filter(|&length| length > 0.0 && length < range)
                        .count(),
                    coordination,
                    "{site:?}"
                );
            }
        }
    }
}

#[test]
fn the_slip_turns_no_element_inside_out() {
    let mut rng = fastrand::Rng::with_seed(11);
    let lines = [
        [1.0, 1.0, -2.0],
        [1.0, 1.0, -1.0],
        [0.0, 0.0, 1.0],
        [1.0, 1.0, 0.0],
        [1.0, 1.0, -5.0],
        [3.0, 3.0, -1.0],
    ];
    for (line, sign) in lines
        .into_iter()
        .flat_map(|line| [(line, 0.5), (line, -0.5)])
    {
        let dislocation = Dislocation {
            burgers: [sign; 3],
            line,
            plane: [1.0, -1.0, 0.0],
            centre: [0.3, -0.2, 0.05],
        };
        let columns = Columns::new(&NamedLattice::Bcc.structure(), &dislocation).unwrap();
        for _ in 0..8 {
            let grading = qcbench_mesh_coarsening::Grading {
                spacing: 1.0 + 3.0 * rng.f64().powi(3),
                exponent: 1.0 + rng.f64(),
            };
            let resolved = 6.0 + 10.0 * rng.f64();
            let n = 17.0 + 100.0 * rng.f64().powi(3);
            let mesh = ColumnMesh::new(
                &columns,
                ColumnMesh::layout(&columns, n, Some((resolved, grading, Order::Linear))),
                n,
            );
            let outside = mesh
                .elements()
                .into_iter()
                .filter(|element| columns.position(element.corners[0]).xy().norm() > 2.0);
            assert_eq!(
                outside
                    .filter(|element| mesh.shape(element.corners).area <= 0.0)
                    .count(),
                0,
                "{line:?}, {grading:?}"
            );
        }
    }
}

#[test]
fn the_flexible_boundary_passes_the_patch_test_and_matches_differences() {
    let changes = [
        ([0.0; 3], Change::Vacancy),
        ([0.5, 0.5, 0.0], Change::Substitution(1)),
        ([0.1, -0.2, 0.0], Change::Interstitial(1)),
    ];
    for changes in [&changes[..], &[]] {
        let crystal = Crystal::point_defect(
            alloy_on(NamedLattice::Fcc),
            &PointDefect::new(&NamedLattice::Fcc.structure(), changes).unwrap(),
            strain(),
        )
        .unwrap();
        let Geometry::Point(point) = crystal.geometry() else {
            unreachable!()
        };
        let radii = radii(&crystal, &Flexible, Order::Linear, [2, 0]);
        let force =
            crate::exterior::tests::check_derivatives(&PointBody::new(&crystal, point, radii));
        assert_eq!(force < 1e-12, changes.is_empty(), "{force}");
    }
}
