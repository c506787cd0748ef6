use qcbench_lattice::{Defect, DefectGeometry, Hexagon, Site, SiteGeometry};
use qcbench_solvers::{parallel, vector};

use crate::ring::{Ring, cyclic};
use crate::{Element, Layout, NO_NODE, Order, SiteArray};

/// A pair of unknowns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node {
    /// Where the node lies; for a bubble, one end of its edge.
    pub site: Site,
    /// The local mesh size, or `None` for a bubble.
    pub size: Option<f32>,
}

/// The elements between two rings, side by side.
#[derive(Debug)]
struct Band {
    elements: Vec<Element>,
    sides: [usize; 7],
}

/// A triangulation with numbered free nodes: first the core row by row, then band by band.
#[derive(Debug)]
pub struct Mesh {
    layout: Layout,
    defect: Defect,
    numbering: SiteArray<u32>,
    nodes: Vec<Node>,
    bands: Vec<Band>,
}

/// The unknowns on a ring and in the band inside it.
#[derive(Default)]
struct RingNumbers {
    across: Vec<u32>,
    vertices: Vec<u32>,
    along: Vec<u32>,
}

impl Mesh {
    /// Builds the mesh of a layout. The vacancies must lie among the free sites of its core.
    pub fn new(layout: Layout, defect: &Defect) -> Self {
        let core = layout.free_core();
        let mut row_starts = vec![0];
        for j in core.rows() {
            row_starts.push(row_starts[row_starts.len() - 1] + core.row(j).len());
        }
        let numbering = SiteArray::from_fn(core, |site| {
            let before = row_starts[(site.j - core.rows().start()) as usize]
                + (site.i - core.row(site.j).start) as usize;
            defect
                .rank(site)
                .err()
                .map_or(NO_NODE, |vacancies| (before - vacancies) as u32)
        });
        let mut nodes = Vec::with_capacity(layout.node_count() as usize);
        nodes.extend(
            core.sites()
                .filter(|&site| !defect.is_vacant(site))
                .map(|site| Node {
                    site,
                    size: Some(1.0),
                }),
        );
        let mut mesh = Self {
            layout,
            defect: defect.clone(),
            numbering,
            nodes,
            bands: Vec::new(),
        };
        mesh.add_bands();
        mesh
    }

    fn add_bands(&mut self) {
        let layout = &self.layout;
        let rings: Vec<Ring> = (0..layout.depths.len())
            .map(|r| {
                let hexagon = layout.hull.expanded(layout.depths[r]);
                Ring::new(hexagon, layout.spacing(r), layout.has_slit)
            })
            .collect();
        let vertices = rings[0]
            .sites
            .iter()
            .map(|&site| self.core_node(site))
            .collect();
        let mut numbers = vec![RingNumbers {
            vertices,
            ..RingNumbers::default()
        }];
        for (r, ring) in rings.iter().enumerate().skip(1) {
            let is_free = r + 1 < rings.len();
            let has_bubbles = self.layout.order == Order::Quadratic;
            let mut number = |sites: &[Site], size: Option<f32>, wanted: bool| -> Vec<u32> {
                let first = self.nodes.len() as u32;
                self.nodes.extend(
                    sites
                        .iter()
                        .filter(|_| wanted)
                        .map(|&site| Node { site, size }),
                );
                (first..self.nodes.len() as u32).collect()
            };
            let mut spokes = Vec::new();
            if has_bubbles {
                rings[r - 1].stitch(ring, |stitch| {
                    spokes.push(cyclic(&ring.sites, stitch.outer))
                });
            }
            numbers.push(RingNumbers {
                across: number(&spokes, None, has_bubbles),
                vertices: number(&ring.sites, Some(self.layout.spacing(r) as f32), is_free),
                along: number(&ring.sites, None, is_free && has_bubbles),
            });
        }
        let pairs = rings.windows(2).zip(numbers.windows(2));
        self.bands = parallel::map(pairs, |(rings, numbers)| {
            Band::new([&rings[0], &rings[1]], [&numbers[0], &numbers[1]])
        });
    }

    /// Where the rings lie.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The vacancies.
    pub fn defect(&self) -> &Defect {
        &self.defect
    }

