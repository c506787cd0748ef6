//! A calculator whose calls are counted, and whose results are checked.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use qcbench_lattice::{Mat3, Vec3};

use super::{Calculated, Calculator, CalculatorError, PeriodicCell};

/// How much a calculator has been asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Calls {
    /// The number of cells.
    pub count: u64,
    /// The atoms in all of them.
    pub atoms: u64,
}

impl std::ops::Sub for Calls {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self { count: self.count - earlier.count, atoms: self.atoms - earlier.atoms }
    }
}

/// What a call needs besides the energy and the forces.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    /// The stress.
    pub stress: bool,
    /// Each atom's energy.
    pub atom_energies: bool,
}

/// A handle to a calculator, with a count of calls and a record of a failure that its clones share.
#[derive(Clone)]
pub struct SharedCalculator {
    calculator: Arc<Mutex<dyn Calculator>>,
    account: Arc<Mutex<Account>>,
}

#[derive(Default)]
struct Account {
    calls: Calls,
    failure: Option<CalculatorError>,
}

impl std::fmt::Debug for SharedCalculator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Calculator")
    }
}

fn lock<T: ?Sized>(value: &Mutex<T>) -> MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

impl SharedCalculator {
    /// The first handle to a calculator.
    pub fn new(calculator: impl Calculator) -> Self {
        Self { calculator: Arc::new(Mutex::new(calculator)), account: Arc::default() }
    }

    /// A handle to the same calculator with an account of its own, for one problem.
    #[must_use]
    pub fn anew(&self) -> Self {
        Self { calculator: Arc::clone(&self.calculator), account: Arc::default() }
    }

    /// The calls so far.
    pub fn calls(&self) -> Calls {
        lock(&self.account).calls
    }

    /// Reports a failure once, and lets calls through again.
    ///
    /// # Errors
    /// If a call has failed since the last check.
    pub fn check(&self) -> Result<(), CalculatorError> {
        lock(&self.account).failure.take().map_or(Ok(()), Err)
    }

    /// Evaluates atoms in the cell whose edges are the columns of `edges`.
    ///
    /// # Errors
    /// If the calculator fails, or has failed since the last [`check`](Self::check). So a solver may go on
    /// with NaN, and whoever started it learns the cause.
    pub fn evaluate(
        &self,
        edges: &Mat3,
        atoms: impl IntoIterator<Item = (&'static str, Vec3)>,
        wanted: Wanted,
    ) -> Result<Calculated, CalculatorError> {
        let (elements, positions): (_, Vec<[f64; 3]>) =
            atoms.into_iter().map(|(element, position)| (element, <[f64; 3]>::from(position))).unzip();
        let (mut account, count) = (lock(&self.account), positions.len());
        account.failure.clone().map_or(Ok(()), Err)?;
        account.calls = Calls { count: account.calls.count + 1, atoms: account.calls.atoms + count as u64 };
        let Wanted { stress: wants_stress, atom_energies: wants_atom_energies } = wanted;
        let cell =
            PeriodicCell { edges: (*edges).into(), positions, elements, wants_stress, wants_atom_energies };
        let result = lock(&self.calculator).calculate(&cell);
        let result = result.map_err(|error| CalculatorError::Failed(error.to_string()));
        result
            .and_then(|found| checked(found, count))
            .inspect_err(|error| account.failure = Some(error.clone()))
    }
}

fn checked(found: Calculated, atoms: usize) -> Result<Calculated, CalculatorError> {
    let lengths = [
        ("forces", Some(found.forces.len())),
        ("atomic energies", found.atom_energies.as_ref().map(Vec::len)),
    ];
    for (quantity, length) in lengths {
        if let Some(found) = length.filter(|&length| length != atoms) {
            return Err(CalculatorError::WrongShape { quantity, found, atoms });
        }
    }
    let parts = [
        ("forces", found.forces.as_flattened()),
        ("energy", &[found.energy]),
        ("stress", found.stress.as_ref().map_or(&[], |stress| stress.as_flattened())),
        ("atomic energies", found.atom_energies.as_deref().unwrap_or_default()),
    ];
    match parts.iter().find(|(_, values)| !values.iter().all(|value| value.is_finite())) {
        Some(&(quantity, _)) => Err(CalculatorError::NotFinite { quantity, atoms }),
        None => Ok(found),
    }
}
