//! The correction on lattices of isotropic springs, whose Green's function is known.

use std::f64::consts::PI;

use qcbench_lattice::{Change, NamedLattice, PointDefect, UnitCell};
use qcbench_potentials::Spring;

use super::*;
use crate::PointGeometry;

/// The stiffness of a spring.
const STIFFNESS: f64 = 3.0;

/// A BCC cube of 4³ cells around one change at the origin, with the bonds that `springs` gives for
/// its frame: the vector of each, and its stiffness.
fn cube_with(change: Change, springs: impl Fn(&Frame) -> Vec<(Vec3, f64)>) -> HarmonicLattice {
    let bcc = NamedLattice::Bcc.structure();
    let defect = PointDefect::new(&bcc, &[([0.0; 3], change)]).unwrap();
    let geometry = PointGeometry {
        frame: Frame::new(&defect, &Mat3::identity()),
        cell: UnitCell::cube(1.0),
        shifts: vec![Vec3::zeros()],
        moves: Vec::new(),
        translation: None,
    };
    let both_ways = |(bond, stiffness): (Vec3, f64)| {
        [bond, -bond].map(|bond| Spring {
            from: 0,
            to: 0,
            offset: bcc.site_at(bond).unwrap().cell,
            stiffness: Mat3::identity() * stiffness,
            density_rate: Vec3::zeros(),
        })
    };
    let springs = springs(&geometry.frame)
        .into_iter()
        .flat_map(both_ways)
        .collect();
    let sites = Arc::new(PeriodicSites::around(&geometry, &bcc, [4; 3]));
    HarmonicLattice::new(
        &bcc,
        geometry.frame,
        BasisConstants::new(springs, vec![0.0]),
        sites,
    )
}

/// Springs between nearest neighbours.
fn nearest_neighbours(change: Change) -> HarmonicLattice {
    let bonds = [
        [1.0, 1.0, 1.0],
        [-1.0, 1.0, 1.0],
        [1.0, -1.0, 1.0],
        [1.0, 1.0, -1.0],
    ];
    cube_with(change, |_| {
        bonds.map(|bond| (0.5 * Vec3::from(bond), STIFFNESS)).into()
    })
}

/// The displacement of the cube's grid when `force` acts at `site`, and the opposite force at the
/// origin.
fn pulled_apart(lattice: &HarmonicLattice, site: Vec3, force: Vec3) -> Vec<Vec3> {
    let grid = &lattice.sites.grid;
    let forces = grid.spread(&[(site, force), (Vec3::zeros(), -force)]);
    grid.convolve(&grid.compliances(lattice.stiffnesses.clone(), 1.0), &forces)
}

fn extrapolated(lattice: &HarmonicLattice, u: &[Vec3]) -> Extrapolated {
    lattice.extrapolate(&lattice.kanzaki_forces(u), u)
}

/// With N sites of z bonds each, a bond yields by 2(1 − 1/N)/(z·k) for each unit of force (Foster's
/// theorem).
#[test]
fn the_correction_of_a_stretched_bond_is_exact() {
    let lattice = nearest_neighbours(Change::Landmark);
    let force = Vec3::new(0.3, -0.4, 1.2);
    let u = pulled_apart(&lattice, Vec3::repeat(0.5), force);
    let exact = -force.norm_squared() / (8.0 * STIFFNESS * 128.0);
    assert!((extrapolated(&lattice, &u).correction / exact - 1.0).abs() < 1e-10);
}

/// The Green's function of the BCC lattice is Watson's integral W at the origin, and 4/(π²·W) at a
/// second neighbour.
#[test]
fn second_neighbours_yield_as_they_do_in_the_infinite_lattice() {
    const WATSON: f64 = 1.393_203_929_685_677;
    let lattice = nearest_neighbours(Change::Landmark);
    let grid = &lattice.sites.grid;
    let u = pulled_apart(&lattice, Vec3::x(), Vec3::z());
    let in_cube = (u[grid.point(Vec3::x())] - u[grid.point(Vec3::zeros())]).z;
    let exact = 2.0 * (WATSON - 4.0 / (PI * PI * WATSON)) / (8.0 * STIFFNESS);
    let corrected = in_cube - 2.0 * extrapolated(&lattice, &u).correction;
    assert!(
        (in_cube / exact - 1.0).abs() > 5e-3,
        "{in_cube} against {exact}"
    );
    assert!(
        (corrected / exact - 1.0).abs() < 1e-5,
        "{corrected} against {exact}"
    );
}