    /// The free nodes and bubbles, in the order of the unknowns.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The node at a site of the core, or [`NO_NODE`].
    #[inline]
    pub fn core_node(&self, site: Site) -> u32 {
        self.numbering.get(site).copied().unwrap_or(NO_NODE)
    }

    /// All elements that touch no vacancy, in groups that are worth a task each.
    pub fn element_groups(&self) -> Vec<impl Iterator<Item = Element> + Send> {
        use rayon::iter::Either::{Left, Right};
        let core = self.layout.core();
        let vacant = self.defect.hull().rows();
        let rows = core.rows().map(move |j| {
            let is_clear = !vacant.contains(&j) && !vacant.contains(&(j + 1));
            let whole = unit_triangles(core, j).filter(move |corners| {
                is_clear || !corners.iter().any(|&x| self.defect.is_vacant(x))
            });
            Left(whole.map(|corners| {
                let [a, b, c] = corners.map(|corner| self.core_node(corner));
                Element {
                    corners,
                    nodes: [a, b, c, NO_NODE, NO_NODE, NO_NODE],
                }
            }))
        });
        rows.chain(
            self.bands
                .iter()
                .map(|band| Right(band.elements.iter().copied())),
        )
        .collect()
    }

    /// All elements that touch no vacancy.
    pub fn elements(&self) -> Vec<Element> {
        vector::concat(parallel::map(self.element_groups(), Vec::from_iter))
    }

    /// The coarse element that holds a site, if the site lies between the core and the boundary.
    #[inline]
    pub fn locate(&self, site: Site) -> Option<&Element> {
        let depth = self.layout.hull.distance(site);
        let band = self.bands.get(
            self.layout
                .depths
                .partition_point(|&ring| ring < depth)
                .checked_sub(1)?,
        )?;
        let side = self.layout.hull.facing_side(site);
        let elements = &band.elements[band.sides[side]..band.sides[side + 1]];
        // Each element begins at the edge from its first corner outwards to its second.
        let passed = elements.partition_point(
            |Element {
                 corners: [a, b, _], ..
             }| (*b - *a).cross(site - *a) >= 0,
        );
        elements.get(passed.checked_sub(1)?)
    }
}

impl Band {
    fn new([inner, outer]: [&Ring; 2], [inside, outside]: [&RingNumbers; 2]) -> Self {
        let node = |list: &[u32], index: usize| {
            if list.is_empty() {
                NO_NODE
            } else {
                cyclic(list, index)
            }
        };
        let mut elements = Vec::with_capacity(inner.sites.len() + outer.sites.len());
        inner.stitch(outer, |stitch| {
            let a = stitch.inner;
            let b = stitch.outer;
            let [entry, exit] = [0, 1].map(|offset| node(&outside.across, elements.len() + offset));
            let (next, opposite_a, opposite_b) = if stitch.advances_inner {
                (node(&inside.vertices, a + 1), exit, node(&inside.along, a))
            } else {
                (
                    node(&outside.vertices, b + 1),
                    node(&outside.along, b),
                    exit,
                )
            };
            let nodes = [
                node(&inside.vertices, a),
                node(&outside.vertices, b),
                next,
                opposite_a,
                opposite_b,
                entry,
            ];
            elements.push(Element {
                corners: stitch.pick(&inner.sites, &outer.sites),
                nodes,
            });
        });
        Self {
            elements,
            sides: std::array::from_fn(|side| inner.corners[side] + outer.corners[side]),
        }
    }
}

/// The lattice's own triangles between rows j and j + 1 of a hexagon.
pub(crate) fn unit_triangles(hexagon: Hexagon, j: i32) -> impl Iterator<Item = [Site; 3]> {
    let lower = hexagon.row(j);
    let upper = if j < *hexagon.rows().end() {
        hexagon.row(j + 1)
    } else {
        0..0
    };
    lower.clone().flat_map(move |i| {
        let site = Site::new(i, j);
        let above = Site::new(i, j + 1);
        let down = (upper.contains(&i) && upper.contains(&(i - 1))).then_some([
            site,
            above,
            Site::new(i - 1, j + 1),
        ]);
        let up = (upper.contains(&i) && lower.contains(&(i + 1))).then_some([
            site,
            Site::new(i + 1, j),
            above,
        ]);
        down.into_iter().chain(up)
    })
}
