//! For the tests of the loop over sizes: a quantity that is a given function of the radius, and
//! ladders for it.

use std::sync::{Arc, LazyLock};

use qcbench_lattice::NamedLattice;
use qcbench_mesh_coarsening::Order;
use qcbench_methods::catalogue::{Atm, Qce, Supercell};
use qcbench_methods::{Breakdown, Method, Model, Parameters, Preset, SolveError};
use qcbench_potentials::{
    Budget, Calculated, Calculator, CalculatorError, Host, MetalError, PeriodicCell,
    SharedCalculator,
};
use qcbench_solvers::SolverOptions;

use super::goal::Goal;
use super::ladder::Ladder;
use super::quantity::{ErrorSigns, Quantity, Size};
use super::request::Request;
use crate::{Case, Catalogue};
pub(super) use Defect::{Interstitial, Planar, Screw, Vacancy};

/// The value that the made-up quantities converge to.
pub(super) const LIMIT: f64 = 2.0;

#[track_caller]
pub(super) fn assert_close(found: f64, expected: f64) {
    let is_close = (found - expected).abs() <= 1e-12 * expected.abs();
    assert!(is_close, "{found} is not {expected}");
}

/// A tolerance that the user has given.
pub(super) fn goal(tolerance: f64) -> Goal {
    Goal::given("tolerance", tolerance).unwrap()
}

/// A vacancy in the plane, or one of three defects in tungsten.
#[derive(Clone, Copy)]
pub(super) enum Defect {
    Planar,
    Vacancy,
    Interstitial,
    Screw,
}

fn model_of(text: &str) -> Arc<Model> {
    let case = Case::parse("case", text, &Catalogue::default()).unwrap();
    Arc::new(case.stated().unwrap().model)
}

fn in_plane(vacancies: &str, stretch: f64) -> Arc<Model> {
    model_of(&format!(
        "defect.vacancies = {vacancies}
         potential.kind = 'morse'
         load.strain = [[1, 0], [0, {stretch}]]"
    ))
}

fn in_tungsten(defect: &str) -> Arc<Model> {
    model_of(&format!(
        "crystal = {{ lattice = 'bcc', element = 'W' }}
         potential.kind = 'finnis-sinclair'
         {defect}"
    ))
}

pub(super) fn request(defect: Defect) -> Request {
    static PLANAR: LazyLock<Arc<Model>> = LazyLock::new(|| in_plane("[[0, 0]]", 1.0));
    static VACANCY: LazyLock<Arc<Model>> =
        LazyLock::new(|| in_tungsten("defect.vacancies = [[0, 0, 0]]"));
    static INTERSTITIAL: LazyLock<Arc<Model>> =
        LazyLock::new(|| in_tungsten("defect.interstitials = [[0.5, 0.25, 0]]"));
    static SCREW: LazyLock<Arc<Model>> = LazyLock::new(|| {
        in_tungsten(
            "dislocation = { burgers = [0.5, 0.5, 0.5], line = [1, 1, 1], plane = [-1, 1, 0] }",
        )
    });
    let model = match defect {
        Planar => &PLANAR,
        Vacancy => &VACANCY,
        Interstitial => &INTERSTITIAL,
        Screw => &SCREW,
    };
    Request::new(model, SolverOptions::default())
}

/// A ladder whose radius is n: periodic cells for a point defect in tungsten, and otherwise clamped
/// atoms.
pub(super) fn ladder(defect: Defect) -> Ladder {
    let method: Arc<dyn Method> = match defect {
        Vacancy | Interstitial => Arc::new(Supercell),
        Planar | Screw => Arc::new(Atm),
    };
    Ladder::new(&request(defect), method).unwrap()
}

/// A breakdown. Only a solve can make one, so this tears a tiny crystal once.
pub(super) fn breakdown(size_may_help: bool) -> Breakdown {
    static TORN: LazyLock<Breakdown> = LazyLock::new(|| {
        let model = in_plane("[[-2, 0], [-1, 0], [0, 0], [1, 0], [2, 0]]", 1.12);
        let mut parameters = model.preset(&Qce, Preset::Tuned, Order::Linear, 2);
        parameters.n = 8;
        let torn = model.attempt(&Qce, &parameters, &SolverOptions::default(), None);
        torn.unwrap().breakdown.unwrap()
    });
    let mut breakdown = TORN.clone();
    breakdown.size_may_help = size_may_help;
    breakdown
}

