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
/// No mesh has an atom this far away, in units of a.
const FURTHEST: f64 = 1e7;

/// A site, as its cell and its slot.
type Site = ([i32; 3], usize);

/// The type and position of the defect at the displacement u.
pub(super) fn state(body: &PointBody, u: &[Vec3]) -> DefectState {
    let structure = body.domain.crystal.structure();
    let parts = parts(body, u);
    let is_cluster = parts.len() > MOST_LISTED;
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let mut axes = BTreeSet::new();
    for part in &parts {
        let kind = match part.axis {
            // In a cluster, crowdions and dumbbells along one direction turn into each other.
            Some(axis) if is_cluster => format!("interstitial along {}", family(structure, axis)),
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
        format!(
            "a cluster around {}: {counts}",
            coordinates(structure, centre)
        )
    } else {
        Vec::from_iter(parts.iter().map(|part| part.in_words(structure))).join(", and ")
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

/// The sites whose cells hold anything other than a single atom of their own element.
fn parts(body: &PointBody, u: &[Vec3]) -> Vec<Part> {
    let crystal = body.domain.crystal;
    let frame = &body.geometry.frame;
    let mut parts = Vec::new();
    for ((site, slot), mut occupants) in occupants_of_disturbed_cells(body, u) {
        sort_by_value(&mut occupants, |occupant| occupant.offset.norm());
        let position = frame.origin() + frame.position_of(site, slot);
        if let Some(part) = Part::of(crystal, position, &frame.basis()[slot], &occupants) {
            parts.push(part);
        }
    }

    // A vacancy that an atom has come halfway to is split between its own site and that atom's.
    let bond = crystal.structure().nearest();
    let mut displaced = Vec::new();
    for (node, (site, slot)) in (0..).zip(body.atoms_of_nodes()) {
        let shift = shift_of(body, u, node);
        if shift.norm() > (1.0 - HALFWAY) * bond {
            displaced.push(frame.origin() + frame.position_of(site, slot) + shift);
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

/// A node's displacement in units of a.
fn shift_of(body: &PointBody, u: &[Vec3], node: u32) -> Vec3 {
    body.geometry.cell.fractional(nodal_value(u, node))
}

/// The atoms in the cell of each site that the defect changes, or that an atom has left or entered.
fn occupants_of_disturbed_cells(body: &PointBody, u: &[Vec3]) -> BTreeMap<Site, Vec<Occupant>> {
    let frame = &body.geometry.frame;
    let structure = body.domain.crystal.structure();
    let bond = structure.nearest();
    let shift = |node: u32| shift_of(body, u, node);
    let stays = |node: u32| shift(node).norm() < STAYS * bond;

    let mut cells: BTreeMap<Site, Vec<Occupant>> = BTreeMap::new();
    for &(position, change) in frame.changes() {
        if change.is_on_site() {
            cells.entry(frame.locate(position)).or_default();
        }
    }
    // The species and the position of each atom that is not in a cell of its own.
    let mut wanderers = Vec::new();
    let first_interstitial = body.mesh.first_interstitial() as u32;
    for (node, (position, species)) in (first_interstitial..).zip(frame.interstitials()) {
        wanderers.push((species, position + shift(node)));
    }
    let is_atom = body
        .mesh
        .nodes()
        .map(|(_, step, _)| step == 1)
        .chain(std::iter::repeat(true));
    for ((node, (site, slot)), is_atom) in (0..).zip(body.atoms_of_nodes()).zip(is_atom) {
        if is_atom && !stays(node) {
            cells.entry((site, slot)).or_default();
            let species = frame.species_of(site, slot).unwrap_or(0);
            wanderers.push((species, frame.position_of(site, slot) + shift(node)));
        }
    }
    for (species, position) in wanderers {
        // An atom of a failed solve may lie anywhere, or nowhere.
        let is_near = position.norm() < FURTHEST;
        if !is_near {
            continue;
        }
        let nearest = structure.nearest_sites(frame.origin() + position)[0];
        let site = structure.position(nearest) - frame.origin();
        let occupant = Occupant {
            species,
            offset: position - site,
        };
        cells.entry(frame.locate(site)).or_default().push(occupant);
    }
    for (&(site, slot), occupants) in &mut cells {
        let node = body.mesh.node_of(site, slot);
        if let Some(species) = frame.species_of(site, slot)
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
