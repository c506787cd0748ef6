use qcbench_lattice::Mat2;

use crate::{Density, Potential, PotentialError, Response};

/// The spacing t at which the lattice t·I has the least energy.
///
/// # Errors
/// If the energy has no local minimum for t between 0.25 and 4.
pub fn ground_state_spacing(potential: &Potential) -> Result<f64, PotentialError> {
    let expands = |t: f64| {
        Density::new(potential, t * Mat2::identity())
            .rest_stress()
            .trace()
            < 0.0
    };
    let bisect = |mut below: f64, mut above: f64| loop {
        let middle = 0.5 * (below + above);
        if middle == below || middle == above {
            return middle;
        }
        *(if expands(middle) {
            &mut below
        } else {
            &mut above
        }) = middle;
    };
    let energy = |t: f64| {
        let mut response = [Response::default()];
        Density::new(potential, Mat2::identity()).evaluate(
            &[(t - 1.0) * Mat2::identity()],
            &mut response,
            false,
        );
        response[0].energy
    };
    let samples: Vec<_> = (-32..=32)
        .map(|step| (f64::from(step) / 16.0).exp2())
        .map(|t| (t, expands(t)))
        .collect();
    samples
        .windows(2)
        .filter(|pair| pair[0].1 && !pair[1].1)
        .map(|pair| bisect(pair[0].0, pair[1].0))
        .filter(|&t| energy(t).is_finite())
        .min_by(|&a, &b| energy(a).total_cmp(&energy(b)))
        .ok_or(PotentialError::NoGroundState)
}
