//! Bands and saddles on a landscape whose answers are known.

use qcbench_solvers::*;

type Vec3 = Vector<3>;

/// Two minima at x = ±1, joined by a valley that bends to y = 0.6 and has its saddle at x = 0.
#[derive(Clone, Copy)]
struct Valley {
    height: f64,
    /// The curvature along z at x = 0. If it is negative, the plane z = 0 is a ridge there.
    across: f64,
}

const SADDLE: Vec3 = Vec3::new(0.0, 0.6, 0.0);
const CLIMB: Climb = Climb {
    longest_step: 0.15,
    force_tolerance: 1e-8,
    energy_tolerance: 0.0,
    flat_curvature: 0.0,
};

impl System<3> for Valley {
    fn residual(&self, u: &[Vec3], gradient: &mut [Vec3]) -> f64 {
        let [x, y, z] = u[0].into();
        let bump = 1.0 - x * x;
        let aside = y - SADDLE.y * bump;
        let stiffness = 1.0 + (self.across - 1.0) * bump;
        let by_bump =
            2.0 * self.height * bump - 4.0 * aside * SADDLE.y + 0.5 * (self.across - 1.0) * z * z;
        gradient[0] = Vec3::new(-2.0 * x * by_bump, 4.0 * aside, stiffness * z + z.powi(3));
        self.height * bump * bump + 2.0 * aside * aside + 0.5 * stiffness * z * z + 0.25 * z.powi(4)
    }

    fn linearisation(&self) -> Box<dyn Jacobian<3> + '_> {
        Box::new(Differences {
            valley: *self,
            at: Vec3::zeros(),
        })
    }
}

struct Differences {
    valley: Valley,
    at: Vec3,
}

impl Jacobian<3> for Differences {
    fn update(&mut self, u: &[Vec3]) {
        self.at = u[0];
    }

    fn apply(&self, x: &[Vec3], y: &mut [Vec3]) {
        let length = 1e-5 / x[0].norm().max(f64::MIN_POSITIVE);
        let mut behind = [Vec3::zeros()];
        self.valley.residual(&[self.at + length * x[0]], y);
        self.valley
            .residual(&[self.at - length * x[0]], &mut behind);
        y[0] = (y[0] - behind[0]) / (2.0 * length);
    }
}

struct Spring;

impl Preconditioner<3> for Spring {
    fn solve(&mut self, force: &[Vec3], step: &mut [Vec3]) {
        step[0] = 0.25 * force[0];
    }
}

fn solver() -> Newton<3> {
    let point = Point {
        site: [0; 3],
        size: Some(1.0),
        coarsest: f32::INFINITY,
        clearance: 1.0,
    };
    Newton::new(vec![point], LinearSolver::Auto).with_preconditioner(Spring)
}

#[test]
fn a_straight_band_relaxes_into_a_bent_valley() {
    let valley = Valley {
        height: 0.5,
        across: 1.0,
    };
    let image = |index: i32| Image::at(&valley, vec![Vec3::x() * f64::from(index) / 4.0]).unwrap();
    let mut band = Band::new((-4..=4).map(image).collect(), 0.15, Ruler::default());
    assert!(band.range() > 1.0);
    assert!(band.relax(&mut solver(), &valley, 1e-5).unwrap());
    let profile = band.profile();
    let [hump] = profile.humps()[..] else {
        panic!("{profile:?}")
    };
    assert!(
        (profile.energy_at(hump) - valley.height).abs() < 2e-3,
        "{profile:?}"
    );
    assert!((band.at(hump).0[0] - SADDLE).norm() < 0.05);
}

#[test]
fn a_climb_finds_the_saddle_however_flat_its_top_is() {
    for height in [0.5, 1e-2, 1e-4] {
        let valley = Valley {
            height,
            across: 1.0,
        };
        for start in [Vec3::new(0.1, 0.5, 0.05), Vec3::new(-0.25, 0.7, 0.0)] {
            let saddle = solver()
                .climb(&valley, vec![start], vec![Vec3::x()], &CLIMB)
                .unwrap();
            assert!(
                (saddle.energy - height).abs() < 1e-9,
                "{height}, {start}: {saddle:?}"
            );
            assert!(
                (saddle.u[0] - SADDLE).norm() < 1e-3,
                "{height}, {start}: {saddle:?}"
            );
        }
    }
}

#[test]
fn only_a_ridge_has_a_second_unstable_mode() {
    let second_mode = |across: f64| {
        let valley = Valley {
            height: 0.5,
            across,
        };
        let mut newton = solver();
        let saddle = newton
            .climb(&valley, vec![SADDLE], vec![Vec3::x()], &CLIMB)
            .unwrap();
        newton.second_unstable_mode(&valley, &saddle, 0).unwrap()
    };
    assert!(second_mode(0.3).is_none());
    assert!(second_mode(-0.3).unwrap()[0].normalize().z.abs() > 0.9);
}

#[test]
fn an_energy_tolerance_goes_on_where_the_forces_are_already_small() {
    let valley = Valley {
        height: 0.5,
        across: 1.0,
    };
    let energy_left = |mut newton: Newton<3>| {
        newton
            .minimise(&valley, &mut vec![Vec3::new(1.0, 0.0, 0.01)], 0.02)
            .unwrap();
        newton.energy()
    };
    assert!(energy_left(solver()) > 4e-5);
    assert!(energy_left(solver().with_energy_tolerance(1e-7)) < 1e-6);
}

#[test]
fn limited_moves_take_as_many_steps_as_the_way_is_long() {
    let valley = Valley {
        height: 0.5,
        across: 1.0,
    };
    let mut newton = solver();
    let mut u = vec![Vec3::new(1.0, 0.0, 0.5)];
    newton.limit_moves(0.01);
    newton.minimise(&valley, &mut u, 1e-8).unwrap();
    assert!((u[0] - Vec3::x()).norm() < 1e-6, "{u:?}");
    assert!((50..60).contains(&newton.take_work().newton_steps));
}
