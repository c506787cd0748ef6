//! A displacement at the sites that a user names: by (i, j) in the plane, and by their coordinates
//! in the cell of a crystal.

use qcbench_lattice::{CellAtom, Frame, Mat3, Site, Vec2, Vec3};
use qcbench_mesh_coarsening::{ColumnField, Distance, OctreeField, norm_of};

use crate::{Crystal, CrystalField, Displacement, Geometry, Model};

/// No mesh reaches this far.
const FARTHEST: f64 = 5e8;

/// The integer coordinates of a primitive cell on its geometry's own grid. In two dimensions the
/// third is zero.
pub type Place = [i32; 3];

impl Model {
    /// The displacement of the atom on a site, if the coordinates are those of one. It is zero at a
    /// vacancy.
    pub fn displacement_at(&self, field: &Displacement, coordinates: [f64; 3]) -> Option<Vec3> {
        let position = Vec3::from(coordinates);
        let is_within_reach = position.norm() < FARTHEST;
        if !is_within_reach {
            return None;
        }
        let Some(crystal) = self.crystal() else {
            let is_site = position == position.map(f64::round) && position.z == 0.0;
            return is_site.then(|| field.at(coordinates.map(|entry| entry as i32)));
        };
        let site = crystal.structure().site_named(position)?;
        let position = crystal.structure().position(site);
        let (place, slot) = match crystal.geometry() {
            Geometry::Point(point) => point.frame.locate(position - point.frame.origin()),
            Geometry::Line(line) => {
                let (column, slot) = line.columns().column_of(position, site.sublattice);
                (place(column), slot)
            }
        };
        match field.finely_meshed() {
            Displacement::Crystal(field, _) => Some(crystal.displacement_of(field, place, slot)),
            _ => None,
        }
    }

    /// The coordinates of the atoms whose mean displacement a place has. There are none if its
    /// first is missing.
    pub fn atoms_at(&self, place @ [i, j, _]: Place) -> Vec<[f64; 3]> {
        let crystal = match self {
            Self::Plane(problem) => {
                let is_vacant = problem.defect().vacancies().contains(&Site::new(i, j));
                return Vec::from_iter((!is_vacant).then(|| [i.into(), j.into(), 0.0]));
            }
            Self::Crystal(crystal) => crystal,
        };
        let structure = crystal.structure();
        let atom_in = |slot: usize| match crystal.geometry() {
            Geometry::Point(point) => {
                let frame = &point.frame;
                frame.species(place).and(frame.species_of(place, slot))?;
                Some(
                    structure
                        .cell()
                        .coordinates(frame.origin() + frame.position_of(place, slot)),
                )
            }
            Geometry::Line(line) => Some(line.columns().coordinates_of(Site::new(i, j), slot)),
        };
        (0..structure.sublattices().len())
            .filter_map(atom_in)
            .map(Vec3::into)
            .collect()
    }
}

fn place(site: Site) -> Place {
    [site.i, site.j, 0]
}

impl Crystal {
    /// The displacement of the atom in a slot of a primitive cell.
    pub fn displacement_of(
        &self,
        field: &CrystalField,
        place @ [i, j, _]: Place,
        slot: usize,
    ) -> Vec3 {
        match field {
            CrystalField::Point(field) => self.displacement_near_point(field, place, slot),
            CrystalField::Line(field) => self.displacement_near_line(field, Site::new(i, j), slot),
        }
    }

    pub(crate) fn displacement_near_point(
        &self,
        field: &OctreeField,
        site: Place,
        slot: usize,
    ) -> Vec3 {
        if !self.structure().has_basis() {
            return field.at(site);
        }
        field.of_atom(site, slot).unwrap_or_else(|| {
            self.in_continuum_near_point(field.mesh().frame(), &|site| field.at(site), site, slot)
        })
    }

    /// The displacement that the continuum gives an atom, from the mean one of each cell.
    pub(crate) fn in_continuum_near_point(
        &self,
        frame: &Frame,
        mean_at: &dyn Fn(Place) -> Vec3,
        site: Place,
        slot: usize,
    ) -> Vec3 {
        let difference = |axis: usize| {
            let [before, after] = [-1, 1].map(|step| {
                let mut site = site;
                site[axis] += step;
                mean_at(site)
            });
            0.5 * (after - before)
        };
        let cell = self.cell().subcell(frame.primitive_cell());
        let gradient = Mat3::from_columns(&[0, 1, 2].map(difference)) * cell.inverse();
        mean_at(site) + self.move_within_cell(frame.basis(), slot, &gradient, &self.cell().edges())
    }

    pub(crate) fn displacement_near_line(
        &self,
        field: &ColumnField,
        site: Site,
        slot: usize,
    ) -> Vec3 {
        if !self.structure().has_basis() {
            return field.at(site);
        }
        field.of_atom(site, slot).unwrap_or_else(|| {
            let columns = field.mesh().columns();
            let on_triangle = |step: i32| {
                field.gradient([site, site + Site::new(step, 0), site + Site::new(0, step)])
            };
            let unit = self.lattice_constant();
            // At a crack's face, only the triangle on the solid side counts.
            let is_solid = |step: i32| !columns.are_parted(&[site, site + Site::new(0, step)]);
            let [above, below] =
                [1, -1].map(|step| on_triangle(if is_solid(step) { step } else { -step }));
            let gradient = 0.5 * (above + below) / unit;
            let in_plane = Mat3::from_diagonal(&Vec2::repeat(unit).push(0.0));
            field.at(site) + self.move_within_cell(columns.atoms(), slot, &gradient, &in_plane)
        })
    }

    /// How far a uniform displacement gradient moves an atom against the mean of its cell. `map`
    /// turns the offsets of the cell's `atoms` into Å.
    fn move_within_cell(
        &self,
        atoms: &[CellAtom],
        slot: usize,
        gradient: &Mat3,
        map: &Mat3,
    ) -> Vec3 {
        let centre = atoms.iter().map(|atom| atom.offset).sum::<Vec3>() / atoms.len() as f64;
        let shift = self
            .bulk()
            .shifts()
            .linear(atoms[slot].sublattice.into(), gradient);
        gradient * map * (atoms[slot].offset - centre) + shift
    }
}

impl Displacement {
    /// The mean displacement at a place. In the plane its third component is zero.
    pub fn at(&self, [i, j, k]: Place) -> Vec3 {
        match self {
            Self::Plane(field) => field.at(Site::new(i, j)).push(0.0),
            Self::Crystal(CrystalField::Point(field), _) => field.at([i, j, k]),
            Self::Crystal(CrystalField::Line(field), _) => field.at(Site::new(i, j)),
            Self::Unbounded(field) => field.fine().at([i, j, k]),
        }
    }

    /// The norms of the gradient of any function of the places, over this field's domain.
    pub fn norm_of(&self, function: &(dyn Fn(Place) -> Vec3 + Sync)) -> Distance {
        match self {
            Self::Plane(field) => norm_of(field.mesh(), |site| function(place(site)).xy()),
            Self::Crystal(CrystalField::Point(field), unit) => {
                CrystalField::in_angstroms(field.norm_of(function), *unit)
            }
            Self::Crystal(CrystalField::Line(field), unit) => {
                CrystalField::in_angstroms(field.norm_of(|site| function(place(site))), *unit)
            }
            Self::Unbounded(field) => field.fine().norm_of(function),
        }
    }
}
