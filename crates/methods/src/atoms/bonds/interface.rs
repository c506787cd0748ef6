//! The interface correction that ECC (split bonds) and GRAC (reconstructed bonds) add to a blended energy.
//!
//! Both corrections are sums of site energies whose bonds are linear combinations of a few nodes' positions.

use std::collections::HashMap;
use std::sync::Arc;

use qcbench_lattice::{Hexagon, Mat2, ShellGeometry, Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::{NO_NODE, nodal_value};
use qcbench_potentials::{BondKernel, Form, Kernel, Potential, SitePotential, SiteScratch};

use crate::engine::term::{Configuration, ForceRows, Shares, Span, StiffnessRows, Term};
use crate::method::equations::Extra;
use crate::{Discretisation, Equations};

/// A bond: its lattice vector, and its change as a linear combination of the displacements of some sites.
type Bond<T> = (Site, Vec<(T, f64)>);

/// One site energy of the correction, with its weight and its bonds.
struct Star {
    weight: f64,
    bonds: Vec<Bond<u32>>,
    span: Span,
}

pub(crate) struct Interface {
    stars: Vec<Star>,
    potential: Arc<dyn SitePotential>,
    coupled: HashMap<u32, Vec<u32>>,
}

/// The vector from a site to the one `step` further, times `factor`.
fn difference(site: Site, step: Site, factor: f64) -> [(Site, f64); 2] {
    [(site + step, factor), (site, -factor)]
}

/// The correction at one site: its energy with reconstructed bonds, minus its energy with the true bonds.
fn reconstructed(
    site: Site,
    beta: impl Fn(Site) -> f64,
    mixture: impl Fn([f64; 2]) -> [f64; 3],
) -> Vec<(f64, Vec<Bond<Site>>)> {
    const PLAIN: [f64; 3] = [0.0, 1.0, 0.0];
    let mixtures = Hexagon::SIDES.map(|step| mixture([beta(site), beta(site + step)]));
    let star = |mixtures: [[f64; 3]; 6]| {
        let mixed = |j: usize| {
            (0..3).flat_map(move |turn| {
                difference(site, Hexagon::SIDES[(j + 5 + turn) % 6], mixtures[j][turn])
            })
        };
        (0..6)
            .map(|j| (Hexagon::SIDES[j], mixed(j).collect()))
            .collect()
    };
    let weight = if mixtures == [PLAIN; 6] {
        0.0
    } else {
        1.0 - beta(site)
    };
    vec![(weight, star(mixtures)), (-weight, star([PLAIN; 6]))]
}

/// The corrections for one split bond: to its atomistic energy, and in each triangle that it crosses.
fn split(
    site: Site,
    bond: Site,
    beta: impl Fn(Site) -> f64,
    share: impl Fn([f64; 2]) -> f64,
) -> Vec<(f64, Vec<Bond<Site>>)> {
    let ends = [beta(site), beta(site + bond)];
    // A site energy holds half of each bond.
    let term =
        |weight: f64, combination: Vec<(Site, f64)>| (2.0 * weight, vec![(bond, combination)]);
    let excess =
        |corners: [Site; 3]| 1.0 - share(ends) - corners.map(&beta).iter().sum::<f64>() / 3.0;
    let mut terms = vec![term(
        share(ends) - (1.0 - 0.5 * (ends[0] + ends[1])),
        difference(site, bond, 1.0).into(),
    )];
    for (j, &step) in Hexagon::SIDES.iter().enumerate() {
        let [left, right] = [1, 5].map(|turn| Hexagon::SIDES[(j + turn) % 6]);
        if step + left == bond {
            // A second-neighbour bond lies half in each of two triangles. In each, ∇u·bond is the sum of the
            // differences along the two edges that meet at the bond's end.
            let shared = [site + step, site + left];
            for (tip, sign) in [(site, 1.0), (site + bond, -1.0)] {
                let combination = shared
                    .iter()
                    .flat_map(|&corner| difference(tip, corner - tip, sign));
                terms.push(term(
                    0.5 * excess([tip, shared[0], shared[1]]),
                    combination.collect(),
                ));
            }
        }
        for (edges, start) in [(1, site), (2, site), (2, site + step)]
            .into_iter()
            .filter(|&(edges, _)| step * edges == bond)
        {
            let beside = [left, right].map(|apex| excess([start, start + step, start + apex]));
            terms.push(term(
                0.5 * (beside[0] + beside[1]) / f64::from(edges),
                difference(start, step, edges.into()).into(),
            ));
        }
    }
    terms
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
        let at_site = |site: Site| match &equations.extra {
            Extra::Reconstruction(mixture) => reconstructed(site, beta, &**mixture),
            Extra::SplitBonds(share) => shells
                .directions()
                .iter()
                .flat_map(|&bond| split(site, bond, beta, &**share))
                .collect(),
            _ => Vec::new(),
        };
        let is_ours = matches!(
            equations.extra,
            Extra::Reconstruction(_) | Extra::SplitBonds(_)
        );
        let near = blending
            .support(
                |beta| f64::from(is_ours) * (1.0 - beta),
                mesh.layout().interior(),
            )?
            .expanded(shells.reach() + 1);
        let is_mixed = |&site: &Site| {
            Hexagon::point(site)
                .expanded(shells.reach() + 1)
                .sites()
                .any(|other| beta(other) != 0.0)
        };
        let terms = near
            .sites()
            .filter(is_mixed)
            .flat_map(at_site)
            .filter(|(weight, _)| weight.abs() > 1e-15);
        let star = |(weight, bonds): (f64, Vec<Bond<Site>>)| {
            let on_nodes = |(rest, sites): Bond<Site>| {
                (
                    rest,
                    sites
                        .into_iter()
                        .filter(|term| term.1 != 0.0)
                        .map(|(site, factor)| (mesh.core_node(site), factor))
                        .collect(),
                )
            };
            let bonds: Vec<Bond<u32>> = bonds.into_iter().map(on_nodes).collect();
            Star {
                weight,
                span: Span::of(bonds.iter().flat_map(|bond| &bond.1).map(|term| term.0)),
                bonds,
            }
        };
        let stars: Vec<Star> = terms.map(star).collect();
        let mut coupled: HashMap<u32, Vec<u32>> = HashMap::new();
        for star in &stars {
            let nodes = || {
                star.bonds
                    .iter()
                    .flat_map(|bond| &bond.1)
                    .map(|term| term.0)
                    .filter(|&node| node != NO_NODE)
            };
            nodes().for_each(|node| coupled.entry(node).or_default().extend(nodes()));
        }
        let potential: Arc<dyn SitePotential> = match potential.form() {
            Form::ManyBody(site) => Arc::clone(site),
            Form::Pair(kernel) => Arc::new(HalfSum(Arc::clone(kernel))),
        };
        Some(Self {
            stars,
            potential,
            coupled,
        })
    }

    fn for_each_star(
        &self,
        at: Configuration,
        rows: std::ops::Range<usize>,
        mut visit: impl FnMut(&Star, &mut SiteScratch),
    ) {
        let mut scratch = SiteScratch::default();
        for star in self.stars.iter().filter(|star| star.span.touches(&rows)) {
            let change = |terms: &[(u32, f64)]| {
                terms
                    .iter()
                    .map(|&(node, factor)| factor * nodal_value(at.u, node))
                    .sum::<Vec2>()
            };
            scratch.load(
                star.bonds
                    .iter()
                    .map(|(rest, terms)| (at.deformation * rest.position(), change(terms))),
            );
            visit(star, &mut scratch);
        }
    }
}

