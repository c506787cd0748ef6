//! A dislocation on its mesh of rings.

use std::sync::{Arc, OnceLock};

use qcbench_lattice::{Vec2, Vec3};
use qcbench_mesh_coarsening::{ColumnField, ColumnMesh, Element, Node};
use qcbench_solvers::{
    BlockMatrix, Newton, Point, Ruler, SolverError, SolverOptions, parallel, vector,
};

use super::core_energy::CoreEnergy;
use super::element::Prism;
use super::{Line, glide, partials};
use crate::atoms::{Atom, Atomistic};
use crate::continuum::Continuum;
use crate::continuum::metal::CauchyBorn;
use crate::engine::equilibrium::Findings;
use crate::geometry::metal::domain::Domain;
use crate::geometry::metal::state::DefectState;
use crate::geometry::metal::{estimate, preconditioner};
use crate::geometry::{Body, ErrorEstimate, LoadedContinuum, Relaxed, Tuning};
use crate::{
    Breakdown, Crystal, CrystalField, Displacement, Equations, Properties, Radii, Weights,
};

/// A core has drifted once it has covered this share of a step. It may cover half to find its valley.
const DRIFTED: f64 = 0.75;
/// In a continuum, a path is measured on the atoms within this distance of a core that does not split, in units of a.
const MEASURED: f64 = 3.0;

pub(crate) struct LineBody<'a> {
    pub(crate) domain: Domain<'a>,
    line: &'a Line,
    mesh: Arc<ColumnMesh>,
}

pub(super) fn column_field(field: &Displacement) -> Option<&ColumnField> {
    if let Displacement::Crystal(CrystalField::Line(field), _) = field {
        Some(field)
    } else {
        None
    }
}

impl<'a> LineBody<'a> {
    pub(crate) fn new(crystal: &'a Crystal, line: &'a Line, radii: Radii) -> Self {
        let columns = line.columns();
        let resolved = radii.resolved + 0.5 * columns.burgers().x.abs();
        let layout = ColumnMesh::layout(
            columns,
            radii.n,
            Some((resolved, radii.grading, radii.order)),
        );
        let mesh = ColumnMesh::new(columns, layout, radii.n);
        let depths = vector::from_fn(mesh.nodes().len(), |node| {
            columns.seamless(mesh.nodes()[node].site).norm()
        });
        let free_depth = radii.n + 0.5 * columns.burgers().x.abs();
        Self {
            domain: Domain {
                crystal,
                radii,
                depths,
                period: line.period(),
                free_depth,
                at_rest: OnceLock::new(),
            },
            line,
            mesh: Arc::new(mesh),
        }
    }

    /// The type and position of the core at the displacement u.
    pub(super) fn core(&self, u: &[Vec3]) -> DefectState {
        super::core::state(
            self.domain.crystal,
            self.line,
            &self.mesh,
            self.domain.radii.resolved,
            u,
        )
    }

    /// Whether it is a screw that does not split into partials.
    pub(super) fn has_compact_core(&self) -> bool {
        self.line.columns().burgers().x == 0.0
            && partials::planes(self.domain.crystal, self.line).is_empty()
    }

    /// A function of the place z on the nodes. It fades towards the clamped boundary, and a quadratic
    /// element's bubble has none of it.
    fn faded(&self, function: &dyn Fn(Vec2) -> Vec3) -> Vec<Vec3> {
        let value = |node: &Node| {
            let z = self.line.columns().seamless(node.site);
            let share = (1.0 - z.norm_squared() / self.domain.radii.n.powi(2)).max(0.0);
            node.size.map_or(Vec3::zeros(), |_| share * function(z))
        };
        self.mesh.nodes().iter().map(value).collect()
    }

    /// The first state of the jump with this relaxation, moved by `shift` if that is a vector between two columns.
    fn moved(&self, relaxation: &[Vec3], shift: Vec2) -> Option<Vec<Vec3>> {
        let offset = self.line.columns().offset_of(shift)?;
        let field = ColumnField::new(Arc::clone(&self.mesh), relaxation.to_vec())?;
        let mut moved = self.faded(&|z| self.line.change(z, shift - self.line.final_centre));
        for (node, u) in self
            .mesh
            .nodes()
            .iter()
            .zip(&mut moved)
            .filter(|(node, _)| node.size.is_some())
        {
            *u += field.at(node.site - offset);
        }
        Some(moved)
    }

