//! The displacement field u = G·f of given forces, at any lattice site.

use qcbench_solvers::Vector;

use super::convolution::Convolution;
use super::{Sites, box_points};

/// The forces on the explicitly modelled atoms, and the displacements that they cause there.
#[derive(Clone)]
pub(crate) struct Sources<const D: usize> {
    pub(super) sites: Sites<D>,
    pub(crate) forces: Vec<Vector<D>>,
    pub(crate) displacements: Vec<Vector<D>>,
}

impl<const D: usize> Sources<D> {
    fn on_sites(&self) -> impl Iterator<Item = ([i32; D], Vector<D>)> {
        self.sites
            .places
            .iter()
            .zip(&self.forces)
            .filter_map(|(place, &force)| Some(((*place)?, force)))
    }

    /// The centre of the sites.
    pub(crate) fn centre(&self) -> [i32; D] {
        self.sites.centre
    }

    /// The displacement on the sites of a box `growth` times as wide as the box around the modelled atoms.
    pub(crate) fn near(
        &self,
        growth: f64,
    ) -> impl Fn([i32; D]) -> Option<Vector<D>> + Sync + use<D> {
        let Sites {
            centre,
            half,
            green,
            convolution,
            ..
        } = &self.sites;
        let wider = (growth > 1.0).then(|| {
            Convolution::new(
                green,
                *half,
                half.map(|half| (growth * f64::from(half)) as i32),
            )
        });
        let field = wider
            .as_ref()
            .unwrap_or(convolution)
            .apply(&self.sites.places, &self.forces);
        let centre = *centre;
        move |site| field(std::array::from_fn(|axis| site[axis] - centre[axis]))
    }

    /// The displacement outside the modelled atoms, from a few point forces with the same multipole moments
    /// up to order 2·`steps`. The true forces are concentrated at the defect, so few moments matter.
    pub(crate) fn far(&self, steps: i32) -> impl Fn(Vector<D>) -> Vector<D> + Sync {
        let spacing = Vector::from(
            self.sites
                .half
                .map(|half| 0.4 * f64::from(half) / f64::from(steps)),
        );
        let knots: Vec<[i32; D]> = box_points([steps; D]).collect();
        // Mixed moments of higher order are omitted, since forces beyond the knots would make them huge. So
        // is the net force: it comes only from the solver's tolerance, and its field does not decay.
        let powers = knots.iter().map(|knot| knot.map(|knot| knot + steps));
        let powers = powers.filter(|powers| (1..=2 * steps).contains(&powers.iter().sum()));
        let moment = |powers: [i32; D]| {
            let monomial = |site: [i32; D]| {
                (0..D)
                    .map(|axis| (f64::from(site[axis]) / spacing[axis]).powi(powers[axis]))
                    .product::<f64>()
            };
            (
                powers,
                self.on_sites()
                    .map(|(site, force)| force * monomial(site))
                    .sum::<Vector<D>>(),
            )
        };
        let moments: Vec<_> = powers.map(moment).collect();
        let polynomials: Vec<_> = (-steps..=steps)
            .map(|own| lagrange_coefficients(steps, own))
            .collect();
        let source = |knot: &[i32; D]| {
            let share = |powers: &[i32; D]| {
                (0..D)
                    .map(|axis| polynomials[(knot[axis] + steps) as usize][powers[axis] as usize])
                    .product::<f64>()
            };
            let force: Vector<D> = moments
                .iter()
                .map(|(powers, moment)| moment * share(powers))
                .sum();
            (
                spacing.component_mul(&Vector::from(knot.map(f64::from))),
                force,
            )
        };
        let sources: Vec<_> = knots
            .iter()
            .map(source)
            .filter(|source| source.1 != Vector::<D>::zeros())
            .collect();
        move |place| {
            let x = place - Vector::from(self.sites.centre.map(f64::from));
            sources
                .iter()
                .map(|(knot, force)| {
                    self.sites.green.asymptote.at(&(x - knot), Some(x.iamax())) * force
                })
                .sum()
        }
    }
}

/// The coefficients of the polynomial that is 1 at `own` and 0 at the other whole numbers within ±`steps`.
fn lagrange_coefficients(steps: i32, own: i32) -> Vec<f64> {
    (-steps..=steps)
        .filter(|&root| root != own)
        .fold(vec![1.0], |factors, root| {
            let at = |power: usize| factors.get(power).copied().unwrap_or(0.0);
            (0..=factors.len())
                .map(|power| {
                    (at(power.wrapping_sub(1)) - f64::from(root) * at(power))
                        / f64::from(own - root)
                })
                .collect()
        })
}
