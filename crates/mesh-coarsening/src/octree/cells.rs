//! The tetrahedra of an octree, with their hanging vertices resolved into nodes.

use std::sync::Arc;

use qcbench_lattice::{Mat3, UnitCell, Vec3, grid_point};
use qcbench_solvers::parallel;
use smallvec::SmallVec;

use super::Octree;
use super::mesh::Role;
use super::patch::{EDGES, PATHS, Patch, Site, corners};
use crate::{FiniteElement, NO_NODE, Order};

/// The four points that integrate quadratics have this barycentric coordinate thrice: (5 − √5)/20.
const QUADRATURE: f64 = 0.138_196_601_125_010_5;
/// Linear elements of step 1 cut the face of a quadratic one of step 2 into this many triangles.
const FACETS: f64 = 16.0;

/// A tetrahedron as an element.
#[derive(Clone, Debug)]
pub struct Cell {
    nodes: SmallVec<[u32; 4]>,
    rule: Arc<Rule>,
    /// The length of its edges, in lattice steps.
    size: f64,
}

/// The quadrature of a tetrahedron of size 1.
#[derive(Debug)]
struct Rule {
    points: usize,
    volume: f64,
    /// Point by point, the gradient of each shape function.
    gradients: Vec<Vec3>,
}

/// The rules of elements with hanging vertices, by their bits. Few of them differ.
type Known = rustc_hash::FxHashMap<SmallVec<[u64; 32]>, Arc<Rule>>;

impl FiniteElement<3> for Cell {
    #[inline]
    fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    #[inline]
    fn points(&self) -> usize {
        self.rule.points
    }

    #[inline]
    fn integrate(&self, volumes: &mut Vec<f64>, gradients: &mut Vec<Vec3>) {
        let per_size = 1.0 / self.size;
        volumes.extend(std::iter::repeat_n(
            self.rule.volume * self.size.powi(3),
            self.rule.points,
        ));
        gradients.extend(
            self.rule
                .gradients
                .iter()
                .map(|gradient| per_size * gradient),
        );
    }
}

impl Rule {
    /// `faceted` says whether the faces opposite the first and the last corner, which lie on the
    /// patch's surface, meet linear elements.
    fn new(
        primitive_cell: &UnitCell,
        path: [usize; 3],
        is_quadratic: bool,
        faceted: [bool; 2],
    ) -> Self {
        let inverse = primitive_cell.inverse();
        let [a, b, c] = path.map(|axis| inverse.row(axis).transpose());
        let slopes = [-a, a - b, b - c, c];
        let volume = primitive_cell.volume() / 6.0;
        if !is_quadratic {
            return Self {
                points: 1,
                volume,
                gradients: slopes.into(),
            };
        }
        // The linear elements see only the interpolant of a face's values. Adding the difference's
        // mean over the face to the gradients makes a uniform stress exert no force.
        let lift = |ends: [usize; 2]| -> Vec3 {
            let faces = [0, 3]
                .into_iter()
                .zip(faceted)
                .filter(|(opposite, is_faceted)| *is_faceted && !ends.contains(opposite));
            faces.map(|(opposite, _)| slopes[opposite] / FACETS).sum()
        };
        let at_point =
            |point: usize| {
                let lambda = move |corner: usize| {
                    if corner == point {
                        1.0 - 3.0 * QUADRATURE
                    } else {
                        QUADRATURE
                    }
                };
                let at_corners =
                    (0..4).map(move |a| (4.0 * lambda(a) - 1.0) * slopes[a] - lift([a, a]));
                at_corners.chain(EDGES.map(|(a, b)| {
                    4.0 * (lambda(a) * slopes[b] + lambda(b) * slopes[a]) + lift([a, b])
                }))
            };
        Self {
            points: 4,
            volume: volume / 4.0,
            gradients: (0..4).flat_map(at_point).collect(),
        }
    }
}