    /// The core energy before relaxation, if each atom's energy is known.
    fn core_energy_at_rest(&self, atoms: &dyn Atomistic<3>) -> Option<CoreEnergy> {
        let domain = &self.domain;
        let found = match atoms.atom_energies_at_rest() {
            Some(energies) => CoreEnergy::of_cluster(self.line, energies, domain.moving_depth()),
            None => CoreEnergy::of_sum(self.line, |depth, share| {
                domain.crystal.energy_at_rest(|| {
                    domain.energy_at_rest(&|depth| self.list(depth), depth, share)
                })
            })?,
        };
        found.value.is_finite().then_some(found)
    }

    /// The columns with d < `depth`, without their weights.
    fn list(&self, depth: f64) -> Vec<Atom> {
        let mut atoms = Vec::new();
        self.line.for_each_column(depth, |site, rest, depth| {
            atoms.push(Atom {
                rest,
                depth,
                weight: 0.0,
                node: self.mesh.core_node(site),
                species: 0,
            });
        });
        atoms
    }

    fn points(&self) -> Vec<Point<2>> {
        let step = self.line.columns().primitive_cell().area().sqrt();
        let point = |(&Node { site, size }, &depth): (&Node, &f64)| Point {
            site: [site.i, site.j],
            size,
            coarsest: (0.75 * depth / step) as f32,
            clearance: ((self.domain.free_depth - depth) / step + 0.5) as f32,
        };
        self.mesh
            .nodes()
            .iter()
            .zip(&self.domain.depths)
            .map(point)
            .collect()
    }

    /// The stiffness matrix of linear elasticity.
    fn elasticity(&self) -> BlockMatrix<3> {
        let crystal = self.domain.crystal;
        let elements = self.mesh.elements();
        let position = |site| crystal.lattice_constant() * self.line.columns().place(site);
        let prism = |element: Element| {
            Prism::plain(element, element.corners.map(position), self.domain.period)
        };
        let prisms = vector::from_fn(elements.len(), |index| (prism(elements[index]), 1.0));
        preconditioner::stiffness(crystal.bulk(), prisms, self.node_count(), &[], |_| true)
    }
}

