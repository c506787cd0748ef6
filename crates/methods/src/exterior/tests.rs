//! The Green's function against its definition, and the exterior's derivatives against finite
//! differences.

use std::f64::consts::PI;

use qcbench_lattice::{Mat2, Mat3, NamedLattice, Shells, UnitCell};
use qcbench_potentials::{
    Arrangement, Bulk, EamCrystal, EmbeddedAtom, ForceConstants, Metal, Morse, Phonons, Potential,
    Solid,
};
use qcbench_solvers::{Block, System, Vector, vector};

use super::boxes::box_points;
use super::elasticity::{ElasticGreen, Elasticity};
use super::green::Green;
use super::{ExteriorSystem, Sites};
use crate::catalogue::Flexible;
use crate::geometry::Body;
use crate::geometry::triangular::Triangular;
use crate::{Assembly, Discretisation, Loading, Method, Parameters, Preset, Problem};

/// The force constants of the triangular lattice under a rotated strain, for a pair and a many-body
/// potential.
fn planar() -> [ForceConstants<2>; 2] {
    let morse = Morse::new(4.0).unwrap();
    let strain = Mat2::new(0.8, -0.57, 0.6, 0.81);
    let embedded = Potential::many_body(
        EmbeddedAtom::new(morse, 3.0, 10.0, 0.4).unwrap(),
        Shells::Two,
    );
    [Potential::pair(morse, Shells::Two), embedded]
        .map(|potential| Phonons::new(&potential, strain).force_constants())
}

/// The force constants of a strained BCC and a strained FCC metal.
fn cubic() -> [ForceConstants<3>; 2] {
    [
        (NamedLattice::Bcc, "W", 3.1652),
        (NamedLattice::Fcc, "Cu", 3.615),
    ]
    .map(|(lattice, element, constant)| {
        let strain = Mat3::new(1.02, 0.015, 0.0, 0.0, 0.99, 0.01, 0.005, 0.0, 1.01);
        let crystal = Arrangement::new(
            &lattice.structure(),
            UnitCell::new(constant * strain).unwrap(),
        );
        let metal = Metal::finnis_sinclair(&[element]).unwrap();
        Solid::Embedded(EamCrystal::new(&metal, &crystal))
            .force_constants(&crystal.primitive_cell())
    })
}

/// The offsets and blocks of one row of the Hessian, by an inverse Fourier transform of D(k).
fn stencil<const D: usize>(constants: &ForceConstants<D>) -> Vec<([i32; D], Block<D>)> {
    let half = [2 * constants.reach() as i32; D];
    let waves: Vec<Vector<D>> = box_points(half)
        .map(|steps| Vector::from(steps.map(f64::from)) * PI / (f64::from(half[0]) + 0.5))
        .collect();
    let symbols: Vec<Block<D>> = waves
        .iter()
        .map(|wave| constants.at(wave) / waves.len() as f64)
        .collect();
    let block = |x: [i32; D]| {
        waves
            .iter()
            .zip(&symbols)
            .map(|(wave, symbol)| symbol * wave.dot(&Vector::from(x.map(f64::from))).cos())
            .sum::<Block<D>>()
    };
    box_points(half)
        .map(|x| (x, block(x)))
        .filter(|(_, block)| block.amax() > 1e-13)
        .collect()
}

/// Checks that the Hessian times G is a unit force on the origin, and that G tends to the elastic
/// Green's function.
fn check_green<const D: usize>(constants: &ForceConstants<D>, reach: i32) {
    let green = Green::new(constants, reach, 1.0);
    let stencil = stencil(constants);
    let range = stencil
        .iter()
        .flat_map(|(x, _)| x)
        .map(|x| x.abs())
        .max()
        .unwrap();
    for site in box_points([reach - range; D])
        .filter(|site| site.iter().all(|x| x % 3 == 0 || x.abs() == reach - range))
    {
        let force: Block<D> = stencil
            .iter()
            .map(|(x, block)| block * green.at(std::array::from_fn(|axis| site[axis] + x[axis])))
            .sum();
        let misfit = force - Block::identity() * f64::from(site == [0; D]);
        assert!(misfit.norm() < 1e-10, "{site:?}: {misfit}");
    }
    // In the plane G has a free constant, so its differences are compared. Their relative error
    // falls as r⁻².
    let elasticity = Elasticity::new(constants);
    let continuum = ElasticGreen::new(&elasticity);
    let [near, far, beyond] = [reach / 4, reach / 2, 4 * reach].map(|scale| {
        let [a, b] = [[2, 1, -1], [-1, 2, 0]]
            .map(|direction| std::array::from_fn(|axis| scale * direction[axis]));
        let expected =
            continuum.at(&a.map(f64::from).into()) - continuum.at(&b.map(f64::from).into());
        (green.at(a) - green.at(b) - expected).norm() / expected.norm()
    });
    assert!(
        far < 0.3 * near && far < 0.02 && beyond < 1e-3,
        "{near}, {far}, {beyond}"
    );
}

