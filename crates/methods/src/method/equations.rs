//! How a method combines the atoms and the continuum.

use std::sync::Arc;

/// A model's weight as a function of β.
type Weight = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
/// A property of a bond as a function of β at its two ends.
type BondRule<T> = Arc<dyn Fn([f64; 2]) -> T + Send + Sync>;

/// What a method does beyond weighting the two models.
#[derive(Clone)]
pub(crate) enum Extra {
    /// The weights are all there is.
    None,
    /// The fraction of a bond's energy that is computed atomistically, from β at its two ends.
    SplitBonds(BondRule<f64>),
    /// The weights of the three adjacent bonds that replace a bond, from β at the site and its
    /// neighbour.
    Reconstruction(BondRule<[f64; 3]>),
    /// A harmonic lattice out to infinity takes the place of the continuum.
    HarmonicExterior,
    /// The atoms fill a periodic cell.
    PeriodicCell,
    /// The continuum wherever β > 0, plus a cluster of atoms. See `atoms/subtractive.rs`.
    Subtractive,
    /// The subtractive method's cluster alone: its atoms, minus the continuum of the blending
    /// region.
    Cluster,
}

/// How a method combines the two models, each weighted by a function of the continuum's weight β.
///
/// In the formulas of the constructors, V(x) is the energy of the atom at the site x, and y(x) its
/// deformed position. W is the Cauchy–Born energy density, and T runs over the finite elements.
#[derive(Clone)]
pub struct Equations {
    pub(super) atomistic: Weight,
    pub(super) continuum: Weight,
    pub(super) blends_forces: bool,
    pub(super) corrects_ghost_forces: bool,
    pub(crate) extra: Extra,
}

