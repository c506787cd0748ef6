use std::sync::Arc;

use crate::Regions;

type Weight = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
type Rule<T> = Arc<dyn Fn([f64; 2]) -> T + Send + Sync>;

/// What a method does beyond weighting the two models.
#[derive(Clone)]
pub(crate) enum Extra {
    None,
    /// The share of a bond that has its own energy, from β at its ends.
    SplitBonds(Rule<f64>),
    /// The mixture of three bonds that a site sees, from β at itself and at the neighbour.
    Reconstruction(Rule<[f64; 3]>),
    HarmonicExterior,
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

    /// Solve a(β(x))·∂Eᵃ/∂y(x) + c(β(x))·∂Eᶜ/∂y(x) = 0, from the minimiser of the energies blended
    /// with the same weights.
    pub fn blend_forces(
        a: impl Fn(f64) -> f64 + Send + Sync + 'static,
        c: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self { blends_forces: true, ..Self::blend_energies(a, c) }
    }

    /// Minimise a sum over bonds. A bond has the share `share([β, β′])` of its own energy, from β at
    /// its ends, and for the rest the mean of φ(|∇y·r|) along its segment. The share must be symmetric,
    /// 1 where both β are 0, and 0 where both are 1.
    ///
    /// This needs a pair potential on the triangular lattice.
    pub fn split_bonds(share: impl Fn([f64; 2]) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            extra: Extra::SplitBonds(Arc::new(share)),
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// Minimise the energies blended with 1 − β and β, in which a site sees its j-th bond as
    /// p·Dⱼ₋₁y + q·Dⱼy + r·Dⱼ₊₁y, with [p, q, r] = `mixture([β, β′])` from β at itself and at the
    /// neighbour. The mixture must be [0, 1, 0] where both β are 0, and keep p = r = 1 − q.
    ///
    /// This needs a potential with one shell on the triangular lattice.
    pub fn reconstruct_bonds(mixture: impl Fn([f64; 2]) -> [f64; 3] + Send + Sync + 'static) -> Self {
        Self {
            extra: Extra::Reconstruction(Arc::new(mixture)),
            ..Self::blend_energies(|beta| 1.0 - beta, |beta| beta)
        }
    }

    /// Minimise Σₓ a(β(x))·V(x) + (1 − a(β(x)))·V₂(x) over the infinite lattice, where V₂ is the
    /// second-order expansion of V in the perfect one. It has no mesh and no n. a(0) must be 1, and a(1) 0.
    ///
    /// This needs a point defect.
    pub fn harmonic_exterior(a: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { extra: Extra::HarmonicExterior, ..Self::blend_energies(a, |_| 0.0) }
    }

    /// Adds the dead load that cancels the forces on the perfect lattice under uniform strain.
    /// Blended forces have none to cancel.
    #[must_use]
    pub fn without_ghost_forces(self) -> Self {
        Self { corrects_ghost_forces: !self.blends_forces && !self.are_unbounded(), ..self }
    }

    /// Whether the forces are the gradient of an energy.
    pub fn have_energy(&self) -> bool {
        !self.blends_forces
    }

    /// The forces, blended with the same weights.
    #[must_use]
    pub(crate) fn force_counterpart(&self) -> Self {
        Self { blends_forces: true, corrects_ghost_forces: false, ..self.clone() }
    }

    /// Whether they are the unweighted atomistic energy where β = 0.
    pub(crate) fn are_the_atoms_alone(&self) -> bool {
        !self.blends_forces && [self.atomistic_weight(0.0), self.continuum_weight(0.0)] == [1.0, 0.0]
    }

    /// The weight of an element's energy, from β at its corners. Where forces are blended, the weights
    /// go on the forces, so every element that they need counts in full.
    pub(crate) fn element_weight(&self, corners: impl ExactSizeIterator<Item = f64>) -> f64 {
        let (count, mut weights) = (corners.len() as f64, corners.map(|beta| self.continuum_weight(beta)));
        if self.have_energy() {
            weights.sum::<f64>() / count
        } else {
            f64::from(weights.any(|weight| weight != 0.0))
        }
    }

    pub(crate) fn corrects_ghost_forces(&self) -> bool {
        self.corrects_ghost_forces
    }
}

impl std::fmt::Debug for Equations {
    /// Shows the weights by their values, so that a changed function gives a changed text.
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let samples = [0.0, 0.03, 0.17, 0.31, 0.5, 0.67, 0.83, 0.97, 1.0];
        let pairs = samples.map(|own| samples.map(|other| [own, other]));
        let extra = match &self.extra {
            Extra::None => String::new(),
            Extra::SplitBonds(share) => format!("{:?}", pairs.map(|row| row.map(&**share))),
            Extra::Reconstruction(mixture) => format!("{:?}", pairs.map(|row| row.map(&**mixture))),
            Extra::HarmonicExterior => "harmonic exterior".into(),
        };
        formatter
            .debug_struct("Equations")
            .field("atomistic", &samples.map(|beta| self.atomistic_weight(beta)))
            .field("continuum", &samples.map(|beta| self.continuum_weight(beta)))
            .field("blends_forces", &self.blends_forces)
            .field("corrects_ghost_forces", &self.corrects_ghost_forces)
            .field("extra", &extra)
            .finish()
    }
}

/// What equations are assembled from, for the crates behind `qcbench`.
pub trait Weights {
    /// The weight of the atomistic model at β.
    fn atomistic_weight(&self, beta: f64) -> f64;

    /// The weight of the Cauchy–Born model at β.
    fn continuum_weight(&self, beta: f64) -> f64;

    /// The energies, blended with the same weights.
    #[must_use]
    fn energy_counterpart(&self) -> Self;

    /// Whether they only weight the two models, and so apply to every problem.
    fn are_plain(&self) -> bool;

    /// Whether blending them over these regions leaves forces on the perfect lattice.
    fn have_ghost_forces(&self, regions: Regions) -> bool;

    /// Whether they bring their own exterior, and so have no mesh and no n.
    fn are_unbounded(&self) -> bool;
}

impl Weights for Equations {
    fn atomistic_weight(&self, beta: f64) -> f64 {
        (self.atomistic)(beta)
    }

    fn continuum_weight(&self, beta: f64) -> f64 {
        (self.continuum)(beta)
    }

    fn energy_counterpart(&self) -> Self {
        Self { blends_forces: false, ..self.clone() }
    }

    fn are_plain(&self) -> bool {
        matches!(self.extra, Extra::None)
    }

    fn have_ghost_forces(&self, regions: Regions) -> bool {
        regions.are_coupled() && self.are_plain() && self.have_energy() && !self.corrects_ghost_forces
    }

    fn are_unbounded(&self) -> bool {
        matches!(self.extra, Extra::HarmonicExterior)
    }
}
