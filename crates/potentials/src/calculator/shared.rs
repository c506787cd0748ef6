//! A calculator whose calls are counted and limited, and whose results are checked.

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
        Self {
            count: self.count - earlier.count,
            atoms: self.atoms - earlier.atoms,
        }
    }
}

/// How much a calculator may be asked.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// The most atoms in one cell.
    pub max_atoms: Option<usize>,
    /// The most calls.
    pub max_calls: Option<u64>,
}

impl Budget {
    /// Checks that a cell of so many atoms may follow these calls.
    fn allow(&self, calls: Calls, atoms: usize) -> Result<(), CalculatorError> {
        match (self.max_atoms, self.max_calls) {
            (Some(limit), _) if atoms > limit => {
                Err(CalculatorError::TooManyAtoms { atoms, limit })
            }
            (_, Some(limit)) if calls.count >= limit => Err(CalculatorError::TooManyCalls(limit)),
            _ => Ok(()),
        }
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

impl Wanted {
    /// The stress alone.
    pub const STRESS: Self = Self {
        stress: true,
        atom_energies: false,
    };
    /// The atoms' energies alone.
    pub const ATOM_ENERGIES: Self = Self {
        stress: false,
        atom_energies: true,
    };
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
    budget: Budget,
    failure: Option<CalculatorError>,
    /// What the calculator adds to the energy of every cell.
    energy_constant: f64,
    has_faulty_stress: bool,
}

impl std::fmt::Debug for SharedCalculator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Calculator")
    }
}

pub(super) fn lock<T: ?Sized>(value: &Mutex<T>) -> MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

impl SharedCalculator {
    /// The first handle to a calculator.
    pub fn new(calculator: impl Calculator) -> Self {
        Self {
            calculator: Arc::new(Mutex::new(calculator)),
            account: Arc::default(),
        }
    }

    /// A handle to the same calculator with an account of its own, for one problem.
    #[must_use]
    pub fn with_budget(&self, budget: Budget) -> Self {
        let account = Account {
            budget,
            ..Account::default()
        };
        Self {
            calculator: Arc::clone(&self.calculator),
            account: Arc::new(Mutex::new(account)),
        }
    }

    /// Takes a constant out of every later energy.
    pub(super) fn subtract_from_energy(&self, constant: f64) {
        lock(&self.account).energy_constant = constant;
    }

    /// Treats it from now on as a calculator without a stress.
    pub(super) fn ignore_stress(&self) {
        lock(&self.account).has_faulty_stress = true;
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
        match lock(&self.account).failure.take() {
            Some(failure) => Err(failure),
            None => Ok(()),
        }
    }

    /// Evaluates atoms in the cell whose edges are the columns of `edges`.
    ///
    /// # Errors
    /// If the budget is used up, or the calculator fails, or either has happened since the last
    /// [`check`](Self::check). So a solver may go on with NaN, and whoever started it learns the
    /// cause.
    pub fn evaluate(
        &self,
        edges: &Mat3,
        atoms: impl IntoIterator<Item = (&'static str, Vec3)>,
        wanted: Wanted,
    ) -> Result<Calculated, CalculatorError> {
        let (elements, positions): (_, Vec<[f64; 3]>) = atoms
            .into_iter()
            .map(|(element, position)| (element, <[f64; 3]>::from(position)))
            .unzip();
        let mut account = lock(&self.account);
        if let Some(failure) = &account.failure {
            return Err(failure.clone());
        }
        let cell = PeriodicCell {
            edges: (*edges).into(),
            positions,
            elements,
            wants_stress: wanted.stress && !account.has_faulty_stress,
            wants_atom_energies: wanted.atom_energies,
        };
        self.call(&mut account, &cell)
            .inspect_err(|error| account.failure = Some(error.clone()))
    }

    fn call(
        &self,
        account: &mut Account,
        cell: &PeriodicCell,
    ) -> Result<Calculated, CalculatorError> {
        let atoms = cell.positions.len();
        account.budget.allow(account.calls, atoms)?;
        account.calls.count += 1;
        account.calls.atoms += atoms as u64;
        let result = lock(&self.calculator).calculate(cell);
        let mut found = result.map_err(|error| CalculatorError::Failed(error.to_string()))?;
        found.energy -= account.energy_constant;
        // What was not asked for cannot be at fault.
        found.stress = found.stress.filter(|_| cell.wants_stress);
        found.atom_energies = found.atom_energies.filter(|_| cell.wants_atom_energies);
        checked(found, atoms)
    }
}

/// The atoms' energies are left to whoever has asked for them, since a solve can do without.
fn checked(found: Calculated, atoms: usize) -> Result<Calculated, CalculatorError> {
    if found.forces.len() != atoms {
        return Err(CalculatorError::WrongShape {
            quantity: "forces",
            found: found.forces.len(),
            atoms,
        });
    }
    let parts = [
        ("forces", found.forces.as_flattened()),
        ("energy", &[found.energy]),
        (
            "stress",
            found
                .stress
                .as_ref()
                .map_or(&[], |stress| stress.as_flattened()),
        ),
    ];
    match parts
        .iter()
        .find(|(_, values)| !values.iter().all(|value| value.is_finite()))
    {
        Some(&(quantity, _)) => Err(CalculatorError::NotFinite { quantity, atoms }),
        None => Ok(found),
    }
}
