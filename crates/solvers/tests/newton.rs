//! The solvers on a model without atoms: a chain of double wells with an optional drift term.

use qcbench_solvers::*;

type Vec2 = Vector<2>;
type Mat2 = Block<2>;

/// Σ |u(k+1) − u(k)|²/2 + Σ (x⁴/4 − depth·x²/2 + y²/2 − pull·y), plus a force drift·u(k+1).
struct Wells {
    length: usize,
    depth: f64,
    pull: f64,
    drift: f64,
}

const PLAIN: Wells = Wells {
    length: 40,
    depth: 0.0,
    pull: 0.1,
    drift: 0.0,
};

impl Wells {
    /// Only the sites 5 to 34 have two wells.
    fn depth(&self, k: usize) -> f64 {
        if (5..35).contains(&k) {
            self.depth
        } else {
            -1.0
        }
    }

    fn pattern(&self) -> BlockMatrix {
        BlockMatrix::with_pattern(self.length, |k, columns| {
            columns.extend(k.saturating_sub(1)..(k + 2).min(self.length as u32))
        })
    }

    fn jacobian(&self, u: &[Vec2], matrix: &mut BlockMatrix) {
        matrix.assemble(|rows| {
            for k in rows.range().map(|k| k as u32) {
                let own = Mat2::new(
                    2.0 + 3.0 * u[k as usize].x.powi(2) - self.depth(k as usize),
                    0.0,
                    0.0,
                    3.0,
                );
                for (column, block) in [
                    (k.wrapping_sub(1), -Mat2::identity()),
                    (k, own),
                    (k + 1, (self.drift - 1.0) * Mat2::identity()),
                ] {
                    if let Some(entry) = rows.block(k, column, &mut 0) {
                        *entry = block;
                    }
                }
            }
        });
    }
}

impl System<2> for Wells {
    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        let at = |k: usize| u.get(k).copied().unwrap_or_default();
        let mut energy = 0.0;
        for (k, &own) in u.iter().enumerate() {
            let spring = 2.0 * own - at(k + 1) - at(k.wrapping_sub(1));
            residual[k] = spring
                + Vec2::new(own.x.powi(3) - self.depth(k) * own.x, own.y - self.pull)
                + self.drift * at(k + 1);
            energy += 0.5
                * (own.dot(&spring) + 0.5 * own.x.powi(4) - self.depth(k) * own.x * own.x
                    + own.y * own.y)
                - self.pull * own.y;
        }
        energy
    }

    fn linearisation(&self) -> Box<dyn Jacobian<2> + '_> {
        Box::new(Scaled {
            wells: self,
            matrix: self.pattern(),
            factor: 1.0,
        })
    }
}

fn points(length: usize) -> Vec<Point> {
    (0..length)
        .map(|k| Point {
            site: [k as i32, 0],
            size: Some(1.0),
            coarsest: f32::INFINITY,
            clearance: (k + 1).min(length - k) as f32,
        })
        .collect()
}

#[test]
fn minimisation_leaves_a_saddle_that_symmetry_leads_to() {
    for length in [40, 2000] {
        let system = Wells {
            length,
            depth: 0.25,
            ..PLAIN
        };
        let points = points(length);
        let mut u = vector::zeros(length);
        Newton::new(points.clone(), LinearSolver::Auto)
            .minimise(&system, &mut u, 1e-10)
            .unwrap();
        let mut hessian = system.pattern();
        system.jacobian(&u, &mut hessian);
        assert!(
            CholeskyPlan::new(&hessian, &points)
                .unwrap()
                .factorise(&hessian)
                .is_some()
        );
        assert!(u.iter().any(|u| u.x.abs() > 0.3));
    }
}

/// One particle with the energy x⁴ + skew·x³ − 10⁻⁵·x²/2 + y²/2. On one side of its saddle at
/// x = 0, the valley is shallower than rounding.
#[derive(Clone, Copy)]
struct Ledge {
    skew: f64,
    /// Where the Hessian is taken.
    x: f64,
}