impl Body<3> for LineBody<'_> {
    fn node_count(&self) -> usize {
        self.domain.depths.len()
    }

    fn beta(&self, node: usize) -> f64 {
        self.domain.radii.beta(self.domain.depths[node])
    }

    fn taper(&self, node: usize) -> f64 {
        self.domain.radii.taper(self.domain.depths[node])
    }

    fn energy_of(&self, equations: &Equations) -> Equations {
        self.domain.energy_of(equations)
    }

    fn tuning(&self) -> Tuning {
        self.domain.tuning()
    }

    fn is_uniform(&self) -> bool {
        false
    }

    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<3>> {
        self.domain
            .atoms(equations, &|depth| self.list(depth), None)
    }

    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<3>> {
        let domain = &self.domain;
        let crystal = self.domain.crystal;
        let weighted = |element: &Element| {
            let corners = element
                .corners
                .map(|corner| self.line.columns().seamless(corner));
            let weight = domain.element_weight(equations, &corners.map(|corner| corner.norm()));
            let prism =
                || Prism::strained(*element, corners, self.line, crystal.lattice_constant());
            (weight != 0.0).then(|| (prism(), weight))
        };
        let elements = domain
            .has_continuum(equations)
            .then(|| self.mesh.elements())?;
        let prisms = vector::concat(parallel::map(elements.chunks(1024), |elements| {
            let mut prisms: Vec<_> = elements.iter().filter_map(weighted).collect();
            Prism::load(&mut prisms, crystal.bulk());
            prisms
        }));
        let node_weight = |depth| equations.continuum_weight(domain.radii.beta(depth));
        let load = if equations.weight_energies() {
            Prism::balanced_load(&prisms, &domain.depths, node_weight)
        } else {
            Vec::new()
        };
        Some((
            Box::new(Continuum::new(
                prisms,
                self.node_count(),
                CauchyBorn::new(crystal.bulk()),
            )),
            load,
        ))
    }

    fn newton(&self, _: &Equations, options: &SolverOptions) -> Result<Newton<3>, SolverError> {
        let elasticity = self.elasticity();
        let newton = preconditioner::newton(
            &self.domain,
            self.points(),
            &elasticity,
            &|depth| self.list(depth),
            options,
        )?;
        Ok(match self.line.has_dense_columns() {
            true => newton.with_compliances(preconditioner::excess_compliances(
                &self.domain,
                &elasticity,
            )),
            false => newton,
        })
    }

    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vec3>> {
        let field = column_field(field)?;
        let nodes = self.mesh.nodes();
        let value = |node: &Node| {
            if node.size.is_some() {
                field.at(node.site)
            } else {
                Vec3::zeros()
            }
        };
        Some(vector::from_fn(nodes.len(), |node| value(&nodes[node])))
    }

    fn displacement(&self, values: Vec<Vec3>) -> Option<Displacement> {
        let field = CrystalField::Line(ColumnField::new(Arc::clone(&self.mesh), values)?);
        Some(Displacement::Crystal(
            field,
            self.domain.crystal.lattice_constant(),
        ))
    }

    fn ends(&self) -> Option<[Vec<Vec3>; 2]> {
        Some(
            [-1.0, 1.0]
                .map(|side| self.faded(&|z| self.line.change(z, side * self.line.final_centre))),
        )
    }

    fn start_of_glide(&self) -> Option<Vec<Vec3>> {
        let radii = &self.domain.radii;
        let widest = if radii.regions.are_coupled() {
            1.5 * radii.ra
        } else {
            0.5 * radii.n
        };
        let split = partials::splitting(self.domain.crystal, self.line, widest)?;
        Some(self.faded(&|z| split(z + self.line.final_centre)))
    }

    fn moved_to_end(&self, relaxation: &[Vec3]) -> Option<Vec<Vec3>> {
        self.moved(relaxation, 2.0 * self.line.final_centre)
    }

    fn ruler(&self) -> Ruler {
        let Domain {
            crystal,
            radii,
            depths,
            ..
        } = &self.domain;
        if !radii.regions.are_coupled() {
            return Ruler::default();
        }
        let core = crystal.radius_of_core().max(MEASURED) + self.line.final_centre.norm();
        Ruler::of_points((0..depths.len()).filter(|&node| depths[node] < core))
    }

    fn moved_back(&self, meant: &[Vec3], relaxed: &[Vec3]) -> Option<Vec<Vec3>> {
        let drift = self.core(relaxed).place? - self.core(meant).place?;
        let step = self.line.columns().glide_step();
        if drift.x.abs() < DRIFTED * step {
            return None;
        }
        self.moved(
            &vector::difference(meant, relaxed),
            -(drift.x / step).round() * step * Vec2::x(),
        )
    }

    fn share_of_jump(&self, from: &[Vec3], to: &[Vec3]) -> Option<f64> {
        let shift = self.core(to).place? - self.core(from).place?;
        Some(shift.norm() / (2.0 * self.line.final_centre.norm()))
    }

    fn describe(&self, u: &[Vec3]) -> String {
        self.core(u).words
    }

    fn breakdown(&self, field: &Displacement) -> Option<Breakdown> {
        glide::breakdown(
            self.domain.crystal,
            self.line,
            &self.domain.radii,
            column_field(field)?,
        )
    }

    fn examine(&self, equations: &Equations, relaxed: &Relaxed<3>) -> Findings {
        let domain @ Domain {
            crystal,
            radii,
            period,
            ..
        } = &self.domain;
        let [start, end] = [relaxed.start, relaxed.u].map(|u| self.core(u));
        let energy_at_rest = domain.weighted_energy_at_rest(
            equations,
            &|depth| self.list(depth),
            domain.weighted_depth(equations),
        );
        // Under a stress the energy within the radius R grows as R², and has no constant part.
        let at_rest = (!crystal.is_loaded())
            .then(|| self.core_energy_at_rest(relaxed.atoms))
            .flatten();
        let core_energy =
            at_rest.map(|at_rest| at_rest.value + (relaxed.energy - energy_at_rest) / period);
        let extrapolated =
            at_rest.and_then(|at_rest| at_rest.warning(crystal.energy_tolerance() / period));
        let confined = partials::warning(crystal, self.line, radii, end.partial_distance);
        Findings {
            energy_at_rest,
            properties: Some(Properties::Line {
                prelog: self.line.prelog(),
                core_energy,
            }),
            warnings: end
                .departure_from(&start)
                .into_iter()
                .chain(confined)
                .chain(extrapolated.filter(|_| crystal.depth_of_jump().is_none()))
                .collect(),
            final_state: Some(end.words),
            ..Findings::default()
        }
    }

    fn estimate_error(
        &self,
        equations: &Equations,
        field: &Displacement,
        residual: f64,
    ) -> Option<ErrorEstimate> {
        Some(estimate::of(
            &self.domain,
            equations,
            self.line.samples(column_field(field)?),
            residual,
        ))
    }
}
