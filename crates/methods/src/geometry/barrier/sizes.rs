//! The small problems on which the path of a jump is sought.

use qcbench_lattice::Family;
use qcbench_mesh_coarsening::Order;

use crate::catalogue::{Atm, Bgfc, Subtractive, Supercell};
use crate::{Crystal, Geometry, Method, Parameters, Preset};

/// A periodic cell is the cheapest small problem up to this edge, in units of a.
const WIDEST_CELL: u32 = 12;

/// A method with its sizes.
#[derive(Clone, Copy)]
pub(super) struct SmallProblem {
    pub(super) method: &'static dyn Method,
    pub(super) parameters: Parameters,
}

impl SmallProblem {
    /// Atoms alone, in a periodic cell or within a clamped boundary of size n.
    fn atomistic(method: &'static dyn Method, n: u32) -> Self {
        Self {
            method,
            parameters: Parameters::preset(method, Preset::Paper, Order::Linear, n),
        }
    }

    /// Atoms within the radius `ra`, or within as much more as the jump needs, and a continuum
    /// around them.
    fn coupled(crystal: &Crystal, ra: u32) -> Self {
        let method: &'static dyn Method = if crystal.traits().has_site_gradients {
            &Bgfc
        } else {
            &Subtractive
        };
        let ra = ra
            .max(crystal.least_radius_of_jump())
            .max(crystal.least_ra());
        let order = crystal.space().usual_order(method.regions());
        Self {
            method,
            parameters: crystal.preset(method, Preset::Tuned, order, ra),
        }
    }
}

/// The problems on which to seek the path of a crystal's jump, in the order in which they are
/// tried.
pub(super) fn small_problems(crystal: &Crystal) -> Vec<SmallProblem> {
    match crystal.geometry() {
        Geometry::Point(point) => {
            // In BCC an added atom spreads over a ⟨111⟩ row, which must not meet its own periodic
            // image.
            let has_long_row =
                crystal.structure().family() == Family::Bcc && point.has_self_interstitial();
            around_point_defect(crystal, has_long_row)
        }
        // A clamped cylinder would shift the range of K in which a crack has its two states.
        Geometry::Line(_) if crystal.opening().is_some() => [4, 6, 10]
            .map(|ra| SmallProblem::coupled(crystal, ra))
            .into(),
        Geometry::Line(_) => around_dislocation(crystal),
    }
}

fn around_point_defect(crystal: &Crystal, has_long_row: bool) -> Vec<SmallProblem> {
    let ball = |radius| SmallProblem::atomistic(&Atm, radius);
    let cell = |edge| SmallProblem::atomistic(&Supercell, edge);
    if crystal.least_cell() > WIDEST_CELL {
        let radius = crystal.least_radius_of_jump().max(3);
        vec![ball(radius), ball(radius + 3)]
    } else if crystal.traits().is_costly {
        let edge = crystal.first_cell().max(3);
        vec![cell(edge), cell(edge + 1)]
    } else {
        let edge = crystal.least_cell().max(if has_long_row { 6 } else { 4 });
        vec![cell(edge), cell(edge + 3)]
    }
}

fn around_dislocation(crystal: &Crystal) -> Vec<SmallProblem> {
    let least_radius = crystal.least_radius_of_jump();
    let core_radius = crystal.radius_of_core();
    let coupled = |ra| SmallProblem::coupled(crystal, ra);
    let cylinder = SmallProblem::atomistic(&Atm, least_radius.max(6));
    if core_radius > f64::from(least_radius.max(8)) {
        // The partials are too far apart for any of the smaller problems.
        vec![coupled(core_radius as u32)]
    } else if crystal.traits().is_costly {
        // A small coupled problem has fewer atoms than the cylinder, whose clamped boundary may
        // also hold a core in its symmetric form.
        vec![coupled(3), cylinder, coupled(5)]
    } else {
        // The cylinder is the cheapest, but its clamped boundary leaves a soft core only one place
        // to rest.
        vec![cylinder, coupled(6), coupled(12)]
    }
}
