//! The methods and potentials that files can name.

use std::sync::Arc;

use qcbench_methods::Method;
use qcbench_potentials::{Calculator, Potential, SharedCalculator};

/// The methods and potentials that files can name. The default holds the built-in ones.
#[derive(Clone, Debug)]
pub struct Catalogue {
    methods: Vec<Arc<dyn Method>>,
    potentials: Vec<(String, Potential)>,
    /// The potential of a metal that has `kind = "calculator"`.
    pub(crate) calculator: Option<SharedCalculator>,
}

impl Default for Catalogue {
    fn default() -> Self {
        Self {
            methods: qcbench_methods::catalogue::all(),
            potentials: Vec::new(),
            calculator: None,
        }
    }
}

impl Catalogue {
    /// Adds a method under its own name, ahead of any other of that name.
    #[must_use]
    pub fn with_method(mut self, method: impl Method) -> Self {
        self.methods.insert(0, Arc::new(method));
        self
    }

    /// Adds a potential as `kind = "name"`, ahead of any other of that name.
    #[must_use]
    pub fn with_potential(mut self, name: &str, potential: Potential) -> Self {
        self.potentials.insert(0, (name.into(), potential));
        self
    }

    /// Sets the potential of a metal that has `kind = "calculator"`.
    #[must_use]
    pub fn with_calculator(self, calculator: impl Calculator) -> Self {
        Self {
            calculator: Some(SharedCalculator::new(calculator)),
            ..self
        }
    }

    pub(crate) fn methods(&self) -> impl Iterator<Item = &Arc<dyn Method>> {
        self.methods.iter()
    }

    pub(crate) fn potentials(&self) -> impl Iterator<Item = (&str, &Potential)> {
        self.potentials
            .iter()
            .map(|(name, potential)| (name.as_str(), potential))
    }
}