/// If the springs are the Laplacian's, the work f·u is k·‖∇u‖² in every cell.
#[test]
fn the_strain_is_extrapolated_like_the_work_and_leaves_out_a_vacancy() {
    let laplacian = |frame: &Frame| {
        let spring = |(offset, weight)| (frame.position(offset), STIFFNESS * weight);
        laplacian_bonds(frame).map(spring).collect()
    };
    let lattice = cube_with(Change::Landmark, laplacian);
    let u = pulled_apart(&lattice, Vec3::x(), Vec3::z());
    let grid = &lattice.sites.grid;
    let work = (u[grid.point(Vec3::x())] - u[grid.point(Vec3::zeros())]).z;
    let found = extrapolated(&lattice, &u);
    let infinite_work = work - 2.0 * found.correction;
    assert!((STIFFNESS * found.squared_strain / infinite_work - 1.0).abs() < 1e-10);

    // Moving the vacant site alone strains only the tetrahedra that touch it.
    let moved_site = grid.spread(&[(Vec3::zeros(), Vec3::y())]);
    assert!(lattice.squared_strain(grid, &moved_site) > 1.0);
    let with_vacancy = cube_with(Change::Vacancy, laplacian);
    assert!(with_vacancy.squared_strain(grid, &moved_site).abs() < 1e-12);
}

#[test]
fn the_laplacian_gives_a_uniform_strain_its_volume() {
    let lattice = nearest_neighbours(Change::Landmark);
    let gradient = Vec3::new(0.3, -0.4, 1.2);
    let of_bond = |(offset, weight)| weight * gradient.dot(&lattice.frame.position(offset)).powi(2);
    let per_site: f64 = laplacian_bonds(&lattice.frame).map(of_bond).sum();
    assert!((per_site - lattice.structure.volume() * gradient.norm_squared()).abs() < 1e-12);
}

#[test]
fn the_force_constants_keep_their_bonds_on_the_axes_of_the_frame() {
    let lattice = nearest_neighbours(Change::Landmark);
    let wave = Vec3::new(0.7, -0.2, 1.9);
    let on_grid = lattice.constants.between_cells().at(&lattice
        .structure
        .primitive_cell()
        .edges()
        .tr_mul(&wave));
    let on_frame =
        lattice
            .constants_on_frame()
            .at(&lattice.frame.primitive_cell().edges().tr_mul(&wave));
    assert!(on_grid.norm() > 1.0 && (on_frame - on_grid).norm() < 1e-12);
}

#[test]
fn the_weights_remove_both_powers_of_the_edge() {
    let edges = [5, 9, 13];
    let values =
        edges.map(|edge| 2.0 + 30.0 / (edge as f64).powi(3) - 400.0 / (edge as f64).powi(5));
    assert!((weights_of_limit(edges).dot(&Vec3::from(values)) - 2.0).abs() < 1e-12);
}

#[test]
fn the_first_cell_holds_two_bonds_and_the_others_are_a_quarter_larger() {
    assert_eq!(three_edges(4, 2.0, 1.0), [4, 8, 12]);
    assert_eq!(three_edges(4, 3.2, 1.0), [7, 11, 15]);
    assert_eq!(three_edges(22, 1.0, 1.0), [22, 28, 34]);
}

#[test]
fn the_three_cells_have_the_shape_of_the_defects_own_or_hold_it() {
    assert_eq!(simple_shape([7; 3]), ([1; 3], 7));
    assert_eq!(simple_shape([6, 6, 4]), ([3, 3, 2], 2));
    let (shape, multiple) = simple_shape([13, 13, 8]);
    assert_eq!(shape.map(|count| count * multiple), [16, 16, 8]);
    assert_eq!(three_edges(2, 0.8, 3.0), [2, 3, 4]);
}