impl Equations {
    /// Blends the energies, with the weight `a` on the atoms and `c` on the continuum.
    ///
    /// The solution minimises Σₓ a(β(x))·V(x) + Σ_T area(T)·mean(c(β) at the corners of T)·W(∇y).
    pub fn blend_energies(
        a: impl Fn(f64) -> f64 + Send + Sync + 'static,
        c: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            atomistic: Arc::new(a),
            continuum: Arc::new(c),
            blends_forces: false,
            corrects_ghost_forces: false,
            extra: Extra::None,
        }
    }

    /// Blends the forces, with the weight `a` on the atoms and `c` on the continuum.
    ///
    /// The solution has a(β(x))·∂Eᵃ/∂y(x) + c(β(x))·∂Eᶜ/∂y(x) = 0 at every node, where Eᵃ and Eᶜ
    /// are the unweighted energies of the two models. The solve starts from the minimum of the
    /// energies blended with the same weights.
    pub fn blend_forces(
        a: impl Fn(f64) -> f64 + Send + Sync + 'static,
        c: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            blends_forces: true,
            ..Self::blend_energies(a, c)
        }
    }

    /// Splits each bond's energy between the two models, and minimises the sum.
    ///
    /// The fraction `share([β, β′])` of a bond's energy is atomistic, where β and β′ are the values
    /// at its ends. The rest is the mean of φ(|∇y·r|) along the bond. `share` must be symmetric, 1
    /// where both β are 0, and 0 where both are 1.
    ///
    /// This needs a pair potential on the triangular lattice.
    pub fn split_bonds(share: impl Fn([f64; 2]) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            extra: Extra::SplitBonds(Arc::new(share)),
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// Reconstructs bonds from their neighbours, and minimises the energies blended with 1 − β and
    /// β.
    ///
    /// The j-th of a site's six bonds, Dⱼy, is replaced by p·Dⱼ₋₁y + q·Dⱼy + r·Dⱼ₊₁y. Here [p, q,
    /// r] is `mixture([β, β′])`, with β at the site and β′ at the neighbour. The mixture must be
    /// [0, 1, 0] where both β are 0, and keep p = r = 1 − q.
    ///
    /// This needs a potential with one shell on the triangular lattice.
    pub fn reconstruct_bonds(
        mixture: impl Fn([f64; 2]) -> [f64; 3] + Send + Sync + 'static,
    ) -> Self {
        Self {
            extra: Extra::Reconstruction(Arc::new(mixture)),
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// Embeds the atoms in an infinite harmonic lattice, so that there is no mesh and no domain
    /// radius n.
    ///
    /// The solution minimises Σₓ a(β(x))·V(x) + (1 − a(β(x)))·V₂(x), where V₂ is the harmonic
    /// expansion of V about the perfect lattice. The weight must have a(0) = 1 and a(1) = 0.
    ///
    /// This needs a point defect.
    pub fn harmonic_exterior(a: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            extra: Extra::HarmonicExterior,
            ..Self::blend_energies(a, |_| 0.0)
        }
    }

    /// Minimises the energy of all atoms in a periodic cell, and corrects it for the defect's
    /// periodic images.
    pub(crate) fn periodic_cell() -> Self {
        Self {
            extra: Extra::PeriodicCell,
            ..Self::blend_energies(|_| 1.0, |_| 0.0)
        }
    }

    /// Minimises E_atoms(v) − E_continuum(v) + E_continuum(u), where v is u tapered to zero by 1 −
    /// β.
    pub(crate) fn subtract_cluster() -> Self {
        Self {
            extra: Extra::Subtractive,
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// The part E_atoms(v) − E_continuum(v) of the subtractive method, as a function of v.
    pub(crate) fn cluster() -> Self {
        Self {
            extra: Extra::Cluster,
            ..Self::subtract_cluster()
        }
    }

    /// Whether the weights multiply the energies of sites and elements. If not, each of those
    /// counts in full.
    pub(crate) fn weights_multiply_energies(&self) -> bool {
        !self.blends_forces && !self.subtracts_cluster()
    }

    /// Whether they are the subtractive method's, or those of its cluster.
    pub(crate) fn subtracts_cluster(&self) -> bool {
        matches!(self.extra, Extra::Subtractive | Extra::Cluster)
    }

    /// Adds the dead load that cancels the forces on the perfect lattice under uniform strain.
    /// Blended forces have none to cancel.
    #[must_use]
    pub fn without_ghost_forces(self) -> Self {
        let has_continuum = !matches!(self.extra, Extra::HarmonicExterior | Extra::PeriodicCell);
        Self {
            corrects_ghost_forces: self.weights_multiply_energies() && has_continuum,
            ..self
        }
    }

    /// Whether the forces are the gradient of an energy.
    pub fn have_energy(&self) -> bool {
        !self.blends_forces
    }

    /// The blend of forces with the same weights.
    #[must_use]
    pub(crate) fn force_counterpart(&self) -> Self {
        Self {
            blends_forces: true,
            corrects_ghost_forces: false,
            ..self.clone()
        }
    }

    /// Whether the equations reduce to the unweighted atomistic energy where β = 0.
    pub(crate) fn are_the_atoms_alone(&self) -> bool {
        !self.blends_forces && (self.atomistic)(0.0) == 1.0 && (self.continuum)(0.0) == 0.0
    }

    /// The weight of an element's energy, from β at its corners.
    pub(crate) fn element_weight(&self, corners: impl ExactSizeIterator<Item = f64>) -> f64 {
        let count = corners.len() as f64;
        let weights = corners.map(&*self.continuum);
        if self.weights_multiply_energies() {
            return weights.sum::<f64>() / count;
        }
        let mut has_continuum = false;
        let mut has_atoms = false;
        for weight in weights {
            has_continuum |= weight.abs() > 0.0;
            has_atoms |= weight < 1.0;
        }
        match self.extra {
            // The cluster subtracts the continuum of the blending region.
            Extra::Cluster => -f64::from(has_continuum && has_atoms),
            // The weights act elsewhere, as on the nodal forces, so every element that is needed
            // counts in full.
            _ => f64::from(has_continuum),
        }
    }

    /// Whether the ghost forces are to be subtracted from the energy's gradient.
    pub(crate) fn corrects_ghost_forces(&self) -> bool {
        self.corrects_ghost_forces
    }
}

impl std::fmt::Debug for Equations {
    /// Prints the weight functions at sample values of β. This text identifies the equations in
    /// stored results, so it must change when a function does.
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let samples = [0.0, 0.03, 0.17, 0.31, 0.5, 0.67, 0.83, 0.97, 1.0];
        let pairs = samples.map(|own| samples.map(|other| [own, other]));
        let extra = match &self.extra {
            Extra::None => String::new(),
            Extra::SplitBonds(share) => format!("{:?}", pairs.map(|row| row.map(&**share))),
            Extra::Reconstruction(mixture) => format!("{:?}", pairs.map(|row| row.map(&**mixture))),
            Extra::HarmonicExterior => "harmonic exterior".into(),
            Extra::PeriodicCell => "periodic cell".into(),
            Extra::Subtractive => "subtractive".into(),
            Extra::Cluster => "cluster".into(),
        };
        formatter
            .debug_struct("Equations")
            .field("atomistic", &samples.map(&*self.atomistic))
            .field("continuum", &samples.map(&*self.continuum))
            .field("blends_forces", &self.blends_forces)
            .field("corrects_ghost_forces", &self.corrects_ghost_forces)
            .field("extra", &extra)
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The weights of an atomistic element, of one at the interface, and of one in the continuum.
    fn element_weights(equations: &Equations) -> [f64; 3] {
        [[0.0; 3], [0.0, 0.5, 1.0], [1.0; 3]]
            .map(|corners| equations.element_weight(corners.into_iter()))
    }

    #[test]
    fn only_a_blend_of_energies_gives_an_element_a_partial_weight() {
        let energies = Equations::blend_energies(|beta| 1.0 - beta, |beta| beta);
        assert_eq!(element_weights(&energies), [0.0, 0.5, 1.0]);
        assert_eq!(
            element_weights(&energies.force_counterpart()),
            [0.0, 1.0, 1.0]
        );
    }

    #[test]
    fn the_cluster_subtracts_the_continuum_of_the_blending_region() {
        assert_eq!(
            element_weights(&Equations::subtract_cluster()),
            [0.0, 1.0, 1.0]
        );
        assert_eq!(element_weights(&Equations::cluster()), [0.0, -1.0, 0.0]);
    }
}
