//! The continuum of a crystal with several atoms in its primitive cell.
//!
//! The mesh carries the mean displacement U of a cell's atoms, and W has the shifts relaxed. In a
//! filled cell each atom has its own displacement u, which may differ from the one that the
//! continuum expects by q = u − U − ∇U·d − P:∇U. Here d is the atom's place in its cell, and P the
//! shift of its sublattice for a unit strain. The continuum's energy there is W(∇U) + ½·q·K·q, with
//! the stiffness K of the sublattices against each other. That is W(∇U, shifts), expanded about the
//! relaxed shifts.

use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{FilledCell, FilledCells, NO_NODE, nodal_value};
use qcbench_potentials::Shifts;
use qcbench_solvers::{Block, Refinement, Vector, parallel};

/// The cells in one parallel task.
const TASK: usize = 2048;

/// How the unknowns relate to a mesh that carries only their means.
pub(crate) trait CellMeans<const U: usize>: Send + Sync {
    /// The mesh's values at the displacement u.
    fn means(&self, u: &[Vector<U>]) -> Vec<Vector<U>>;

    /// Turns the mesh's gradient into one in the unknowns, and adds that of the shifts' energy at
    /// u. Returns that energy, which is quadratic. Empty lists stand for u = 0.
    fn complete(&self, u: &[Vector<U>], means: &[Vector<U>], gradient: &mut [Vector<U>]) -> f64;

    /// A displacement U that is multiplied by a taper T gains the strain U ⊗ ∇T. For each cell in
    /// which T varies, this lists each atom's node, and the map from U to its shift under that
    /// strain.
    fn shifts_under_taper(&self, taper: &[f64]) -> Vec<Vec<(usize, Block<U>)>>;
}

/// What a geometry says of its cells.
pub(crate) trait CellGeometry: Sync {
    fn filled_cells(&self) -> &Arc<FilledCells>;

    /// The sublattice of each slot.
    fn sublattices(&self) -> Vec<usize>;

    /// The number of axes along which the displacement varies.
    fn dimension(&self) -> usize;

    /// The mesh's node at a cell, or `NO_NODE`.
    fn mesh_node(&self, site: [i32; 3]) -> u32;

    /// Whether a crack runs between two neighbouring cells.
    fn are_parted(&self, _cells: [[i32; 3]; 2]) -> bool {
        false
    }

    /// Where an atom lies in the coordinates in which the displacement is smooth, in Å.
    fn smooth_position(&self, site: [i32; 3], slot: usize) -> Vec3;
}

/// A whole cell, with the differences that give ∇U on it.
struct Stencil {
    /// For each axis, the mesh's nodes before and after the cell. Its own stands in for one that is
    /// missing.
    ends: [[u32; 2]; 3],
    /// Its rows turn the differences between those into ∇U.
    inverse: Mat3,
}

/// The whole cells of a body.
pub(crate) struct Basis {
    filled: Arc<FilledCells>,
    shifts: Shifts,
    sublattices: Vec<usize>,
    stencils: Vec<Stencil>,
    /// For each whole cell, the node of each atom and its place d.
    atoms: Vec<(u32, Vec3)>,
}

impl Stencil {
    fn new(geometry: &dyn CellGeometry, cell: &FilledCell) -> Self {
        let mut ends = [[cell.node(0); 2]; 3];
        let mut arms = Mat3::identity();
        for (axis, ends) in ends.iter_mut().enumerate().take(geometry.dimension()) {
            let mut sites = [-1, 1].map(|step| {
                let mut site = cell.site;
                site[axis] += step;
                site
            });
            let nodes = sites.map(|site| {
                if geometry.are_parted([cell.site, site]) {
                    NO_NODE
                } else {
                    geometry.mesh_node(site)
                }
            });
            // Without any neighbour, the difference is zero over the whole distance.
            if nodes != [NO_NODE; 2] {
                for side in 0..2 {
                    if nodes[side] == NO_NODE {
                        sites[side] = cell.site;
                    } else {
                        ends[side] = nodes[side];
                    }
                }
            }
            let [before, after] = sites.map(|site| geometry.smooth_position(site, 0));
            arms.set_column(axis, &(after - before));
        }
        Self {
            ends,
            // Right at a dislocation's line the cut may flatten a cell. No gradient is taken there.
            inverse: arms.try_inverse().unwrap_or(Mat3::zeros()),
        }
    }

    #[inline]
    fn gradient(&self, means: &[Vec3]) -> Mat3 {
        let differences = self
            .ends
            .map(|[before, after]| means[after as usize] - means[before as usize]);
        Mat3::from_columns(&differences) * self.inverse
    }

    /// The transpose of [`gradient`](Self::gradient).
    #[inline]
    fn add_forces(&self, stress: &Mat3, forces: &mut [Vec3]) {
        let along_axes = stress * self.inverse.transpose();
        for (&[before, after], force) in self.ends.iter().zip(along_axes.column_iter()) {
            forces[after as usize] += force;
            forces[before as usize] -= force;
        }
    }
}

