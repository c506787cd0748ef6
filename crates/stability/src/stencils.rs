//! The operators of an unrelaxed lattice, where each row is a blend of two constant stencils.
//!
//! That holds for the pure models and wherever forces are blended. A strain then changes only a
//! short table of blocks, which is read off a patch of a few sites.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::Matrix2;
use qcbench_lattice::{Defect, Hexagon, Site, SiteGeometry};
use qcbench_mesh_coarsening::{Layout, Mesh};
use qcbench_methods::{Blending, Discretisation, Weights};

use crate::Setup;
use crate::frontal::{Factor, Plan};
use crate::grid::{Grid, Link};
use crate::lanczos::Vector;
use crate::plane::{Plane, blending};
use crate::search::Pencil;

/// A pure model on a patch that just holds the stencil of its centre.
struct Patch {
    plane: Plane,
    centre: usize,
    /// The sites of the centre's row, in its order.
    offsets: Vec<Site>,
}

impl Patch {
    fn new(setup: &Setup, beta: f64) -> Self {
        let layout = Layout::full(Hexagon::rhombus(setup.potential.force_reach()), 1);
        let mesh = Arc::new(Mesh::new(layout, &Defect::default()));
        let discretisation = Discretisation {
            mesh: Arc::clone(&mesh),
            blending: Blending::constant(beta),
        };
        let plane = Plane::new(setup, &discretisation);
        let centre = mesh.core_node(Site::default()) as usize;
        let offsets = plane
            .matrix
            .row(centre)
            .0
            .iter()
            .map(|&node| mesh.nodes()[node].site)
            .collect();
        Self {
            plane,
            centre,
            offsets,
        }
    }
}

/// For each model, a place in its stencil and the weight on it.
type Recipe = [Option<(usize, f64)>; 2];

pub(crate) struct Stencils {
    /// The atomistic and the continuum model, where they have any weight.
    patches: [Option<Patch>; 2],
    recipes: Vec<Recipe>,
    table: Vec<Matrix2<f64>>,
    grid: Grid,
    plan: Plan,
}

impl Stencils {
    /// `None` if the method's rows have another form, or half a turn changes its regions.
    pub(crate) fn new(setup: &Setup) -> Option<Self> {
        let equations = setup.method.equations();
        if equations.have_energy() && setup.method.regions().are_coupled() {
            return None;
        }
        let half = ((setup.parameters.n - 1) / 2) as i32;
        let blending = blending(setup);
        let sites: Vec<Site> = Hexagon::rhombus(half as u32).sites().collect();
        let betas = sites.iter().map(|&site| blending.at(site));
        let weights: Vec<[f64; 2]> = betas
            .map(|beta| {
                [
                    equations.atomistic_weight(beta),
                    equations.continuum_weight(beta),
                ]
            })
            .collect();
        if !weights.iter().eq(weights.iter().rev()) {
            return None;
        }
        let patches = [0, 1].map(|model| {
            weights
                .iter()
                .any(|weight| weight[model] != 0.0)
                .then(|| Patch::new(setup, model as f64))
        });

        let side = 2 * half + 1;
        let mut recipes = Vec::new();
        let mut numbers = HashMap::new();
        let mut offsets = offsets(&patches);
        let grid = Grid::new(side as u32, setup.potential.force_reach(), |node, links| {
            let site = sites[node as usize];
            for Offset { step, places, last } in &mut offsets {
                if (site.i + step.i).abs().max((site.j + step.j).abs()) > half {
                    continue;
                }
                let other = node.wrapping_add_signed(step.i + side * step.j);
                // The symmetric part has the mean of the two rows' weights.
                let recipe: Recipe = [0, 1].map(|model| {
                    let mean =
                        0.5 * (weights[node as usize][model] + weights[other as usize][model]);
                    places[model]
                        .filter(|_| mean != 0.0)
                        .map(|place| (place, mean))
                });
                if recipe == [None; 2] {
                    continue;
                } else if recipe != last.0 {
                    let key =
                        recipe.map(|part| part.map(|(place, weight)| (place, weight.to_bits())));
                    let number = numbers.entry(key).or_insert_with(|| {
                        recipes.push(recipe);
                        recipes.len() as u32 - 1
                    });
                    *last = (recipe, *number);
                }
                links.push(Link {
                    node: other,
                    block: last.1,
                });
            }
        });
        Some(Self {
            patches,
            recipes,
            table: Vec::new(),
            plan: Plan::new(&grid),
            grid,
        })
    }
}

/// A step to a neighbour.
struct Offset {
    step: Site,
    /// Its place in each stencil. A step and its reverse have the same block, and share one.
    places: [Option<usize>; 2],
    /// The previous node's recipe and its number, which most nodes repeat.
    last: (Recipe, u32),
}

fn offsets(patches: &[Option<Patch>; 2]) -> Vec<Offset> {
    let mut steps: Vec<Site> = patches
        .iter()
        .flatten()
        .flat_map(|patch| patch.offsets.clone())
        .collect();
    steps.sort_by_key(|step| step.row_major());
    steps.dedup();
    let offset = |step: Site| {
        let is_along = |site: &Site| [step, -step].contains(site);
        let places = patches
            .each_ref()
            .map(|patch| patch.as_ref()?.offsets.iter().position(is_along));
        Offset {
            step,
            places,
            last: ([None; 2], 0),
        }
    };
    steps.into_iter().map(offset).collect()
}

impl Pencil for Stencils {
    type Factor = Factor;

    fn size(&self) -> usize {
        2 * self.grid.nodes() as usize
    }

    fn load(&mut self, gamma: f64, _: bool) {
        let stencils = self.patches.each_mut().map(|patch| {
            let Some(Patch { plane, centre, .. }) = patch else {
                return Vec::new();
            };
            plane.linearise(gamma, &[], false);
            plane
                .matrix
                .row(*centre)
                .1
                .iter()
                .map(|block| 0.5 * (block + block.transpose()))
                .collect()
        });
        let block = |recipe: &Recipe| -> Matrix2<f64> {
            let parts = recipe.iter().zip(&stencils);
            parts
                .filter_map(|(part, stencil)| part.map(|(place, weight)| weight * stencil[place]))
                .sum()
        };
        self.table = self.recipes.iter().map(block).collect();
    }

    fn apply(&self, vector: &Vector) -> Vector {
        self.grid.apply(&self.table, vector)
    }

    fn factorise(&self) -> Option<Factor> {
        self.plan.factorise(&self.table)
    }

    fn solve(factor: &mut Factor, rhs: &Vector) -> Vector {
        factor.solve(rhs)
    }
}