/// The error of a calculator whose budget allows no atoms.
pub(super) fn too_many_atoms() -> CalculatorError {
    struct NeverCalled;
    impl Calculator for NeverCalled {
        fn calculate(
            &mut self,
            _: &PeriodicCell,
        ) -> Result<Calculated, Box<dyn std::error::Error + Send + Sync>> {
            Err("the budget allows no call".into())
        }
    }
    let calculator = SharedCalculator::new(NeverCalled).with_budget(Budget {
        max_atoms: Some(0),
        max_calls: None,
    });
    match Host::of_calculator(
        &calculator,
        &["W"],
        &NamedLattice::Bcc.structure(),
        None,
        None,
    ) {
        Err(MetalError::Calculator(cause)) => cause,
        _ => panic!("the first cell should be over the budget"),
    }
}

/// The made-up result at one size.
pub(super) struct Sample {
    pub(super) value: f64,
    pub(super) breakdown: Option<Breakdown>,
}

impl Sample {
    pub(super) fn of(value: f64) -> Self {
        Self {
            value,
            breakdown: None,
        }
    }

    /// The sample whose error is 1/radius².
    pub(super) fn of_inverse_square(radius: u32) -> Self {
        Self::of(LIMIT + f64::from(radius).powi(-2))
    }
}

/// A quantity that is a given function of n. Values of opposite signs count as different states.
pub(super) struct MadeUp {
    sample_at: Box<dyn Fn(u32) -> Result<Sample, SolveError>>,
    pub(super) signs: ErrorSigns,
    pub(super) trusts_one_change: bool,
    pub(super) has_taken_long: bool,
    pub(super) safety_factor: f64,
    /// Each n that the loop has asked for.
    pub(super) tried: Vec<u32>,
    /// How often the loop has called `learn_from`.
    pub(super) learnt: usize,
}

impl MadeUp {
    pub(super) fn new(sample_at: impl Fn(u32) -> Result<Sample, SolveError> + 'static) -> Self {
        Self {
            sample_at: Box::new(sample_at),
            signs: ErrorSigns::NONE,
            trusts_one_change: false,
            has_taken_long: false,
            safety_factor: 1.0,
            tried: Vec::new(),
            learnt: 0,
        }
    }

    /// The quantity that misses [`LIMIT`] by this function of the radius.
    pub(super) fn of_error(error_at: impl Fn(f64) -> f64 + 'static) -> Self {
        Self::new(move |radius| Ok(Sample::of(LIMIT + error_at(radius.into()))))
    }

    /// The quantity whose error is 1/radius².
    pub(super) fn inverse_square() -> Self {
        Self::new(|radius| Ok(Sample::of_inverse_square(radius)))
    }
}

impl Quantity for MadeUp {
    type Found = Sample;
    const UNIT: &'static str = " eV";
    /// In the plane, this lies between the sizes n = 27 and n = 41.
    const DEFAULT_DOF: usize = 7000;

    fn solve(&mut self, size: &Parameters, _: &[Size<Sample>]) -> Result<Sample, SolveError> {
        self.tried.push(size.n);
        assert!(self.tried.len() < 50, "the loop does not end");
        (self.sample_at)(size.n)
    }

    fn learn_from(&mut self, _: &Sample) {
        self.learnt += 1;
    }

    fn breakdown<'a>(&self, found: &'a Sample) -> Option<&'a Breakdown> {
        found.breakdown.as_ref()
    }

    fn value(&self, found: &Sample) -> f64 {
        found.value
    }

    fn change(&self, coarse: &Size<Sample>, fine: &Sample) -> Option<f64> {
        let is_same_state = coarse.found.value.signum() == fine.value.signum();
        is_same_state.then_some(fine.value - coarse.found.value)
    }

    fn error_signs(&self, _: &Sample) -> ErrorSigns {
        self.signs
    }

    fn confirmed_by_one_change(&self, _: f64, error: f64, _: f64) -> Option<f64> {
        self.trusts_one_change.then_some(error)
    }

    fn has_taken_long(&self) -> bool {
        self.has_taken_long
    }

    fn safety_factor(&self) -> f64 {
        self.safety_factor
    }
}