impl Basis {
    pub(crate) fn new(geometry: &dyn CellGeometry, shifts: &Shifts) -> Self {
        let sublattices = geometry.sublattices();
        let count = sublattices.len();
        let filled = geometry.filled_cells();
        let mut stencils = Vec::new();
        let mut atoms = Vec::new();
        for cell in filled.iter().filter(FilledCell::is_whole) {
            stencils.push(Stencil::new(geometry, &cell));
            let position = |slot| geometry.smooth_position(cell.site, slot);
            let centre = (0..count).map(position).sum::<Vec3>() / count as f64;
            atoms.extend((0..count).map(|slot| (cell.node(slot), position(slot) - centre)));
        }
        Self {
            filled: Arc::clone(filled),
            shifts: shifts.clone(),
            sublattices,
            stencils,
            atoms,
        }
    }

    fn atoms_of(&self, cell: usize) -> &[(u32, Vec3)] {
        &self.atoms[cell * self.sublattices.len()..][..self.sublattices.len()]
    }

    /// ∇U·d + P:∇U for the atom in a slot.
    #[inline]
    fn expected(&self, slot: usize, place: &Vec3, gradient: &Mat3) -> Vec3 {
        gradient * place + self.shifts.linear(self.sublattices[slot], gradient)
    }

    /// The transpose of [`expected`](Self::expected).
    #[inline]
    fn stress(&self, slot: usize, place: &Vec3, force: &Vec3) -> Mat3 {
        force * place.transpose() + self.shifts.virial(self.sublattices[slot], force)
    }
}

/// The product of a row of blocks with a vector for each.
#[inline]
fn row_times(row: &[Mat3], vectors: &[Vec3]) -> Vec3 {
    row.iter()
        .zip(vectors)
        .map(|(block, vector)| block * vector)
        .sum()
}

/// The energy Σ w·½·q·K·q of the cells with the weights w.
pub(crate) struct ShiftEnergy {
    basis: Arc<Basis>,
    /// The blocks of K between slots, row by row.
    stiffness: Vec<Mat3>,
    /// The index of each whole cell that has a weight, and that weight.
    weights: Vec<(usize, f64)>,
}

impl ShiftEnergy {
    /// `weight` gives the weight of a cell from the distances d of its atoms, which are in
    /// `depths`.
    pub(crate) fn new(basis: &Arc<Basis>, depths: &[f64], weight: impl Fn(&[f64]) -> f64) -> Self {
        let mut weights = Vec::new();
        for index in 0..basis.stencils.len() {
            let atoms = basis.atoms_of(index).iter();
            let weight = weight(&Vec::from_iter(
                atoms.map(|&(node, _)| depths[node as usize]),
            ));
            if weight != 0.0 {
                weights.push((index, weight));
            }
        }
        let row = |&first: &usize| {
            let block = move |&second: &usize| basis.shifts.stiffness(first, second);
            basis.sublattices.iter().map(block)
        };
        Self {
            stiffness: basis.sublattices.iter().flat_map(row).collect(),
            basis: Arc::clone(basis),
            weights,
        }
    }

    /// The energy of some cells, and its gradient in each of their atoms.
    fn evaluate(&self, cells: &[(usize, f64)], u: &[Vec3], means: &[Vec3]) -> (f64, Vec<Vec3>) {
        let basis = &self.basis;
        let count = basis.sublattices.len();
        let mut energy = 0.0;
        let mut gradients = Vec::with_capacity(count * cells.len());
        let mut misfits = vec![Vec3::zeros(); count];
        for &(cell, weight) in cells {
            let atoms = basis.atoms_of(cell);
            let mean = means[atoms[0].0 as usize];
            let gradient = basis.stencils[cell].gradient(means);
            for (slot, (misfit, (node, place))) in misfits.iter_mut().zip(atoms).enumerate() {
                *misfit = u[*node as usize] - mean - basis.expected(slot, place, &gradient);
            }
            for (row, misfit) in self.stiffness.chunks(count).zip(&misfits) {
                let force = weight * row_times(row, &misfits);
                energy += 0.5 * force.dot(misfit);
                gradients.push(force);
            }
        }
        (energy, gradients)
    }
}

impl CellMeans<3> for ShiftEnergy {
    fn means(&self, u: &[Vec3]) -> Vec<Vec3> {
        self.basis.filled.means(u).unwrap_or_else(|| u.to_vec())
    }

