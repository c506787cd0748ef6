//! How large the displacement error of a solve is likely to be, before anything has been solved.
//!
//! These laws choose the size of a study's reference. Each was measured on one defect of its kind.
//! Another defect scales all of them alike, which leaves that choice the same.

use qcbench_mesh_coarsening::Order;
use qcbench_methods::{MeshKind, Model, Parameters, Space};

use super::solve_job::SolveJob;

/// An error that is `factor`·size^`power`.
#[derive(Clone, Copy)]
pub(super) struct PowerLaw {
    factor: f64,
    pub(super) power: f64,
}

impl PowerLaw {
    fn new(factor: f64, power: f64) -> Self {
        Self { factor, power }
    }

    fn at(self, size: f64) -> f64 {
        self.factor * size.powf(self.power)
    }
}

/// How each source of error falls with its size, in one kind of problem.
pub(super) struct ExpectedErrors {
    /// The error from clamping the boundary, as a function of the domain's size n.
    boundary: PowerLaw,
    /// The error of the best coupling, as a function of the resolved radius.
    pub(super) coupling: PowerLaw,
    /// The error of linear elements, as a function of the DoF.
    linear_elements: PowerLaw,
    /// The error of quadratic elements, as a function of the DoF.
    quadratic_elements: PowerLaw,
    /// The error of a harmonic exterior, as a function of the resolved radius.
    exterior: PowerLaw,
    /// The whole error of the reference, as a function of its ra.
    reference: PowerLaw,
    /// How many times smaller than the best point's error the reference's should be.
    margin: f64,
    /// The least ra at which the reference's method has the same local minima as the infinite
    /// crystal.
    pub(super) least_ra: u32,
}

impl ExpectedErrors {
    pub(super) fn of(model: &Model) -> Self {
        match model.space() {
            Space::PointDefect => Self {
                boundary: PowerLaw::new(0.6, -1.5),
                coupling: PowerLaw::new(1.6, -3.5),
                linear_elements: PowerLaw::new(25.0, -5.0 / 6.0),
                quadratic_elements: PowerLaw::new(400.0, -7.0 / 6.0),
                exterior: PowerLaw::new(2.0, -4.5),
                reference: PowerLaw::new(0.043, -3.0),
                margin: 7.0,
                least_ra: 4.max(model.least_ra() + 2),
            },
            Space::Dislocation => Self {
                boundary: PowerLaw::new(1.0, -0.85),
                coupling: PowerLaw::new(0.5, -2.0),
                linear_elements: PowerLaw::new(15.0, -0.85),
                quadratic_elements: PowerLaw::new(15.0, -1.0),
                // No method has a harmonic exterior around a dislocation.
                exterior: PowerLaw::new(0.0, 0.0),
                reference: PowerLaw::new(0.1, -2.0),
                margin: 10.0,
                least_ra: 12,
            },
            // The triangular lattice.
            _ => Self {
                boundary: PowerLaw::new(0.3, -1.0),
                coupling: PowerLaw::new(0.4, -3.0),
                linear_elements: PowerLaw::new(4.0, -1.0),
                quadratic_elements: PowerLaw::new(70.0, -1.5),
                exterior: PowerLaw::new(0.065, -3.0),
                reference: PowerLaw::new(0.14, -3.0),
                margin: 12.0,
                least_ra: 12,
            },
        }
    }

    /// The least error that any method has been seen to reach with a job's sizes. It is that of the
    /// largest source of error.
    pub(super) fn best_possible(&self, job: &SolveJob) -> f64 {
        let Parameters { n, order, mesh, .. } = job.parameters;
        let resolved_radius = job.problem.resolved_radius(&job.parameters);
        // A method without a domain's size has a harmonic exterior, and neither a boundary nor a
        // mesh.
        if n == 0 {
            return self.exterior.at(resolved_radius);
        }
        // In a metal, a mesh of all sites has no error of its own that a reference would have to
        // beat.
        let is_meshed = mesh == MeshKind::Graded || job.problem.space() == Space::Plane;
        let of_elements = if !is_meshed {
            0.0
        } else if order == Order::Linear {
            self.linear_elements.at(job.dof() as f64)
        } else {
            self.quadratic_elements.at(job.dof() as f64)
        };
        let of_boundary = self.boundary.at(n.into());
        let of_coupling = self.coupling.at(resolved_radius);
        of_boundary.max(of_coupling).max(of_elements)
    }

    /// The ra of a reference whose error is smaller than `error` by the margin.
    pub(super) fn ra_to_measure(&self, error: f64) -> u32 {
        let PowerLaw { factor, power } = self.reference;
        (error / (factor * self.margin)).powf(1.0 / power).ceil() as u32
    }
}
