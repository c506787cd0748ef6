//! u = G·f at any site.

use qcbench_solvers::Vector;

use super::convolution::Convolution;
use super::{Sites, box_index, box_points, lagrange};

/// Forces on the unknowns, and the displacements that they cause there.
#[derive(Clone)]
pub(crate) struct Sources<const D: usize> {
    pub(super) sites: Sites<D>,
    pub(crate) forces: Vec<Vector<D>>,
    pub(crate) displacements: Vec<Vector<D>>,
}

impl<const D: usize> Sources<D> {
    fn on_sites(&self) -> impl Iterator<Item = ([i32; D], Vector<D>)> {
        self.sites.places.iter().zip(&self.forces).filter_map(|(place, &force)| Some(((*place)?, force)))
    }

    /// The centre of the sites.
    pub(crate) fn centre(&self) -> [i32; D] {
        self.sites.centre
    }

    /// The field on the sites of a box that is `growth` times as wide as the unknowns'.
    pub(crate) fn near(&self, growth: f64) -> impl Fn([i32; D]) -> Option<Vector<D>> + Sync + use<D> {
        let Sites { centre, half, green, convolution, .. } = &self.sites;
        let wider = (growth > 1.0)
            .then(|| Convolution::new(green, *half, half.map(|half| (growth * f64::from(half)) as i32)));
        let (field, centre) =
            (wider.as_ref().unwrap_or(convolution).apply(&self.sites.places, &self.forces), *centre);
        move |site| field(std::array::from_fn(|axis| site[axis] - centre[axis]))
    }

    /// The field at any place outside the unknowns, from a few forces that have the same moments up to
    /// the order 2·`steps`. The true forces are concentrated at the defect, so few moments matter.
    pub(crate) fn far(&self, steps: i32) -> impl Fn(Vector<D>) -> Vector<D> + Sync {
        let spacing = Vector::from(self.sites.half.map(|half| 0.3 * f64::from(half) / f64::from(steps)));
        let knots: Vec<[i32; D]> = box_points([steps; D]).collect();
        let mut sources: Vec<(Vector<D>, Vector<D>)> = knots
            .iter()
            .map(|knot| (spacing.component_mul(&Vector::from(knot.map(f64::from))), Vector::zeros()))
            .collect();
        let mut shares = vec![[0.0; D]; 2 * steps as usize + 1];
        for (site, force) in self.on_sites() {
            for (knot, shares) in (-steps..).zip(&mut shares) {
                *shares = std::array::from_fn(|axis| {
                    lagrange(-steps..=steps, knot, f64::from(site[axis]) / spacing[axis])
                });
            }
            for (knot, source) in knots.iter().zip(&mut sources) {
                source.1 +=
                    force * (0..D).map(|axis| shares[(knot[axis] + steps) as usize][axis]).product::<f64>();
            }
        }
        // The forces sum to zero but for the solver's tolerance, whose field would not decay in the plane.
        let net: Vector<D> = sources.iter().map(|source| source.1).sum();
        sources[box_index([steps; D], [0; D]).unwrap_or(0)].1 -= net;
        move |place| {
            let x = place - Vector::from(self.sites.centre.map(f64::from));
            sources
                .iter()
                .map(|(knot, force)| self.sites.green.asymptote.at(&(x - knot), Some(x.iamax())) * force)
                .sum()
        }
    }
}
