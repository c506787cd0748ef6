use std::sync::Arc;

use crate::Regions;

type Weight = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
type Rule<T> = Arc<dyn Fn([f64; 2]) -> T + Send + Sync>;

/// What a method does beyond weighting the two models.
#[derive(Clone)]
pub(crate) enum Extra {
    None,
    /// The fraction of a bond's energy that is computed atomistically, from β at its two ends.
    SplitBonds(Rule<f64>),
    /// The weights of the three adjacent bonds that replace a bond, from β at the site and its neighbour.
    Reconstruction(Rule<[f64; 3]>),
    HarmonicExterior,
    /// The atoms fill a periodic cell.
    PeriodicCell,
    /// The continuum wherever β > 0, plus a cluster of atoms.
    Subtractive,
    /// That cluster: its atoms, less the continuum of the blending region.
    Cluster,
}

/// How a method combines the two models, each weighted by a function of β.
#[derive(Clone)]
pub struct Equations {
    atomistic: Weight,
    continuum: Weight,
    blends_forces: bool,
    corrects_ghost_forces: bool,
    pub(crate) extra: Extra,
}

impl Equations {
    /// Minimise Σₓ a(β(x))·V(x) + Σ_T area(T)·mean(c(β) at the corners of T)·W(∇y).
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

    /// Solve a(β(x))·∂Eᵃ/∂y(x) + c(β(x))·∂Eᶜ/∂y(x) = 0. The initial guess is the minimiser of the energies
    /// blended with the same weights.
    pub fn blend_forces(
        a: impl Fn(f64) -> f64 + Send + Sync + 'static,
        c: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            blends_forces: true,
            ..Self::blend_energies(a, c)
        }
    }

    /// Minimise a sum over bonds. The fraction `share([β, β′])` of a bond's energy is atomistic, where β and
    /// β′ are the values at its ends. The rest is the mean of φ(|∇y·r|) along the bond. `share` must be
    /// symmetric, 1 where both β are 0, and 0 where both are 1.
    ///
    /// This needs a pair potential on the triangular lattice.
    pub fn split_bonds(share: impl Fn([f64; 2]) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            extra: Extra::SplitBonds(Arc::new(share)),
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// Minimise the energies blended with 1 − β and β, with the j-th bond of each site replaced by
    /// p·Dⱼ₋₁y + q·Dⱼy + r·Dⱼ₊₁y. Here [p, q, r] = `mixture([β, β′])`, with β at the site and β′ at the
    /// neighbour. The mixture must be [0, 1, 0] where both β are 0, and keep p = r = 1 − q.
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

    /// Minimise Σₓ a(β(x))·V(x) + (1 − a(β(x)))·V₂(x) over the infinite lattice, where V₂ is the harmonic
    /// expansion of V about the perfect lattice. There is no mesh and no n. It needs a(0) = 1 and a(1) = 0.
    ///
    /// This needs a point defect.
    pub fn harmonic_exterior(a: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            extra: Extra::HarmonicExterior,
            ..Self::blend_energies(a, |_| 0.0)
        }
    }

    /// Minimise the energy of all atoms in a periodic cell, and correct it for the defect's images.
    pub(crate) fn periodic_cell() -> Self {
        Self {
            extra: Extra::PeriodicCell,
            ..Self::blend_energies(|_| 1.0, |_| 0.0)
        }
    }

    /// Minimise E_atoms(v) − E_continuum(v) + E_continuum(u), where v is u tapered to zero by 1 − β.
    pub(crate) fn subtract_cluster() -> Self {
        Self {
            extra: Extra::Subtractive,
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// The first two of those terms, as a function of v.
    pub(crate) fn cluster() -> Self {
        Self {
            extra: Extra::Cluster,
            ..Self::subtract_cluster()
        }
    }

    /// Whether the weights multiply the energies of sites and elements. Otherwise, those count in full.
    pub(crate) fn weight_energies(&self) -> bool {
        !self.blends_forces && !matches!(self.extra, Extra::Subtractive | Extra::Cluster)
    }

    /// Adds the dead load that cancels the forces on the perfect lattice under uniform strain.
    /// Blended forces have none to cancel.
    #[must_use]
    pub fn without_ghost_forces(self) -> Self {
        Self {
            corrects_ghost_forces: self.weight_energies()
                && !self.are_unbounded()
                && !self.are_periodic(),
            ..self
        }
    }

    /// Whether the forces are the gradient of an energy.
    pub fn have_energy(&self) -> bool {
        !self.blends_forces
    }

    /// The force-based equations with the same weights.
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
        !self.blends_forces
            && [self.atomistic_weight(0.0), self.continuum_weight(0.0)] == [1.0, 0.0]
    }

    /// The weight of an element's energy, from β at its corners. A force-based method weights the nodal
    /// forces instead, so an element has weight 1 if any corner has a continuum weight, and otherwise 0.
    pub(crate) fn element_weight(&self, corners: impl ExactSizeIterator<Item = f64>) -> f64 {
        let count = corners.len() as f64;
        let weights = corners.map(|beta| self.continuum_weight(beta));
        if self.weight_energies() {
            return weights.sum::<f64>() / count;
        }
        let (least, most) = weights.fold((1.0, 0.0), |(least, most), weight| {
            (weight.min(least), weight.abs().max(most))
        });
        if matches!(self.extra, Extra::Cluster) {
            -f64::from(most > 0.0 && least < 1.0)
        } else {
            f64::from(most > 0.0)
        }
    }

    pub(crate) fn corrects_ghost_forces(&self) -> bool {
        self.corrects_ghost_forces
    }
}

