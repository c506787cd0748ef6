//! The Cauchy–Born energy density W(F) = V(F·bonds)/Ω₀, where Ω₀ is the area per atom.

use qcbench_lattice::{CELL_AREA, Mat2, ShellGeometry, Site, SiteGeometry};

use crate::{
    BondBatch, BondKernel, Form, Kernel, LANES, Potential, Response, SitePotential, SiteScratch,
};

/// Below this |∇u|, the midpoint rule gives the change of stress more accurately than subtraction.
/// It matters on huge elements, whose size multiplies any noise in the stress.
const SMALL_GRADIENT: f64 = 1e-6;

/// The energy density about a homogeneous deformation B, with scratch space for evaluating it.
#[derive(Debug)]
pub struct Density<'a> {
    potential: &'a Potential,
    deformation: Mat2,
    rest_stress: Mat2,
    batch: BondBatch,
    scratch: SiteScratch,
}

impl<'a> Density<'a> {
    /// The density about `deformation`.
    pub fn new(potential: &'a Potential, deformation: Mat2) -> Self {
        let (batch, scratch) = Default::default();
        let mut density = Self {
            potential,
            deformation,
            rest_stress: Mat2::zeros(),
            batch,
            scratch,
        };
        let mut rest = [Response::default()];
        density.accumulate(&[Mat2::zeros()], &mut rest, false);
        density.rest_stress = rest[0].stress;
        density
    }

    /// The stress W′(B).
    pub fn rest_stress(&self) -> Mat2 {
        self.rest_stress
    }

    /// W, W′ and W″ at B + `gradient`. The energy is relative to W(B), but the stress is the total
    /// stress.
    pub fn response(&mut self, gradient: Mat2) -> Response {
        let mut response = [Response::default()];
        self.accumulate(&[gradient], &mut response, true);
        response[0]
    }

    /// The response to each of at most [`LANES`] displacement gradients.
    pub fn evaluate(&mut self, gradients: &[Mat2], responses: &mut [Response], with_tangent: bool) {
        let is_small = |gradient: &Mat2| gradient.norm_squared() < SMALL_GRADIENT * SMALL_GRADIENT;
        let mut points = [Mat2::zeros(); LANES];
        for (point, gradient) in points.iter_mut().zip(gradients) {
            *point = if is_small(gradient) {
                0.5 * gradient
            } else {
                *gradient
            };
        }
        self.accumulate(
            &points[..gradients.len()],
            responses,
            with_tangent || gradients.iter().any(is_small),
        );
        for (response, gradient) in responses.iter_mut().zip(gradients) {
            if is_small(gradient) {
                response.stress = response.tangent.apply(gradient);
                response.energy = (self.rest_stress + 0.5 * response.stress).dot(gradient);
            } else {
                response.stress -= self.rest_stress;
            }
        }
    }

    /// Like `evaluate`, but gives the total stress instead of its change from W′(B).
    fn accumulate(&mut self, gradients: &[Mat2], responses: &mut [Response], with_tangent: bool) {
        let responses = &mut responses[..gradients.len()];
        responses.fill(Response::default());
        match self.potential.form() {
            Form::Pair(kernel) => {
                self.sum_bonds(kernel.as_ref(), gradients, responses, with_tangent)
            }
            Form::ManyBody(site) => {
                for (gradient, response) in gradients.iter().zip(responses) {
                    self.sum_site(site.as_ref(), gradient, response, with_tangent);
                }
            }
        }
    }

    fn sum_bonds(
        &mut self,
        kernel: &dyn BondKernel,
        gradients: &[Mat2],
        responses: &mut [Response],
        with_tangent: bool,
    ) {
        for direction in self.potential.shells().directions() {
            let bond = direction.position();
            let bond_per_area = bond / CELL_AREA;
            for (lane, gradient) in gradients.iter().enumerate() {
                self.batch.set_change(lane, gradient * bond);
            }
            kernel.evaluate(self.deformation * bond, &mut self.batch, gradients.len());
            for (lane, response) in responses.iter_mut().enumerate() {
                response.energy += self.batch.energy(lane) * (1.0 / CELL_AREA);
                response.stress += self.batch.force(lane) * bond_per_area.transpose();
                if with_tangent {
                    response
                        .tangent
                        .add(&self.batch.stiffness(lane), bond, bond_per_area);
                }
            }
        }
    }

    fn sum_site(
        &mut self,
        site: &dyn SitePotential,
        gradient: &Mat2,
        response: &mut Response,
        with_tangent: bool,
    ) {
        let bonds = self.potential.shells().neighbours().map(Site::position);
        self.scratch.load(
            bonds
                .clone()
                .map(|bond| (self.deformation * bond, gradient * bond)),
        );
        response.energy = self.scratch.energy_change(site) / CELL_AREA;
        for (a, bond) in bonds.clone().enumerate() {
            response.stress += self.scratch.force(a) * (bond / CELL_AREA).transpose();
        }
        if with_tangent {
            self.scratch.linearise(site);
            for (a, left) in bonds.clone().enumerate() {
                let left = left / CELL_AREA;
                for (b, right) in bonds.clone().enumerate() {
                    response
                        .tangent
                        .add(&self.scratch.stiffness(a, b), left, right);
                }
            }
        }
    }
}
