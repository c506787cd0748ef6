//! The far field of the lattice Green's function: the elastic Green's function plus the first
//! lattice correction.
//!
//! Each depends on the distance r in a known way, so each is tabulated only on the faces of a cube.

use qcbench_solvers::{Block, Vector};

use super::elasticity::{ElasticGreen, Elasticity};
use super::faces::Faces;

/// The number of knots from the middle of a face to its edge, for the elastic part in 2D and in 3D.
const KNOTS_2D: i32 = 96;
const KNOTS_3D: i32 = 20;

/// The lattice Green's function far from the origin.
pub(super) struct Asymptote<const D: usize> {
    /// The elastic Green's function. It falls as 1/r in 3D, and as −ln r in 2D.
    continuum: Faces<D>,
    /// In 2D, the coefficient of −ln r.
    logarithmic: Block<D>,
    /// In 2D, the constant by which the two Green's functions differ at infinity.
    pub(super) constant: Block<D>,
    /// The lattice Green's function minus the elastic one. It falls as r⁻ᴰ.
    correction: Faces<D>,
}

impl<const D: usize> Asymptote<D> {
    /// The far field of the Green's function `lattice`, which is known for |xⱼ| ≤ `half`.
    pub(super) fn new(
        elasticity: &Elasticity<D>,
        half: i32,
        lattice: impl Fn([i32; D]) -> Block<D>,
    ) -> Self {
        let elastic = ElasticGreen::new(elasticity);
        let continuum = |site: [i32; D]| elastic.at(&site.map(f64::from).into());
        let excess = |site: [i32; D]| lattice(site) - continuum(site);
        let mut constant = Block::zeros();
        if D == 2 {
            // The excess is a constant plus a term in r⁻². Its values at r and at 2r give that
            // constant.
            let on_first_axis = |r: i32| std::array::from_fn(|axis| if axis == 0 { r } else { 0 });
            let r = half / 2;
            constant = (4.0 * excess(on_first_axis(2 * r)) - excess(on_first_axis(r))) / 3.0;
        }
        // Each table extends past the edges of its face by a quarter.
        let knots = if D == 2 { KNOTS_2D } else { KNOTS_3D };
        Self {
            continuum: Faces::new(knots, knots + knots / 4, continuum),
            correction: Faces::new(half - half / 5, half, |site| excess(site) - constant),
            logarithmic: elastic.logarithmic,
            constant,
        }
    }

    /// G far from the origin. Values that will be subtracted from each other should name the same
    /// `face` by its axis, so that their errors of interpolation cancel.
    #[inline]
    pub(super) fn at(&self, x: &Vector<D>, face: Option<usize>) -> Block<D> {
        // Each table gives its value on a face, and the ratio of that point's distance to |x|.
        let (continuum, continuum_ratio) = self.continuum.at(x, face);
        let (correction, correction_ratio) = self.correction.at(x, face);
        let elastic = if D == 2 {
            continuum + self.logarithmic * continuum_ratio.ln()
        } else {
            continuum * continuum_ratio
        };
        elastic + self.constant + correction * correction_ratio.powi(D as i32)
    }
}
