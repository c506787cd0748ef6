//! Lists the atoms of a solution in a metal, with their positions and displacements.

use qcbench_lattice::{Site, Vec3};
use qcbench_methods::{Crystal, CrystalField, Geometry, Place, Radii};
use qcbench_records::{Atoms, Setting};

/// A solution in a metal.
pub(in crate::snapshot) struct MetalSolution<'a> {
    pub(in crate::snapshot) crystal: &'a Crystal,
    pub(in crate::snapshot) field: &'a CrystalField,
    /// Where the method's regions end.
    pub(in crate::snapshot) radii: Radii,
}

/// An atom near a point defect, or the one atom that stands for a column along a dislocation.
pub(super) struct Atom {
    /// Its primitive cell. An interstitial has none.
    pub(super) place: Option<Place>,
    /// Its number in that cell.
    pub(super) slot: usize,
    /// Its distance from the defect in units of a, which decides whether it is in the resolved
    /// region.
    pub(super) depth: f64,
    /// The continuum's weight β.
    pub(super) beta: f64,
    /// The index of its element.
    pub(super) species: u8,
    /// Its position at u = 0, in Å.
    pub(super) rest: Vec3,
    pub(super) displacement: Vec3,
}

/// A dislocation's column of atoms, as a site of the plane across the line.
pub(super) fn column_at([i, j, _]: Place) -> Site {
    Site::new(i, j)
}

/// The inverse of [`column_at`].
pub(super) fn place_of(column: Site) -> Place {
    [column.i, column.j, 0]
}

impl MetalSolution<'_> {
    /// The primitive cells that reach within this distance of the defect, in units of a.
    pub(super) fn places_within(&self, depth: f64) -> Vec<Place> {
        match self.crystal.geometry() {
            Geometry::Point(point) => {
                let sites = point
                    .frame
                    .site_groups(depth + point.frame.basis_radius())
                    .into_iter()
                    .flatten();
                sites.map(|(site, _)| site).collect()
            }
            Geometry::Line(line) => {
                let mut places = Vec::new();
                line.for_each_column(depth, |column, _, _, _| places.push(place_of(column)));
                places.dedup();
                places
            }
        }
    }

    /// The atoms within this distance of the defect, nearest first.
    pub(super) fn atoms_within(&self, depth: f64) -> Vec<Atom> {
        let mut atoms = self.atoms_at(self.places_within(depth));
        if let Geometry::Point(_) = self.crystal.geometry() {
            atoms.retain(|atom| atom.depth < depth);
        }
        atoms
    }

    /// The atoms of these primitive cells and all interstitials, nearest to the defect first.
    pub(super) fn atoms_at(&self, places: impl IntoIterator<Item = Place>) -> Vec<Atom> {
        let places = places.into_iter();
        let slots = self.crystal.structure().sublattices().len();
        let with_slots = |place: Place| (0..slots).map(move |slot| (place, slot));
        let mut atoms = Vec::new();
        match (self.crystal.geometry(), self.field) {
            (Geometry::Point(point), CrystalField::Point(field)) => {
                let frame = &point.frame;
                // A position in the frame is in units of a, and measured from the frame's origin.
                let origin = frame.origin();
                for ((position, species), &u) in frame.interstitials().zip(field.interstitials()) {
                    atoms.push(Atom {
                        place: None,
                        slot: 0,
                        depth: 0.0,
                        beta: self.radii.beta(0.0),
                        species,
                        rest: point.cell * (origin + position),
                        displacement: u,
                    });
                }
                for (site, slot) in places.flat_map(with_slots) {
                    // A vacant site has no species.
                    if let Some(species) = frame.species_of(site, slot) {
                        let position = frame.position_of(site, slot);
                        let depth = frame.depth(position);
                        atoms.push(Atom {
                            place: Some(site),
                            slot,
                            depth,
                            beta: self.radii.beta(depth),
                            species,
                            rest: point.rest(origin + position, slot),
                            displacement: self.crystal.displacement_of(self.field, site, slot),
                        });
                    }
                }
            }
            (Geometry::Line(line), CrystalField::Line(_)) => {
                for (place, slot) in places.flat_map(with_slots) {
                    let column = column_at(place);
                    // β depends on the distance from the line after the slip has closed the cut.
                    let (rest, slipped_depth) = line.rest(column, slot);
                    atoms.push(Atom {
                        place: Some(place),
                        slot,
                        depth: line.columns().position_of(column, slot).xy().norm(),
                        beta: self.radii.beta(slipped_depth),
                        species: line.columns().atoms()[slot].species,
                        rest,
                        displacement: self.crystal.displacement_of(self.field, place, slot),
                    });
                }
            }
            _ => unreachable!("a displacement has the geometry of its crystal"),
        }
        // Sorting ties by site gives a resolved atom the same number in every export.
        atoms.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.place.cmp(&b.place)));
        atoms
    }

    /// Sorted atoms as an export holds them, with a list for each quantity. It has no elements and
    /// no ∇u.
    pub(super) fn as_lists(&self, atoms: &[Atom]) -> Atoms {
        let elements = self.crystal.species().iter();
        let position = |atom: &Atom| (atom.rest + atom.displacement).into();
        Atoms {
            elements: elements.map(|it| (it.name.clone(), it.mass)).collect(),
            species: atoms.iter().map(|atom| atom.species).collect(),
            positions: atoms.iter().map(position).collect(),
            displacement: atoms.iter().map(|atom| atom.displacement.into()).collect(),
            beta: atoms.iter().map(|atom| atom.beta).collect(),
            resolved: atoms.partition_point(|atom| atom.depth < self.radii.resolved),
            setting: match self.crystal.period() {
                Some(period) => Setting::Dislocation { period },
                None => Setting::PointDefect,
            },
            ..Atoms::default()
        }
    }
}