    fn complete(&self, u: &[Vec3], means: &[Vec3], gradient: &mut [Vec3]) -> f64 {
        let basis = &self.basis;
        if u.is_empty() {
            basis.filled.share_out(gradient);
            return 0.0;
        }
        let tasks = parallel::map(self.weights.chunks(TASK), |cells| {
            self.evaluate(cells, u, means)
        });
        let cells = || {
            let forces = tasks
                .iter()
                .flat_map(|(_, forces)| forces.chunks(basis.sublattices.len()));
            self.weights.iter().map(|&(cell, _)| cell).zip(forces)
        };
        // A cell's forces sum to zero, so they act on the means only through ∇U.
        for (cell, forces) in cells() {
            let atoms = basis.atoms_of(cell).iter().zip(forces).enumerate();
            let stress: Mat3 = atoms
                .map(|(slot, ((_, place), force))| basis.stress(slot, place, force))
                .sum();
            basis.stencils[cell].add_forces(&-stress, gradient);
        }
        basis.filled.share_out(gradient);
        for (cell, forces) in cells() {
            for (&(node, _), force) in basis.atoms_of(cell).iter().zip(forces) {
                gradient[node as usize] += force;
            }
        }
        tasks.iter().map(|(energy, _)| energy).sum()
    }

    fn shifts_under_taper(&self, taper: &[f64]) -> Vec<Vec<(usize, Mat3)>> {
        let basis = &self.basis;
        let on_mesh = self.means(&Vec::from_iter(taper.iter().map(|&t| t * Vec3::x())));
        let mut cells = Vec::new();
        for (cell, stencil) in basis.stencils.iter().enumerate() {
            let nodes = basis.atoms_of(cell).iter().map(|&(node, _)| node as usize);
            let slope = stencil.gradient(&on_mesh).row(0).into_owned();
            // Where the taper has ended, the cluster's atoms are clamped.
            if slope.amax() == 0.0 || nodes.clone().any(|node| taper[node] == 0.0) {
                continue;
            }
            let map = |&sublattice: &usize| {
                let shift = |axis| {
                    basis
                        .shifts
                        .linear(sublattice, &(Vec3::ith(axis, 1.0) * slope))
                };
                Mat3::from_columns(&[0, 1, 2].map(shift))
            };
            cells.push(nodes.zip(basis.sublattices.iter().map(map)).collect());
        }
        cells
    }
}

/// Extends a preconditioner from the mesh to all atoms. Each moves as the continuum expects, and
/// yields to its own force besides. K would model that worse: it can be far softer than short
/// waves.
pub(crate) struct ToAtoms {
    basis: Arc<Basis>,
    /// The move of an atom for a unit force on it alone.
    compliance: f64,
    mesh_nodes: usize,
    /// Each node outside the whole cells that is an atom, and the mesh's node that carries it.
    loose: Vec<(u32, u32)>,
}

impl ToAtoms {
    /// `carrier` gives a node of the mesh near a cell, or `NO_NODE`. Each of the `interstitials` is
    /// a node, and a cell near it.
    pub(crate) fn new(
        basis: &Arc<Basis>,
        compliance: f64,
        mesh_nodes: usize,
        carrier: impl Fn([i32; 3]) -> u32,
        interstitials: impl Iterator<Item = (u32, [i32; 3])>,
    ) -> Self {
        let mut loose = Vec::from_iter(interstitials.map(|(node, site)| (node, carrier(site))));
        for cell in basis.filled.iter().filter(|cell| !cell.is_whole()) {
            let own = carrier(cell.site);
            loose.extend(cell.free_nodes().map(|node| (node as u32, own)));
        }
        Self {
            compliance,
            basis: Arc::clone(basis),
            mesh_nodes,
            loose,
        }
    }
}

impl Refinement<3> for ToAtoms {
    fn restrict(&self, forces: &[Vec3]) -> Vec<Vec3> {
        let basis = &self.basis;
        let mut on_mesh = forces[..self.mesh_nodes].to_vec();
        for (cell, stencil) in basis.stencils.iter().enumerate() {
            let atoms = basis.atoms_of(cell);
            let mut stress = Mat3::zeros();
            for (slot, (node, place)) in atoms.iter().enumerate() {
                let force = &forces[*node as usize];
                stress += basis.stress(slot, place, force);
                if slot > 0 {
                    on_mesh[atoms[0].0 as usize] += force;
                }
            }
            stencil.add_forces(&stress, &mut on_mesh);
        }
        for &(node, carrier) in self.loose.iter().filter(|(node, carrier)| node != carrier) {
            if let Some(sum) = on_mesh.get_mut(carrier as usize) {
                *sum += forces[node as usize];
            }
        }
        on_mesh
    }

    fn extend(&self, on_mesh: &[Vec3], forces: &[Vec3], moves: &mut [Vec3]) {
        let basis = &self.basis;
        moves[..self.mesh_nodes].copy_from_slice(on_mesh);

        for (cell, stencil) in basis.stencils.iter().enumerate() {
            let atoms = basis.atoms_of(cell);
            let gradient = stencil.gradient(on_mesh);
            for (slot, (node, place)) in atoms.iter().enumerate() {
                moves[*node as usize] = on_mesh[atoms[0].0 as usize]
                    + basis.expected(slot, place, &gradient)
                    + self.compliance * forces[*node as usize];
            }
        }
        for &(node, carrier) in &self.loose {
            moves[node as usize] =
                nodal_value(on_mesh, carrier) + self.compliance * forces[node as usize];
        }
    }
}
