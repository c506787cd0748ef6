//! The interface correction that ECC (split bonds) and GRAC (reconstructed bonds) add to a blended
//! energy.
//!
//! Both corrections are sums of site energies whose bonds are linear combinations of a few nodes'
//! positions.

mod corrections;
mod half_sum;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::{Mesh, NO_NODE, nodal_value};
use qcbench_potentials::{Form, Kernel, Potential, SitePotential, SiteScratch};

use crate::engine::term::{Configuration, ForceRows, Shares, Span, StiffnessRows, Term};
use crate::method::equations::Extra;
use crate::{Discretisation, Equations};
use corrections::{Bond, Correction};
use half_sum::HalfSum;

/// A correction whose weight is no larger than this has only the rounding error of a difference,
/// and is dropped.
const NEGLIGIBLE_WEIGHT: f64 = 1e-15;

/// The correction at the interface, as a term of the energy.
pub(crate) struct Interface {
    corrections: Vec<NodalCorrection>,
    potential: Arc<dyn SitePotential>,
    /// For each node, the nodes that share a correction with it.
    coupled: HashMap<u32, Vec<u32>>,
}

/// A [`Correction`] whose sites have been replaced by their nodes.
struct NodalCorrection {
    weight: f64,
    bonds: Vec<Bond<u32>>,
    span: Span,
}

/// The nodes that some bonds depend on. A node may come more than once.
fn nodes_of(bonds: &[Bond<u32>]) -> impl Iterator<Item = u32> {
    bonds
        .iter()
        .flat_map(|bond| &bond.combination)
        .map(|&(node, _)| node)
}

impl NodalCorrection {
    fn new(correction: Correction, mesh: &Mesh) -> Self {
        let mut bonds = Vec::new();
        for bond in correction.bonds {
            let combination = bond
                .combination
                .into_iter()
                .filter(|&(_, factor)| factor != 0.0)
                .map(|(site, factor)| (mesh.core_node(site), factor))
                .collect();
            bonds.push(Bond {
                vector: bond.vector,
                combination,
            });
        }
        Self {
            weight: correction.weight,
            span: Span::of(nodes_of(&bonds)),
            bonds,
        }
    }
}

impl Interface {
    /// The interface correction, or `None` if the equations have none.
    pub(crate) fn new(
        equations: &Equations,
        Discretisation { mesh, blending }: &Discretisation,
        potential: &Potential,
    ) -> Option<Self> {
        let beta = |site| blending.at(site);
        let shells = potential.shells();
        let corrections_at: &dyn Fn(Site) -> Vec<Correction> = match &equations.extra {
            Extra::Reconstruction(mixture) => {
                &move |site| corrections::reconstruct(site, beta, &**mixture)
            }
            Extra::SplitBonds(share) => &move |site| {
                let of_bond = |&bond: &Site| corrections::split(site, bond, beta, &**share);
                shells.directions().iter().flat_map(of_bond).collect()
            },
            _ => return None,
        };

        // Only a site that lies near both an atomistic weight and a continuum weight needs a
        // correction.
        let margin = shells.reach() + 1;
        let atomistic_region = blending.support(|beta| 1.0 - beta, mesh.layout().interior())?;
        let is_near_continuum = |&site: &Site| {
            let surroundings = Hexagon::point(site).expanded(margin);
            surroundings.sites().any(|other| beta(other) != 0.0)
        };
        let corrections: Vec<NodalCorrection> = atomistic_region
            .expanded(margin)
            .sites()
            .filter(is_near_continuum)
            .flat_map(corrections_at)
            .filter(|correction| correction.weight.abs() > NEGLIGIBLE_WEIGHT)
            .map(|correction| NodalCorrection::new(correction, mesh))
            .collect();

        let mut coupled: HashMap<u32, Vec<u32>> = HashMap::new();
        for correction in &corrections {
            let free_nodes = || nodes_of(&correction.bonds).filter(|&node| node != NO_NODE);
            for node in free_nodes() {
                coupled.entry(node).or_default().extend(free_nodes());
            }
        }
        let potential: Arc<dyn SitePotential> = match potential.form() {
            Form::ManyBody(site) => Arc::clone(site),
            Form::Pair(kernel) => Arc::new(HalfSum(Arc::clone(kernel))),
        };
        Some(Self {
            corrections,
            potential,
            coupled,
        })
    }

    /// Calls `visit` with each correction that touches `rows`, and with its bonds loaded into the
    /// scratch space.
    fn for_each_correction(
        &self,
        at: Configuration,
        rows: Range<usize>,
        mut visit: impl FnMut(&NodalCorrection, &mut SiteScratch),
    ) {
        let rest_and_change = |bond: &Bond<u32>| {
            let change: Vec2 = bond
                .combination
                .iter()
                .map(|&(node, factor)| factor * nodal_value(at.u, node))
                .sum();
            (at.deformation * bond.vector.position(), change)
        };
        let mut scratch = SiteScratch::default();
        for correction in &self.corrections {
            if correction.span.touches(&rows) {
                scratch.load(correction.bonds.iter().map(rest_and_change));
                visit(correction, &mut scratch);
            }
        }
    }
}

impl Term for Interface {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        if let Some(coupled) = self.coupled.get(&node) {
            columns.extend(coupled);
        }
    }

    fn add_gradient(&self, at: Configuration, rows: &mut ForceRows) -> Shares<f64> {
        let range = rows.range();
        let mut energy = 0.0;
        self.for_each_correction(at, rows.range(), |correction, scratch| {
            let change = scratch.energy_change(self.potential.as_ref());
            if correction.span.belongs_to(&range) {
                energy += correction.weight * change;
            }
            for (index, bond) in correction.bonds.iter().enumerate() {
                for &(node, factor) in &bond.combination {
                    rows.add(node, correction.weight * factor * scratch.force(index));
                }
            }
        });
        vec![(rows.first, energy)]
    }

    fn add_hessian(&self, at: Configuration, rows: &mut StiffnessRows) {
        self.for_each_correction(at, rows.range(), |correction, scratch| {
            scratch.linearise(self.potential.as_ref());
            // Each bond's index, with each node and factor of its combination.
            let terms = || {
                let bonds = correction.bonds.iter().enumerate();
                bonds.flat_map(|(index, bond)| {
                    bond.combination.iter().map(move |&term| (index, term))
                })
            };
            for (a, (row, row_factor)) in terms() {
                for (b, (column, column_factor)) in terms() {
                    let factor = correction.weight * row_factor * column_factor;
                    rows.add(row, column, &mut 0, factor * scratch.stiffness(a, b));
                }
            }
        });
    }

    /// The interface lies away from the defect, so its gradient at u = 0 is that of the perfect
    /// lattice.
    fn add_ghost_force(&self, deformation: Mat2, rows: &mut ForceRows) {
        self.add_gradient(
            Configuration {
                deformation,
                u: &[],
            },
            rows,
        );
    }
}
