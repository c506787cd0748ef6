//! The regions that a method's parameters mark out around a defect in a metal.

use qcbench_mesh_coarsening::{Grading, Order};

use super::Crystal;
use super::sizes::LEAST_TAPER_OF_CRACK;
use crate::{Blend, MeshKind, Method, Parameters, Regions, Weights};

/// Distances within this of a radius count as equal to it.
const TIE: f64 = 1e-9;
/// Some potentials cannot blend energies. A sharp interface then gets its energy from a cluster,
/// whose displacement is tapered off over this width.
const SHARP_TAPER: f64 = 2.0;

/// A method's regions around a defect in a metal, as distances d in units of a.
#[derive(Clone, Copy, Debug)]
pub struct Radii {
    pub(crate) regions: Regions,
    pub(crate) blend: Blend,
    /// The model is fully atomistic up to here: β = 0.
    pub(crate) ra: f64,
    /// The model is a continuum from here on: β = 1.
    pub(crate) blended: f64,
    /// Every site within this radius is a node. It equals n on a full mesh.
    pub resolved: f64,
    /// The domain radius. Nodes within it are free.
    pub n: f64,
    pub(crate) grading: Grading,
    pub(crate) order: Order,
    /// The repeats of a periodic cell, if the atoms fill one. `n` is then the radius of the largest
    /// ball that does not overlap its images.
    pub cell: Option<[u32; 3]>,
}

impl Radii {
    /// The radii of parameters that [`Radii::new`] has checked before.
    pub fn unchecked(crystal: &Crystal, method: &dyn Method, parameters: &Parameters) -> Self {
        let regions = method.regions();
        let ra = f64::from(parameters.ra);
        let n = f64::from(parameters.n) - TIE;
        let blend_width = match regions {
            Regions::Blended => f64::from(parameters.k),
            Regions::Sharp if !crystal.traits().has_site_gradients => match crystal.opening() {
                Some(_) => (0.5 * ra).max(LEAST_TAPER_OF_CRACK.into()),
                None => SHARP_TAPER,
            },
            _ => 2.0 * TIE,
        };
        let mut radii = Self {
            regions,
            blend: parameters.blend,
            ra,
            blended: ra + blend_width,
            resolved: n,
            n,
            grading: parameters.grading,
            order: parameters.order,
            cell: None,
        };
        if method.equations().are_unbounded() {
            // The harmonic exterior takes the place of a mesh. Only the atoms and their neighbours
            // are nodes.
            radii.n = radii.blended + crystal.reach();
            radii.resolved = radii.n;
            radii.order = Order::Linear;
        } else if method.equations().are_periodic() {
            let repeats = parameters
                .repeats
                .unwrap_or_else(|| crystal.repeats_of_cube(parameters.n));
            radii.cell = Some(repeats);
            radii.n = 0.5 * (crystal.distance_to_images(repeats) - TIE);
            radii.resolved = radii.n;
        } else if regions.are_coupled() && parameters.mesh == MeshKind::Graded {
            // The force on an atom involves its neighbours' energies, and so atoms up to twice the
            // reach away. A blend of energies needs only the first of those, and a crack's many
            // solves repay that saving.
            let is_lean = crystal.opening().is_some() && method.equations().have_energy();
            let reaches = if is_lean { 1.0 } else { 2.0 };
            radii.resolved = n.min(radii.blended + reaches * crystal.reach());
        }
        radii
    }

    /// The continuum's weight β at the distance d.
    #[inline]
    pub fn beta(&self, depth: f64) -> f64 {
        let is_beyond_ra = depth > self.ra + TIE;
        match self.regions {
            Regions::Atomistic => 0.0,
            Regions::Blended if is_beyond_ra => self
                .blend
                .spline((depth - self.ra + TIE) / (self.blended - self.ra)),
            _ => f64::from(is_beyond_ra),
        }
    }

    /// The share of its displacement that an atom at the distance d has in the subtractive method's
    /// cluster. It falls smoothly from 1 to 0, even where β jumps.
    pub(crate) fn taper(&self, depth: f64) -> f64 {
        let smooth = Self {
            regions: Regions::Blended,
            ..*self
        };
        1.0 - smooth.beta(depth)
    }
}
