//! The displacement field u = G·f of given forces, at any lattice site.

use qcbench_solvers::{Vector, vector};

use super::boxes::box_points;
use super::convolution::Convolution;
use super::sites::Sites;

/// The point forces that stand for the true ones in the far field fill this fraction of the width
/// of their box.
const KNOT_SPREAD: f64 = 0.4;

/// The forces on the explicitly modelled atoms, and the displacements that they cause there.
#[derive(Clone)]
pub(crate) struct Sources<const D: usize> {
    sites: Sites<D>,
    pub(crate) forces: Vec<Vector<D>>,
    pub(crate) displacements: Vec<Vector<D>>,
}

impl<const D: usize> Sites<D> {
    /// These forces on the unknowns, with the displacements that they cause.
    pub(crate) fn sources(&self, forces: &[Vector<D>]) -> Sources<D> {
        let mut state = vector::zeros(2 * self.len());
        self.write_state(forces, &mut state);
        self.sources_of_state(&state)
    }

    /// Splits a state (u, f) into its displacements and its forces.
    pub(crate) fn sources_of_state(&self, state: &[Vector<D>]) -> Sources<D> {
        let (displacements, forces) = state.split_at(self.len());
        Sources {
            sites: self.clone(),
            displacements: displacements.into(),
            forces: forces.into(),
        }
    }
}

impl<const D: usize> Sources<D> {
    /// The centre of the box around the modelled atoms.
    pub(crate) fn centre(&self) -> [i32; D] {
        self.sites.centre
    }

    /// The displacement as a function of the site, within a box `growth` times as wide as the one
    /// around the modelled atoms. Outside that box the function gives `None`.
    pub(crate) fn near(
        &self,
        growth: f64,
    ) -> impl Fn([i32; D]) -> Option<Vector<D>> + Sync + use<D> {
        let sites = &self.sites;
        let field = if growth > 1.0 {
            let wider = sites.half.map(|half| (growth * f64::from(half)) as i32);
            Convolution::new(&sites.green, sites.half, wider).apply(&sites.places, &self.forces)
        } else {
            sites.convolution.apply(&sites.places, &self.forces)
        };
        let centre = sites.centre;
        move |site| field(std::array::from_fn(|axis| site[axis] - centre[axis]))
    }

    /// The displacement as a function of the place, far outside the modelled atoms.
    ///
    /// It comes from a few point forces with the same multipole moments as the true ones, up to the
    /// order 2·`steps`. The true forces are concentrated at the defect, so few moments matter.
    pub(crate) fn far(&self, steps: i32) -> impl Fn(Vector<D>) -> Vector<D> + Sync {
        let point_forces = self.equivalent_forces(steps);
        let asymptote = &self.sites.green.asymptote;
        move |place| {
            let x = place - Vector::from(self.sites.centre.map(f64::from));
            let face = Some(x.iamax());
            point_forces
                .iter()
                .map(|(knot, force)| asymptote.at(&(x - knot), face) * force)
                .sum()
        }
    }

    /// Positions and forces on a grid of knots, `steps` to each side of the centre, with the
    /// moments of the true forces.
    fn equivalent_forces(&self, steps: i32) -> Vec<(Vector<D>, Vector<D>)> {
        let spacing = Vector::from(
            self.sites
                .half
                .map(|half| KNOT_SPREAD * f64::from(half) / f64::from(steps)),
        );
        let mut moments = Vec::new();
        for point in box_points([steps; D]) {
            let powers = point.map(|coordinate| coordinate + steps);
            // Mixed moments of higher order are omitted, since forces beyond the knots would make
            // them huge. So is the net force: it comes only from the solver's tolerance, and its
            // field does not decay.
            if (1..=2 * steps).contains(&powers.iter().sum()) {
                moments.push((powers, self.moment(powers, &spacing)));
            }
        }
        // A knot gets each true force times the knot's Lagrange polynomial at that force's site.
        // Summed over the sites, each monomial of the polynomial gives one moment.
        let polynomials: Vec<_> = (-steps..=steps)
            .map(|own| lagrange_coefficients(steps, own))
            .collect();
        let mut point_forces = Vec::new();
        for knot in box_points([steps; D]) {
            let coefficient = |powers: &[i32; D]| -> f64 {
                (0..D)
                    .map(|axis| polynomials[(knot[axis] + steps) as usize][powers[axis] as usize])
                    .product()
            };
            let force: Vector<D> = moments
                .iter()
                .map(|(powers, moment)| moment * coefficient(powers))
                .sum();
            if force != Vector::<D>::zeros() {
                let position = spacing.component_mul(&Vector::from(knot.map(f64::from)));
                point_forces.push((position, force));
            }
        }
        point_forces
    }

    /// The moment Σ f·Πⱼ xⱼ^`powers[j]` of the forces on lattice sites, with x in units of
    /// `spacing`.
    fn moment(&self, powers: [i32; D], spacing: &Vector<D>) -> Vector<D> {
        let mut sum = Vector::zeros();
        for (place, force) in self.sites.places.iter().zip(&self.forces) {
            if let Some(site) = place {
                let monomial: f64 = (0..D)
                    .map(|axis| (f64::from(site[axis]) / spacing[axis]).powi(powers[axis]))
                    .product();
                sum += force * monomial;
            }
        }
        sum
    }
}

/// The coefficients of the polynomial that is 1 at `own` and 0 at the other whole numbers within
/// ±`steps`, from the constant term up.
fn lagrange_coefficients(steps: i32, own: i32) -> Vec<f64> {
    let mut coefficients = vec![1.0];
    for root in (-steps..=steps).filter(|&root| root != own) {
        // Multiply by (x − root)/(own − root).
        coefficients.push(0.0);
        let mut lower = 0.0;
        for coefficient in &mut coefficients {
            let product = (lower - f64::from(root) * *coefficient) / f64::from(own - root);
            lower = *coefficient;
            *coefficient = product;
        }
    }
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lagrange_polynomial_is_one_at_its_own_knot_and_zero_at_the_others() {
        for own in -2..=2 {
            let coefficients = lagrange_coefficients(2, own);
            for knot in -2..=2 {
                let term =
                    |(power, coefficient): (i32, &f64)| coefficient * f64::from(knot).powi(power);
                let value: f64 = (0..).zip(&coefficients).map(term).sum();
                assert!((value - f64::from(knot == own)).abs() < 1e-14);
            }
        }
    }
}