/// A tetrahedron's corners.
#[derive(Clone, Copy, Debug)]
pub struct Tetrahedron {
    /// Their sites.
    pub sites: [Site; 4],
    /// Their d.
    pub depths: [f64; 4],
}

impl Octree {
    /// The tetrahedra of a patch that touch no vacancy: the path of each, and its vertices.
    pub(super) fn tetrahedra_of<'a>(
        &'a self,
        patch: &'a Patch,
        order: Order,
    ) -> impl Iterator<Item = (usize, SmallVec<[u32; 10]>)> + 'a {
        let is_quadratic = patch.is_quadratic(order);
        let firsts: &[usize] = if is_quadratic {
            &[0]
        } else {
            &[0, 1, 3, 4, 9, 10, 12, 13]
        };
        let all = firsts
            .iter()
            .flat_map(|&first| (0..6).map(move |path| (first, path)))
            .map(move |(first, path)| {
                let places = corners(first, PATHS[path], 1 + usize::from(is_quadratic));
                let middles = EDGES
                    .iter()
                    .filter(|_| is_quadratic)
                    .map(|&(a, b)| (places[a] + places[b]) / 2);
                (
                    path,
                    places
                        .into_iter()
                        .chain(middles)
                        .map(|place| patch.vertices[place])
                        .collect::<SmallVec<_>>(),
                )
            });
        all.filter(|(_, vertices)| {
            vertices
                .iter()
                .all(|&vertex| self.role(vertex) != Role::Vacant)
        })
    }

    fn role(&self, vertex: u32) -> Role {
        self.vertices[vertex as usize].role
    }

    pub(super) fn corners_of(&self, vertices: &[u32]) -> Tetrahedron {
        let corners: [_; 4] =
            std::array::from_fn(|corner| &self.vertices[vertices[corner] as usize]);
        Tetrahedron {
            sites: corners.map(|corner| corner.site),
            depths: corners.map(|corner| corner.depth),
        }
    }

    /// The linear tetrahedra on all vertices that have a corner within n.
    pub fn tetrahedra(&self) -> impl Iterator<Item = Tetrahedron> {
        let all = self
            .patches
            .iter()
            .flat_map(|patch| self.tetrahedra_of(patch, Order::Linear));
        let all = all.map(|(_, vertices)| self.corners_of(&vertices));
        all.filter(|tetrahedron| {
            tetrahedron
                .depths
                .iter()
                .any(|&depth| depth < self.refinement.n)
        })
    }

    /// The elements of an order whose weight is not zero, in groups, on the lattice with these
    /// primitive vectors.
    pub fn cells(
        &self,
        order: Order,
        primitive_cell: &UnitCell,
        weight: impl Fn(&Tetrahedron) -> f64 + Sync,
    ) -> Vec<Vec<(Cell, f64)>> {
        let rules = || {
            let kinds = [(false, 0), (true, 0), (true, 1), (true, 2), (true, 3)];
            let rule = |path, (is_quadratic, faces): (bool, u8)| {
                Rule::new(
                    primitive_cell,
                    path,
                    is_quadratic,
                    [faces & 1 != 0, faces & 2 != 0],
                )
            };
            PATHS.map(|path| kinds.map(|kind| Arc::new(rule(path, kind))))
        };
        let of_patches = |patches: &[Patch]| {
            let rules = rules();
            let mut cells = Vec::new();
            let mut known = Known::default();
            for patch in patches {
                let size = f64::from(if patch.is_quadratic(order) {
                    2 * patch.step
                } else {
                    patch.step
                });
                for (path, vertices) in self.tetrahedra_of(patch, order) {
                    let weight = weight(&self.corners_of(&vertices));
                    if weight != 0.0 {
                        let kind = if patch.is_quadratic(order) {
                            1 + self.faceted(patch, PATHS[path])
                        } else {
                            0
                        };
                        cells.extend(
                            self.cell(&vertices, order, &rules[path][kind], size, &mut known)
                                .map(|cell| (cell, weight)),
                        );
                    }
                }
            }
            cells
        };
        parallel::map(self.patches.chunks(1024), of_patches)
    }

    /// The stiffness between a site and each that shares one of the lattice's own tetrahedra with
    /// it. `between` gives that of two shape functions for each volume, from their gradients.
    pub fn lattice_stencil(
        primitive_cell: &UnitCell,
        between: impl Fn(Vec3, Vec3) -> Mat3,
    ) -> Vec<(Site, Mat3)> {
        let mut stencil = std::collections::BTreeMap::<Site, Mat3>::new();
        for path in PATHS {
            let rule = Rule::new(primitive_cell, path, false, [false; 2]);
            let places = corners(0, path, 1);
            let sites = places.map(|place| grid_point([0; 3], 3, 1, place as i32));
            for (a, b) in (0..16).map(|pair| (pair / 4, pair % 4)) {
                let offset = std::array::from_fn(|axis| sites[b][axis] - sites[a][axis]);
                *stencil.entry(offset).or_default() +=
                    rule.volume * between(rule.gradients[a], rule.gradients[b]);
            }
        }
        stencil.into_iter().collect()
    }

    /// Which of a quadratic tetrahedron's two outer faces meet linear elements, as two bits.
    fn faceted(&self, patch: &Patch, path: [usize; 3]) -> usize {
        let is_fine_beyond = |axis: usize, offset: i32| {
            let mut site = patch.corner;
            site[axis] += offset;
            patch.step == 2
                && self
                    .locate(site, 1)
                    .is_some_and(|neighbour| neighbour.step == 1)
        };
        usize::from(is_fine_beyond(path[0], 2 * patch.step))
            + 2 * usize::from(is_fine_beyond(path[2], -1))
    }

    /// The element on these vertices, unless none of them moves.
    fn cell(
        &self,
        vertices: &[u32],
        order: Order,
        rule: &Arc<Rule>,
        size: f64,
        known: &mut Known,
    ) -> Option<Cell> {
        if !vertices
            .iter()
            .any(|&vertex| matches!(self.role(vertex), Role::Hanging(_)))
        {
            let node = |&vertex: &u32| {
                if let Role::Node(node) = self.role(vertex) {
                    node
                } else {
                    NO_NODE
                }
            };
            let nodes: SmallVec<_> = vertices.iter().map(node).collect();
            return nodes.iter().any(|&node| node != NO_NODE).then(|| Cell {
                nodes,
                rule: Arc::clone(rule),
                size,
            });
        }
        let mut nodes = SmallVec::<[u32; 4]>::new();
        let mut sums = SmallVec::<[[Vec3; 4]; 16]>::new();
        for (local, &vertex) in vertices.iter().enumerate() {
            self.masters(vertex, order, 1.0, &mut |node, weight| {
                let place = nodes
                    .iter()
                    .position(|&known| known == node)
                    .unwrap_or_else(|| {
                        nodes.push(node);
                        sums.push([Vec3::zeros(); 4]);
                        nodes.len() - 1
                    });
                let own = rule.gradients[local..].iter().step_by(vertices.len());
                for (sum, gradient) in sums[place].iter_mut().zip(own) {
                    *sum += weight * gradient;
                }
            });
        }
        let gradients =
            || (0..rule.points).flat_map(|point| sums.iter().map(move |sum| sum[point]));
        let key = gradients()
            .flat_map(|gradient| gradient.data.0[0])
            .map(f64::to_bits)
            .chain([rule.points as u64])
            .collect();
        let rule = known.entry(key).or_insert_with(|| {
            Arc::new(Rule {
                gradients: gradients().collect(),
                ..**rule
            })
        });
        (!nodes.is_empty()).then(|| Cell {
            nodes,
            rule: Arc::clone(rule),
            size,
        })
    }
}
