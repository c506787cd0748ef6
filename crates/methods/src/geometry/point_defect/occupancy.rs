//! Names a relaxed point defect, by counting the atoms in each site's Wigner–Seitz cell.

use std::collections::BTreeMap;

use qcbench_lattice::{Cubic, Vec3};
use qcbench_mesh_coarsening::{Octree, nodal_value};

use super::PointGeometry;
use crate::Crystal;
use crate::geometry::metal::state::{DefectState, coordinates};

/// An interstitial within this distance of a high-symmetry site, in units of a, counts as being on it.
const ON_SITE: f64 = 0.08;
/// An atom within this share of a bond's length of a vacant site has come about halfway.
const HALFWAY: f64 = 0.6;
/// Up to this many parts of a defect are described one by one.
const LISTED: usize = 3;

/// One part of a defect: a site whose Wigner–Seitz cell holds anything other than a single host atom.
struct Part {
    /// Such as "⟨110⟩ dumbbell".
    kind: String,
    /// Its axis, if it has one.
    axis: Option<[i32; 3]>,
    position: Vec3,
}

/// An atom's species, and its offset from the nearest site in units of a.
type Occupant = (u8, Vec3);

/// The type and position of the defect at the displacement u.
pub(super) fn state(
    crystal: &Crystal,
    point: &PointGeometry,
    mesh: &Octree,
    u: &[Vec3],
) -> DefectState {
    let parts = parts(crystal, point, mesh, u);
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for part in &parts {
        // In a cluster, crowdions and dumbbells along one direction convert into each other, so count as one.
        let kind = match part.axis.filter(|_| parts.len() > LISTED) {
            Some(axis) => format!("interstitial along {}", family(axis)),
            None => part.kind.clone(),
        };
        *counts.entry(kind).or_default() += 1;
    }
    let centre = parts.iter().map(|part| part.position).sum::<Vec3>() / parts.len().max(1) as f64;
    let counted = counts
        .iter()
        .map(|(kind, count)| format!("{count} × {kind}"))
        .collect::<Vec<_>>()
        .join(", ");
    let one_by_one = || {
        parts
            .iter()
            .map(Part::in_words)
            .collect::<Vec<_>>()
            .join(", and ")
    };
    let axes = parts
        .iter()
        .filter(|_| parts.len() <= LISTED)
        .filter_map(|part| part.axis);
    DefectState {
        words: match parts.len() {
            0 => "the perfect crystal".into(),
            1..=LISTED => one_by_one(),
            _ => format!("a cluster around {}: {counted}", coordinates(centre)),
        },
        kind: format!(
            "{counted} {:?}",
            axes.collect::<std::collections::BTreeSet<_>>()
        ),
        position: centre,
        place: None,
        play: 0.3,
        partial_distance: None,
    }
}

fn parts(crystal: &Crystal, point: &PointGeometry, mesh: &Octree, u: &[Vec3]) -> Vec<Part> {
    let frame = &point.frame;
    let lattice = crystal.lattice();
    let inverse = point.cell.inverse();
    let shift = |node: u32| inverse * nodal_value(u, node);
    // An atom that has moved by less than half the distance to a neighbour is still in its own cell.
    let stays = |node: u32| shift(node).norm() < 0.49 * lattice.nearest();
    let mut cells: BTreeMap<[i32; 3], Vec<Occupant>> = BTreeMap::new();
    let mut movers = Vec::new();
    for (node, (position, species)) in (mesh.nodes().len() as u32..).zip(frame.interstitials()) {
        movers.push((species, position + shift(node)));
    }
    for (node, (site, ..)) in (0..)
        .zip(mesh.nodes())
        .filter(|(node, (_, step, _))| *step == 1 && !stays(*node))
    {
        cells.entry(site).or_default();
        movers.push((
            frame.species(site).unwrap_or(0),
            frame.position(site) + shift(node),
        ));
    }
    let mut displaced = Vec::new();
    for (node, (site, ..)) in (0..).zip(mesh.nodes()) {
        if shift(node).norm() > (1.0 - HALFWAY) * lattice.nearest() {
            displaced.push(frame.origin() + frame.position(site) + shift(node));
        }
    }
    for (position, _) in frame
        .changes()
        .iter()
        .filter(|change| change.1.is_on_site())
    {
        cells.entry(frame.site_near(*position)).or_default();
    }
    for (species, position) in movers {
        let site = lattice.nearest_site(position);
        cells
            .entry(frame.site_near(site))
            .or_default()
            .push((species, position - site));
    }
    let part = |(site, mut occupants): ([i32; 3], Vec<Occupant>)| {
        let node = mesh.node_at(site);
        occupants.extend(
            frame
                .species(site)
                .filter(|_| stays(node))
                .map(|species| (species, shift(node))),
        );
        occupants.sort_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
        Part::of(crystal, frame.origin() + frame.position(site), &occupants)
    };
    let mut parts: Vec<Part> = cells.into_iter().filter_map(part).collect();
    for part in parts.iter_mut().filter(|part| part.kind == "vacancy") {
        // An atom about halfway to a vacancy shares that with its own site.
        let is_halfway =
            |position: &&Vec3| (*position - part.position).norm() < HALFWAY * lattice.nearest();
        if let Some(&position) = displaced.iter().find(is_halfway) {
            *part = Part {
                kind: "split vacancy".into(),
                axis: None,
                position,
            };
        }
    }
    parts
}