impl System<2> for Ledge {
    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        let x = u[0].x;
        let y = u[0].y;
        residual[0] = Vec2::new(4.0 * x.powi(3) + 3.0 * self.skew * x * x - 1e-5 * x, y);
        x.powi(4) + self.skew * x.powi(3) - 0.5e-5 * x * x + 0.5 * y * y
    }

    fn linearisation(&self) -> Box<dyn Jacobian<2> + '_> {
        Box::new(*self)
    }
}

impl Jacobian<2> for Ledge {
    fn update(&mut self, u: &[Vec2]) {
        self.x = u[0].x;
    }

    fn apply(&self, x: &[Vec2], y: &mut [Vec2]) {
        let curvature = 12.0 * self.x.powi(2) + 6.0 * self.skew * self.x - 1e-5;
        y[0] = Vec2::new(curvature * x[0].x, x[0].y);
    }
}

impl Preconditioner<2> for Ledge {
    fn solve(&mut self, rhs: &[Vec2], x: &mut [Vec2]) {
        x.copy_from_slice(rhs);
    }
}

#[test]
fn minimisation_leaves_a_saddle_on_whichever_side_falls() {
    for skew in [-1.0, 1.0] {
        let ledge = Ledge { skew, x: 0.0 };
        let mut newton = Newton::new(points(1), LinearSolver::Auto).with_preconditioner(ledge);
        let mut u = vector::zeros(1);
        newton.minimise(&ledge, &mut u, 1e-10).unwrap();
        assert!((u[0].x + 0.75 * skew).abs() < 1e-4, "{u:?}");
    }
}

#[test]
fn forces_balance_with_the_energy_as_preconditioner() {
    let forces = Wells {
        drift: 0.3,
        ..PLAIN
    };
    let points = points(40);
    let mut newton = Newton::new(points.clone(), LinearSolver::Auto);
    let mut u = vector::zeros(40);
    newton.balance(&forces, &PLAIN, &mut u, 1e-12).unwrap();
    assert!((u[20].y - 0.1 / 1.3).abs() < 1e-8 && !newton.take_work().direct_fallback);
}

#[test]
fn a_useless_preconditioner_ends_in_a_reported_fallback() {
    // This drift makes the Jacobian indefinite, and unlike the energy's Hessian.
    let forces = Wells {
        length: 300,
        drift: -3.0,
        ..PLAIN
    };
    let points = points(300);
    let mut newton = Newton::new(points.clone(), LinearSolver::Auto);
    let mut u = vector::zeros(300);
    let _ = newton.balance(
        &forces,
        &Wells {
            length: 300,
            ..PLAIN
        },
        &mut u,
        1e-10,
    );
    assert!(newton.take_work().direct_fallback);
}

#[test]
fn failures_say_why() {
    let points = points(40);
    let minimise = |system: Wells, tolerance| {
        Newton::new(points.clone(), LinearSolver::Auto).minimise(
            &system,
            &mut vector::zeros(40),
            tolerance,
        )
    };
    assert_eq!(
        minimise(
            Wells {
                pull: f64::NAN,
                ..PLAIN
            },
            1e-10
        ),
        Err(SolverError::NotFinite)
    );
    assert!(matches!(
        minimise(PLAIN, 1e-30),
        Err(SolverError::Stagnated { .. })
    ));
}

/// A system whose forces have an error in y that no step removes, or whose Hessian is of no use.
struct Flawed {
    wells: Wells,
    force_error: f64,
    hessian_factor: f64,
}

impl System<2> for Flawed {
    fn linearisation(&self) -> Box<dyn Jacobian<2> + '_> {
        Box::new(Scaled {
            wells: &self.wells,
            matrix: self.wells.pattern(),
            factor: self.hessian_factor,
        })
    }

    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        let energy = self.wells.residual(u, residual);
        residual[0].y += self.force_error.copysign(residual[0].y);
        energy
    }

    fn noise(&self) -> Noise {
        Noise {
            force: 100.0 * self.force_error,
            ..Noise::default()
        }
    }
}

