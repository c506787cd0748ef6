//! Potentials against finite differences, invariances and known values.

use qcbench_lattice::{Mat2, Shells, Vec2};
use qcbench_potentials::*;

fn morse() -> Morse {
    Morse::new(4.0).unwrap()
}

fn all_potentials() -> impl Iterator<Item = Potential> {
    let embedded = EmbeddedAtom::new(morse(), 3.0, 10.0, 6.0 * (-2.7_f64).exp()).unwrap();
    [Shells::One, Shells::Two, Shells::Three]
        .into_iter()
        .flat_map(move |shells| {
            [
                Potential::pair(morse(), shells),
                Potential::pair(LennardJones, shells),
                Potential::many_body(embedded, shells),
            ]
        })
}

fn rotation(angle: f64) -> Mat2 {
    Mat2::new(angle.cos(), -angle.sin(), angle.sin(), angle.cos())
}

fn respond(potential: &Potential, deformation: Mat2, gradient: Mat2) -> Response {
    let mut response = [Response::default()];
    Density::new(potential, deformation).evaluate(&[gradient], &mut response, true);
    response[0]
}

#[test]
fn the_morse_ground_state_has_its_known_spacing() {
    let spacing = ground_state_spacing(&Potential::pair(morse(), Shells::Two)).unwrap();
    assert!((spacing - 0.977_837_382_679_5).abs() < 1e-13, "{spacing}");
}

#[test]
fn ground_states_are_free_of_stress_and_stable() {
    for potential in all_potentials() {
        let ground = ground_state_spacing(&potential).unwrap() * Mat2::identity();
        assert!(
            Density::new(&potential, ground).rest_stress().norm() < 1e-12,
            "{potential:?}"
        );
        assert!(
            Phonons::new(&potential, ground).stability_constant() > 0.1,
            "{potential:?}"
        );
    }
}

#[test]
fn stress_and_tangent_are_derivatives_of_the_density() {
    let deformation = rotation(0.7) * Mat2::new(1.02, 0.05, -0.01, 0.97);
    let gradient = Mat2::new(0.02, -0.03, 0.01, 0.04);
    let amplitude = Vec2::new(0.3, -0.8);
    let normal = Vec2::new(0.6, 0.5);
    let test = Vec2::new(-0.2, 0.9);
    let direction = amplitude * normal.transpose();
    let step = 1e-6;
    for potential in all_potentials() {
        let at = |t: f64| respond(&potential, deformation, gradient + t * direction);
        let slope =
            (at(0.0).stress + Density::new(&potential, deformation).rest_stress()).dot(&direction);
        assert!(
            ((at(step).energy - at(-step).energy) / (2.0 * step) / slope - 1.0).abs() < 1e-6,
            "{potential:?}"
        );
        let traction = at(0.0).tangent.between(test, normal) * amplitude;
        let difference = (at(step).stress - at(-step).stress) * test / (2.0 * step);
        assert!(
            (difference - traction).norm() < 1e-6 * traction.norm(),
            "{potential:?}"
        );
    }
}

#[test]
fn the_density_is_frame_indifferent() {
    let deformation = Mat2::new(1.02, 0.05, -0.01, 0.97);
    for potential in all_potentials() {
        let rotated = respond(
            &potential,
            deformation,
            rotation(1.1) * deformation - deformation,
        );
        assert!(rotated.energy.abs() < 1e-13, "{potential:?}");
    }
}

#[test]
fn tiny_gradients_keep_their_digits() {
    let deformation = Mat2::new(1.02, 0.05, -0.01, 0.97);
    let direction = Mat2::new(0.3, -0.2, 0.5, 0.7);
    for potential in all_potentials() {
        let at = |size: f64| respond(&potential, deformation, size * direction);
        let power = at(1e-9).energy / 1e-9;
        let stiffness = at(1e-9).stress / 1e-9;
        for size in [2e-6, 1e-15] {
            assert!(
                (at(size).energy / size - power).abs() < 1e-5 * stiffness.norm(),
                "{potential:?}"
            );
            assert!(
                (at(size).stress / size - stiffness).norm() < 1e-4 * stiffness.norm(),
                "{potential:?}"
            );
        }
    }
}

#[test]
fn the_vector_path_gives_the_bits_of_the_portable_one_and_the_values_of_the_formula() {
    let mut rng = fastrand::Rng::with_seed(4);
    let rest = Vec2::new(0.6, -0.85);
    let kernels: [&dyn BondKernel; 2] = [&morse(), &LennardJones];
    for kernel in kernels {
        for (count, size) in [(1, 0.3), (13, 2e-4), (LANES, 0.1)] {
            let changes: Vec<Vec2> = (0..count)
                .map(|_| size * Vec2::new(rng.f64() - 0.5, rng.f64() - 0.5))
                .collect();
            let mut vector = BondBatch::default();
            for (lane, &change) in changes.iter().enumerate() {
                vector.set_change(lane, change);
            }
            let mut portable = vector.clone();
            kernel.evaluate(rest, &mut vector, count);
            kernel.evaluate_portably(rest, &mut portable, count);
            assert_eq!(vector, portable);
            for (lane, change) in changes.iter().enumerate() {
                let bond = rest + change;
                let [phi, slope, _] = kernel.derivatives(bond.norm());
                assert!(
                    (vector.energy(lane) - (phi - kernel.derivatives(rest.norm())[0])).abs()
                        < 1e-14
                );
                assert!((vector.force(lane) - slope * bond.normalize()).norm() < 1e-13);
            }
        }
    }
}

#[test]
fn the_infinite_lattice_fails_in_shear_at_its_known_strain() {
    let potential = Potential::pair(morse(), Shells::Two);
    let constant =
        |gamma| Phonons::new(&potential, Mat2::new(1.0, 0.0, gamma, 1.0)).stability_constant();
    assert!(constant(0.180_195_5) > 0.0 && constant(0.180_196_5) < 0.0);
}

#[test]
fn an_embedded_atom_without_embedding_has_the_phonons_of_its_pair_part() {
    let deformation = Mat2::new(1.03, 0.08, 0.0, 0.98);
    let plain = Potential::many_body(
        EmbeddedAtom::new(morse(), 3.0, 0.0, 0.4).unwrap(),
        Shells::Three,
    );
    let [many_body, pair] = [plain, Potential::pair(morse(), Shells::Three)]
        .map(|p| Phonons::new(&p, deformation).stability_constant());
    assert!((many_body - pair).abs() < 1e-10);
}