impl std::fmt::Debug for Equations {
    /// Prints the weight functions at sample values of β, so that changing a function changes the text.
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
            .field(
                "atomistic",
                &samples.map(|beta| self.atomistic_weight(beta)),
            )
            .field(
                "continuum",
                &samples.map(|beta| self.continuum_weight(beta)),
            )
            .field("blends_forces", &self.blends_forces)
            .field("corrects_ghost_forces", &self.corrects_ghost_forces)
            .field("extra", &extra)
            .finish()
    }
}

/// The weights and properties of [`Equations`]. For internal use by the `qcbench` crates.
pub trait Weights {
    /// The weight of the atomistic model at β.
    fn atomistic_weight(&self, beta: f64) -> f64;

    /// The weight of the Cauchy–Born model at β.
    fn continuum_weight(&self, beta: f64) -> f64;

    /// The energy-based equations with the same weights.
    #[must_use]
    fn energy_counterpart(&self) -> Self;

    /// Whether the equations only weight the two models, and so apply to every problem.
    fn are_plain(&self) -> bool;

    /// Whether the equations, on these regions, give spurious forces in the perfect lattice.
    fn have_ghost_forces(&self, regions: Regions) -> bool;

    /// Whether the equations cover the infinite lattice, and so have no mesh and no domain radius n.
    fn are_unbounded(&self) -> bool;

    /// Whether their atoms fill a periodic cell.
    fn are_periodic(&self) -> bool;

    /// Whether their Jacobian on the triangular lattice is a sparse matrix.
    fn have_matrix(&self) -> bool;
}

impl Weights for Equations {
    fn atomistic_weight(&self, beta: f64) -> f64 {
        (self.atomistic)(beta)
    }

    fn continuum_weight(&self, beta: f64) -> f64 {
        (self.continuum)(beta)
    }

    fn energy_counterpart(&self) -> Self {
        Self {
            blends_forces: false,
            ..self.clone()
        }
    }

    fn are_plain(&self) -> bool {
        matches!(self.extra, Extra::None)
    }

    fn have_ghost_forces(&self, regions: Regions) -> bool {
        regions.are_coupled()
            && self.are_plain()
            && self.have_energy()
            && !self.corrects_ghost_forces
    }

    fn are_periodic(&self) -> bool {
        matches!(self.extra, Extra::PeriodicCell)
    }

    fn have_matrix(&self) -> bool {
        matches!(
            self.extra,
            Extra::None | Extra::SplitBonds(_) | Extra::Reconstruction(_)
        )
    }

    fn are_unbounded(&self) -> bool {
        matches!(self.extra, Extra::HarmonicExterior)
    }
}
