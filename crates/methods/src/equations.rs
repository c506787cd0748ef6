use std::sync::Arc;

type Weight = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// How a method combines the two models, each weighted by a function of β.
#[derive(Clone)]
pub struct Equations {
    atomistic: Weight,
    continuum: Weight,
    blends_forces: bool,
    corrects_ghost_forces: bool,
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

    /// Adds the dead load that cancels the forces on the perfect lattice under uniform strain.
    /// Blended forces have none to cancel.
    #[must_use]
    pub fn without_ghost_forces(self) -> Self {
        Self { corrects_ghost_forces: !self.blends_forces, ..self }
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

    pub(crate) fn corrects_ghost_forces(&self) -> bool {
        self.corrects_ghost_forces
    }
}

impl std::fmt::Debug for Equations {
    /// Shows the weights by their values, so that a changed function gives a changed text.
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let samples = [0.0, 0.03, 0.17, 0.31, 0.5, 0.67, 0.83, 0.97, 1.0];
        formatter
            .debug_struct("Equations")
            .field("atomistic", &samples.map(|beta| self.atomistic_weight(beta)))
            .field("continuum", &samples.map(|beta| self.continuum_weight(beta)))
            .field("blends_forces", &self.blends_forces)
            .field("corrects_ghost_forces", &self.corrects_ghost_forces)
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
}
