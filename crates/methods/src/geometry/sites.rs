//! A displacement at the lattice sites that a user names: by (i, j) in the plane, and by their
//! cubic coordinates in a metal.

use qcbench_lattice::{Site, Vec3};
use qcbench_mesh_coarsening::{Distance, norm_of};

use crate::{CrystalField, Displacement, Geometry, Model};

/// No mesh reaches this far.
const FARTHEST: f64 = 5e8;

/// The integer coordinates of a site on its geometry's own grid. In two dimensions the third is
/// zero.
pub type Place = [i32; 3];

impl Model {
    /// The place of a site, if the coordinates are those of one.
    pub fn place_of(&self, coordinates: [f64; 3]) -> Option<Place> {
        let position = Vec3::from(coordinates);
        let is_within_reach = position.norm() < FARTHEST;
        if !is_within_reach {
            return None;
        }
        let Some(crystal) = self.crystal() else {
            let is_site = position == position.map(f64::round) && position.z == 0.0;
            return is_site.then(|| coordinates.map(|entry| entry as i32));
        };
        let site = crystal.lattice().site_at(position)?;
        Some(match crystal.geometry() {
            Geometry::Point(point) => point.frame.site_near(site - point.frame.origin()),
            Geometry::Line(line) => place(line.columns().column_of(site)),
        })
    }

    /// The coordinates of the atom at a place, unless that is vacant.
    pub fn atom_at(&self, [i, j, k]: Place) -> Option<[f64; 3]> {
        match self {
            Self::Plane(problem) => {
                let is_vacant = problem.defect().vacancies().contains(&Site::new(i, j));
                (!is_vacant).then(|| [i.into(), j.into(), 0.0])
            }
            Self::Crystal(crystal) => match crystal.geometry() {
                Geometry::Point(point) => {
                    let frame = &point.frame;
                    let is_occupied = frame.species([i, j, k]).is_some();
                    is_occupied.then(|| (frame.origin() + frame.position([i, j, k])).into())
                }
                Geometry::Line(line) => Some(line.columns().site_of(Site::new(i, j)).into()),
            },
        }
    }
}

fn place(site: Site) -> Place {
    [site.i, site.j, 0]
}

impl Displacement {
    /// The displacement at a place. In the plane its third component is zero.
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
