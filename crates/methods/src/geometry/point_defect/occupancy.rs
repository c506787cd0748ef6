//! Names a relaxed point defect, by counting the atoms in each site's Wigner–Seitz cell.

use std::collections::{BTreeMap, BTreeSet};

use qcbench_lattice::{Vec3, sort_by_value};
use qcbench_mesh_coarsening::nodal_value;

use super::PointBody;
use super::part::{Occupant, Part, family};
use crate::geometry::metal::state::{DefectState, coordinates};

/// An atom that has moved by less than this share of a bond's length is still in its own site's
/// cell.
const STAYS: f64 = 0.49;
/// An atom within this share of a bond's length of a vacant site has come about halfway to it.
const HALFWAY: f64 = 0.6;
/// Up to this many parts of a defect are described one by one. More are a cluster.
const MOST_LISTED: usize = 3;
/// A defect whose centre moves by less than this, in units of a, has stayed in its place.
const PLAY: f64 = 0.3;

/// The type and position of the defect at the displacement u.
pub(super) fn state(body: &PointBody, u: &[Vec3]) -> DefectState {
    let parts = parts(body, u);
    let is_cluster = parts.len() > MOST_LISTED;
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let mut axes = BTreeSet::new();
    for part in &parts {
        let kind = match part.axis {
            // In a cluster, crowdions and dumbbells along one direction turn into each other.
            Some(axis) if is_cluster => format!("interstitial along {}", family(axis)),
            Some(axis) => {
                axes.insert(axis);
                part.kind.clone()
            }
            None => part.kind.clone(),
        };
        *counts.entry(kind).or_default() += 1;
    }
    let counts = Vec::from_iter(
        counts
            .iter()
            .map(|(kind, count)| format!("{count} × {kind}")),
    )
    .join(", ");
    let centre = parts.iter().map(|part| part.position).sum::<Vec3>() / parts.len().max(1) as f64;
    let words = if parts.is_empty() {
        "the perfect crystal".into()
    } else if is_cluster {
        format!("a cluster around {}: {counts}", coordinates(centre))
    } else {
        Vec::from_iter(parts.iter().map(Part::in_words)).join(", and ")
    };
    DefectState {
        words,
        kind: format!("{counts} {axes:?}"),
        position: centre,
        place: None,
        play: PLAY,
        partial_distance: None,
    }
}

/// The sites whose cells hold anything other than a single host atom.
fn parts(body: &PointBody, u: &[Vec3]) -> Vec<Part> {
    let crystal = body.domain.crystal;
    let frame = &body.geometry.frame;
    let mut parts = Vec::new();
    for (site, mut occupants) in occupants_of_disturbed_cells(body, u) {
        sort_by_value(&mut occupants, |occupant| occupant.offset.norm());
        if let Some(part) = Part::of(crystal, frame.origin() + frame.position(site), &occupants) {
            parts.push(part);
        }
    }

    // A vacancy that an atom has come halfway to is split between its own site and that atom's.
    let bond = crystal.lattice().nearest();
    let mut displaced = Vec::new();
    for (node, site) in (0..).zip(body.sites_of_nodes()) {
        let shift = shift_of(body, u, node);
        if shift.norm() > (1.0 - HALFWAY) * bond {
            displaced.push(frame.origin() + frame.position(site) + shift);
        }
    }
    for part in parts.iter_mut().filter(|part| part.is_vacancy()) {
        let is_halfway = |position: &&Vec3| (*position - part.position).norm() < HALFWAY * bond;
        if let Some(&position) = displaced.iter().find(is_halfway) {
            *part = Part::without_axis("split vacancy", position);
        }
    }
    parts
}

/// A node's displacement in cubic coordinates.
fn shift_of(body: &PointBody, u: &[Vec3], node: u32) -> Vec3 {
    body.geometry.cell.fractional(nodal_value(u, node))
}

/// The atoms in the cell of each site that the defect changes, or that an atom has left or entered.
fn occupants_of_disturbed_cells(body: &PointBody, u: &[Vec3]) -> BTreeMap<[i32; 3], Vec<Occupant>> {
    let frame = &body.geometry.frame;
    let lattice = body.domain.crystal.lattice();
    let bond = lattice.nearest();
    let shift = |node: u32| shift_of(body, u, node);
    let stays = |node: u32| shift(node).norm() < STAYS * bond;

    let mut cells: BTreeMap<[i32; 3], Vec<Occupant>> = BTreeMap::new();
    for &(position, change) in frame.changes() {
        if change.is_on_site() {
            cells.entry(frame.site_near(position)).or_default();
        }
    }
    // The species and the position of each atom that is not in a cell of its own.
    let mut wanderers = Vec::new();
    let first_interstitial = body.mesh.nodes().len() as u32;
    for (node, (position, species)) in (first_interstitial..).zip(frame.interstitials()) {
        wanderers.push((species, position + shift(node)));
    }
    for (node, (site, step, _)) in (0..).zip(body.mesh.nodes()) {
        if step == 1 && !stays(node) {
            cells.entry(site).or_default();
            wanderers.push((
                frame.species(site).unwrap_or(0),
                frame.position(site) + shift(node),
            ));
        }
    }
    for (species, position) in wanderers {
        let site = lattice.nearest_site(position);
        let occupant = Occupant {
            species,
            offset: position - site,
        };
        cells
            .entry(frame.site_near(site))
            .or_default()
            .push(occupant);
    }
    for (&site, occupants) in &mut cells {
        let node = body.mesh.node_at(site);
        if let Some(species) = frame.species(site)
            && stays(node)
        {
            occupants.push(Occupant {
                species,
                offset: shift(node),
            });
        }
    }
    cells
}