impl Term for Interface {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        columns.extend(self.coupled.get(&node).into_iter().flatten());
    }

    fn add_gradient(&self, at: Configuration, rows: &mut ForceRows) -> Shares<f64> {
        let range = rows.range();
        let mut energy = 0.0;
        self.for_each_star(at, rows.range(), |star, scratch| {
            let change = scratch.energy_change(self.potential.as_ref());
            energy += if star.span.belongs_to(&range) {
                star.weight * change
            } else {
                0.0
            };
            for (bond, (_, terms)) in star.bonds.iter().enumerate() {
                terms.iter().for_each(|&(node, factor)| {
                    rows.add(node, star.weight * factor * scratch.force(bond))
                });
            }
        });
        vec![(rows.first, energy)]
    }

    fn add_hessian(&self, at: Configuration, rows: &mut StiffnessRows) {
        self.for_each_star(at, rows.range(), |star, scratch| {
            scratch.linearise(self.potential.as_ref());
            let terms = || {
                star.bonds
                    .iter()
                    .enumerate()
                    .flat_map(|(bond, (_, terms))| terms.iter().map(move |&term| (bond, term)))
            };
            for (a, (row, left)) in terms() {
                for (b, (column, right)) in terms() {
                    rows.add(
                        row,
                        column,
                        &mut 0,
                        star.weight * left * right * scratch.stiffness(a, b),
                    );
                }
            }
        });
    }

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

/// A pair potential as a site energy.
#[derive(Debug)]
struct HalfSum(Arc<dyn BondKernel>);

impl SitePotential for HalfSum {
    fn energy(&self, bonds: &[[f64; 2]], gradient: &mut [[f64; 2]]) -> f64 {
        let of_bond = |(&bond, gradient): (&[f64; 2], &mut [f64; 2])| {
            let r = Vec2::from(bond).norm();
            let [value, slope, _] = self.0.derivatives(r);
            *gradient = bond.map(|component| 0.5 * slope * component / r);
            0.5 * value
        };
        bonds.iter().zip(gradient).map(of_bond).sum()
    }

    fn hessian(&self, bonds: &[[f64; 2]], hessian: &mut [[[f64; 2]; 2]]) {
        hessian.fill([[0.0; 2]; 2]);
        for (&bond, block) in bonds
            .iter()
            .zip(hessian.iter_mut().step_by(bonds.len() + 1))
        {
            let r = Vec2::from(bond).norm();
            let [_, slope, curvature] = self.0.derivatives(r);
            let entry = |p: usize, q: usize| {
                (curvature - slope / r) * bond[p] * bond[q] / (r * r)
                    + f64::from(p == q) * slope / r
            };
            *block = [0, 1].map(|p| [0, 1].map(|q| 0.5 * entry(p, q)));
        }
    }
}