/// The wells' Jacobian, whose products are multiplied by a factor.
struct Scaled<'a> {
    wells: &'a Wells,
    matrix: BlockMatrix,
    factor: f64,
}

impl Jacobian<2> for Scaled<'_> {
    fn update(&mut self, u: &[Vec2]) {
        self.wells.jacobian(u, &mut self.matrix);
    }

    fn apply(&self, x: &[Vec2], y: &mut [Vec2]) {
        self.matrix.apply(x, y);
        vector::scale(y, self.factor);
    }

    fn matrix(&self) -> Option<&BlockMatrix> {
        Some(&self.matrix)
    }
}

#[test]
fn forces_that_stagnate_on_a_saddle_leave_it_too() {
    let system = Flawed {
        wells: Wells {
            depth: 0.25,
            ..PLAIN
        },
        force_error: 1e-8,
        hessian_factor: 1.0,
    };
    let points = points(40);
    let mut u = vector::zeros(40);
    let residual = Newton::new(points.clone(), LinearSolver::Auto)
        .minimise(&system, &mut u, 1e-10)
        .unwrap();
    assert!(
        residual > 1e-10 && u.iter().any(|u| u.x.abs() > 0.3),
        "{residual:e}"
    );
}

#[test]
fn a_search_for_a_saddle_that_stalls_proves_nothing() {
    let system = Flawed {
        wells: Wells { pull: 0.0, ..PLAIN },
        force_error: 0.0,
        hessian_factor: f64::NAN,
    };
    let result = Newton::new(points(40), LinearSolver::Auto).minimise(
        &system,
        &mut vector::zeros(40),
        1e-10,
    );
    assert_eq!(result, Err(SolverError::StabilityUnknown));
}

#[test]
fn a_projection_holds_a_saddle_and_tells_it_from_a_minimum() {
    let points = points(40);
    let without_x = |u: &mut [Vec2]| u.iter_mut().for_each(|u| u.x = 0.0);
    for (depth, is_saddle) in [(0.25, true), (-0.25, false)] {
        let system = Wells { depth, ..PLAIN };
        let mut u = vector::noise(40);
        let mut newton = Newton::new(points.clone(), LinearSolver::Auto).with_projection(without_x);
        newton.minimise(&system, &mut u, 1e-10).unwrap();
        assert!(u.iter().all(|u| u.x == 0.0) && (u[20].y - 0.1).abs() < 1e-6);
        assert_eq!(newton.is_held_on_saddle(&system, &u), Ok(is_saddle));
    }
}

/// Like a neural network, this has no Hessian, and an energy that is too coarse to show any gain.
struct Coarse(Wells);

impl System<2> for Coarse {
    fn residual(&self, u: &[Vec2], residual: &mut [Vec2]) -> f64 {
        self.0.residual(u, residual)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<2> + '_> {
        self.0.linearisation()
    }

    fn has_analytic_hessian(&self) -> bool {
        false
    }

    fn noise(&self) -> Noise {
        Noise {
            energy: 100.0,
            ..Noise::default()
        }
    }
}

#[test]
fn forces_that_grow_on_the_way_off_a_plateau_have_not_stagnated() {
    let system = Coarse(Wells {
        depth: 1.0,
        pull: 0.0,
        ..PLAIN
    });
    let mut model = PLAIN.pattern();
    PLAIN.jacobian(&[Vec2::x(); PLAIN.length], &mut model);
    let newton = Newton::new(points(PLAIN.length), LinearSolver::Auto);
    let mut newton = newton.with_model(&model).unwrap();
    let mut u = vec![0.01 * Vec2::x(); PLAIN.length];
    newton.descend(&system, &mut u, 1e-6, false).unwrap();
    assert!((u[20].x - 1.0).abs() < 1e-3, "{}", u[20]);
}