#[test]
fn the_green_function_solves_the_lattice_equation_and_meets_the_continuum() {
    for constants in &planar() {
        check_green(constants, 64);
    }
    for constants in &cubic() {
        check_green(constants, 20);
    }
}

/// Checks the near and the far field of some forces against the direct sum of G·f.
fn check_sums<const D: usize>(constants: &ForceConstants<D>) {
    let places: Vec<[i32; D]> = box_points(std::array::from_fn(|axis| 2 + axis as i32))
        .map(|x| x.map(|x| x + 7))
        .collect();
    let sites = Sites::new(
        &places.iter().copied().map(Some).collect::<Vec<_>>(),
        places.len(),
        constants,
    );
    let noise = vector::noise::<D>(places.len());
    let forces: Vec<_> = (0..places.len())
        .map(|site| noise[site] - noise[(site + 1) % places.len()])
        .collect();
    let sources = sites.sources(&forces);
    let direct = |x: [i32; D]| {
        places
            .iter()
            .zip(&forces)
            .map(|(y, force)| {
                sites
                    .green
                    .at(std::array::from_fn(|axis| x[axis] - y[axis]))
                    * force
            })
            .sum::<Vector<D>>()
    };
    assert!(
        places
            .iter()
            .zip(&sources.displacements)
            .all(|(&x, u)| (direct(x) - u).norm() < 1e-12)
    );
    let near = std::array::from_fn(|axis| [12, 0, 15][axis]);
    let far = std::array::from_fn(|axis| [60, -25, 31][axis]);
    assert!((sources.near(3.0)(near).unwrap() - direct(near)).norm() < 1e-12);
    assert!(
        (sources.far(2)(far.map(f64::from).into()) - direct(far)).norm()
            < 3e-3 * direct(far).norm()
    );
}

#[test]
fn transforms_and_moments_give_the_direct_sum() {
    check_sums(&planar()[0]);
    check_sums(&cubic()[1]);
}

/// Checks the forces against the energy, and the Hessian against the forces, along a state (G·f,
/// f). Returns the largest force at rest.
pub(crate) fn check_derivatives<const D: usize>(body: &dyn Body<D>) -> f64 {
    let exterior = body.exterior().unwrap();
    let equations = Flexible.equations();
    let energy = Assembly::on(body, &equations);
    let harmonic = exterior.harmonic(&equations);
    let core = ExteriorSystem {
        sites: &exterior.sites(),
        energy: &energy,
        harmonic: &*harmonic,
    };
    let count = core.sites.len();
    let noise = vector::noise::<D>(2 * core.sites.len());
    let [state, direction] = [&noise[..count], &noise[count..]].map(|forces| {
        let sources = core.sites.sources(forces);
        [sources.displacements, sources.forces].concat()
    });
    let size = 0.03 / vector::max_norm(&state[..count]);
    let at = |step: f64| {
        vector::from_fn(2 * count, |index| {
            size * state[index] + step * direction[index]
        })
    };
    let [
        (energy_behind, forces_behind),
        (_, forces),
        (energy_ahead, forces_ahead),
    ] = [-1e-5, 0.0, 1e-5].map(|step| {
        let mut residual = vector::zeros(2 * count);
        (core.residual(&at(step), &mut residual), residual)
    });
    let slope = (energy_ahead - energy_behind) / 2e-5;
    assert!((slope / vector::dot(&forces, &direction) - 1.0).abs() < 1e-4);
    let mut jacobian = core.linearisation();
    let mut image = vector::zeros(2 * count);
    jacobian.update(&at(0.0));
    jacobian.apply(&direction, &mut image);
    let misfit = vector::from_fn(2 * count, |index| {
        (forces_ahead[index] - forces_behind[index]) / 2e-5 - image[index]
    });
    assert!(vector::norm(&misfit) < 1e-4 * vector::norm(&image));
    core.residual(&vector::zeros(2 * count), &mut image);
    vector::max_norm(&image)
}

#[test]
fn derivatives_match_differences_in_the_plane() {
    let defect = qcbench_lattice::Defect::new([qcbench_lattice::Site::new(0, 0)]).unwrap();
    let problem = Problem::new(
        defect,
        Potential::pair(Morse::new(4.0).unwrap(), Shells::Two),
        [[0.8, -0.6], [0.62, 0.81]],
    )
    .unwrap();
    let parameters = Parameters::preset(
        &Flexible,
        Preset::Paper,
        qcbench_mesh_coarsening::Order::Linear,
        4,
    );
    let discretisation = Discretisation::new(&problem, &Flexible, &parameters).unwrap();
    check_derivatives(&Triangular::new(
        discretisation,
        problem.potential(),
        problem.deformation(),
    ));
}