impl Part {
    /// Classifies a cell by its occupants, which are sorted nearest first. A single host atom gives `None`.
    fn of(crystal: &Crystal, site: Vec3, occupants: &[Occupant]) -> Option<Self> {
        let name = |species: u8| &crystal.species()[usize::from(species)].name;
        let plain = |kind: String| Self {
            kind,
            axis: None,
            position: site,
        };
        Some(match *occupants {
            [] => plain("vacancy".into()),
            [(0, _)] => return None,
            [(species, _)] => plain(format!("substitutional {}", name(species))),
            [(first, near), (second, far)] => {
                let mut part = Self::interstitial(crystal.lattice(), site, near, far);
                part.kind += &match (first, second) {
                    (0, 0) => String::new(),
                    _ if part.position != site => format!(" of {}", name(second)),
                    _ => format!(
                        " of {} and {}",
                        name(first.min(second)),
                        name(first.max(second))
                    ),
                };
                part
            }
            _ => plain(format!("site shared by {} atoms", occupants.len())),
        })
    }

    /// Classifies two atoms that share a site, from their offsets from it.
    fn interstitial(lattice: Cubic, site: Vec3, near: Vec3, far: Vec3) -> Self {
        let mut sizes: [f64; 3] = far.abs().into();
        sizes.sort_by(|a, b| b.total_cmp(a));
        let is_at = |place: [f64; 3]| (Vec3::from(sizes) - Vec3::from(place)).norm() < ON_SITE;
        let (octahedral, tetrahedral, crowdion) = match lattice {
            Cubic::Bcc => (
                is_at([0.5, 0.0, 0.0]),
                is_at([0.5, 0.25, 0.0]),
                is_at([0.25; 3]),
            ),
            _ => (
                is_at([0.5, 0.0, 0.0]),
                is_at([0.25; 3]),
                is_at([0.25, 0.25, 0.0]),
            ),
        };
        let axis = low_index_direction(far - near);
        let position = site + far;
        let on_its_own = |kind: &str| Self {
            kind: kind.into(),
            axis: None,
            position,
        };
        // The two atoms of a dumbbell lie about equally far from their site.
        let is_lopsided = near.norm() < 0.8 * far.norm();
        if is_lopsided && octahedral {
            on_its_own("octahedral interstitial")
        } else if is_lopsided && tetrahedral {
            on_its_own("tetrahedral interstitial")
        } else if is_lopsided && crowdion {
            Self {
                kind: format!("{} crowdion", family(axis)),
                axis: Some(axis),
                position,
            }
        } else if near.norm() > 0.25 * far.norm() {
            Self {
                kind: format!("{} dumbbell", family(axis)),
                axis: Some(axis),
                position: site,
            }
        } else {
            on_its_own("interstitial")
        }
    }

    fn in_words(&self) -> String {
        let article = if self.kind.starts_with(['i', 'o']) {
            "an"
        } else {
            "a"
        };
        let axis = self
            .axis
            .map_or(String::new(), |[h, k, l]| format!(" along [{h} {k} {l}]"));
        format!(
            "{article} {}{axis} at {}",
            self.kind,
            coordinates(self.position)
        )
    }
}

/// The direction with indices up to 2 that is nearest to `axis`. Its first non-zero index is positive.
fn low_index_direction(axis: Vec3) -> [i32; 3] {
    let all = (0..125).map(|index| [index / 25 - 2, index / 5 % 5 - 2, index % 5 - 2]);
    let simplest =
        all.filter(|indices| *indices > [0; 3] && indices.iter().any(|index| index % 2 != 0));
    let alignment = |indices: &[i32; 3]| {
        Vec3::from(indices.map(f64::from))
            .normalize()
            .dot(&axis)
            .abs()
    };
    simplest
        .max_by(|a, b| alignment(a).total_cmp(&alignment(b)))
        .unwrap_or_default()
}

/// The family of a direction, such as ⟨110⟩.
fn family(axis: [i32; 3]) -> String {
    let mut indices = axis.map(i32::abs);
    indices.sort_unstable();
    format!("⟨{}{}{}⟩", indices[2], indices[1], indices[0])
}
