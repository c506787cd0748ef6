//! The atoms of a solution in a metal.

use std::collections::{BTreeSet, HashMap};

use qcbench_lattice::{Hexagon, Mat3, Site, Vec3, miller_indices};
use qcbench_methods::{Crystal, CrystalField, Geometry, Place, Radii, SolveError};
use qcbench_records::{Atoms, CorePicture, CrystalSnapshot, Drawing, LineSnapshot, Setting, Sizes};
use rayon::prelude::*;

use super::{View, thousandths};

/// The radius of a picture of a point defect, in units of a.
const PICTURED_BALL: f64 = 3.1;
/// How far a picture of a dislocation reaches beyond its core, in units of a.
const PICTURED_MARGIN: f64 = 5.0;
/// The most atoms in a picture.
const PICTURED_ATOMS: usize = 2500;
/// The largest electron density in an exported table. It is several times that of either built-in crystal.
const TABULATED_DENSITY: f64 = 600.0;

pub(super) struct MetalView<'a> {
    pub(super) crystal: &'a Crystal,
    pub(super) field: &'a CrystalField,
    pub(super) radii: Radii,
    pub(super) sizes: Sizes,
}

struct Atom {
    /// An interstitial has no place on the lattice.
    place: Option<Place>,
    /// The distance from the defect, which decides whether the atom is in the resolved region.
    depth: f64,
    beta: f64,
    species: u8,
    /// The position at u = 0.
    rest: Vec3,
    displacement: Vec3,
}

/// The Miller indices of the rows of a rotation.
fn directions(axes: &Mat3) -> Option<[[i32; 3]; 3]> {
    // The cross product of two directions with indices up to 12 has them up to 288.
    let indices = |row: usize| {
        Some(
            miller_indices(axes.row(row).transpose(), 288)?
                .map(|index| index as i32)
                .into(),
        )
    };
    Some([indices(0)?, indices(1)?, indices(2)?])
}

fn column([i, j, _]: Place) -> Site {
    Site::new(i, j)
}

impl View for MetalView<'_> {
    fn mesh(&self) -> Result<Atoms, SolveError> {
        let cells: Vec<Vec<Place>> = match self.field {
            CrystalField::Point(field) => field
                .mesh()
                .tetrahedra()
                .map(|tetrahedron| tetrahedron.sites.into())
                .collect(),
            CrystalField::Line(field) => field
                .mesh()
                .elements()
                .iter()
                .map(|element| element.corners.map(|site| [site.i, site.j, 0]).into())
                .collect(),
        };
        // An atom that is surrounded by vacancies may belong to no element.
        let places: BTreeSet<Place> = cells
            .iter()
            .flatten()
            .copied()
            .chain(self.places_within(1.0))
            .collect();
        let atoms = self.atoms_at(places);
        let numbers: HashMap<Place, u32> = (0..)
            .zip(&atoms)
            .filter_map(|(number, atom)| Some((atom.place?, number)))
            .collect();
        let gradient = |atom: &Atom| {
            atom.place
                .map_or(Mat3::zeros(), |place| self.gradient(place))
                .transpose()
                .into()
        };
        Ok(Atoms {
            gradients: atoms.par_iter().map(gradient).collect(),
            cells: cells
                .iter()
                .map(|cell| cell.iter().map(|place| numbers[place]).collect())
                .collect(),
            ..self.lists(&atoms)
        })
    }

    fn atoms(&self) -> Result<Atoms, SolveError> {
        // The slip changes a column's distance from the line by up to half of the edge component of b.
        let slip = match self.crystal.geometry() {
            Geometry::Point(_) => 0.0,
            Geometry::Line(line) => 0.5 * line.columns().burgers().x.abs(),
        };
        let depth = self.radii.resolved + slip + 2.0 * self.crystal.reach();
        Ok(self.lists(&self.atoms_at(self.places_within(depth))))
    }

    fn drawing(&self) -> Result<Drawing, SolveError> {
        Ok(Drawing::Core(Box::new(self.core())))
    }

    fn core_picture(&self) -> Option<CorePicture> {
        Some(self.core())
    }

    fn potential_table(&self) -> Option<String> {
        Some(self.crystal.metal()?.to_setfl(TABULATED_DENSITY))
    }
}

impl MetalView<'_> {
    fn lists(&self, atoms: &[Atom]) -> Atoms {
        let elements = self.crystal.species();
        Atoms {
            elements: elements
                .iter()
                .map(|element| (element.name.clone(), element.mass))
                .collect(),
            species: atoms.iter().map(|atom| atom.species).collect(),
            positions: atoms
                .iter()
                .map(|atom| (atom.rest + atom.displacement).into())
                .collect(),
            displacement: atoms.iter().map(|atom| atom.displacement.into()).collect(),
            beta: atoms.iter().map(|atom| atom.beta).collect(),
            resolved: atoms.partition_point(|atom| atom.depth < self.radii.resolved),
            setting: self
                .crystal
                .period()
                .map_or(Setting::PointDefect, |period| Setting::Dislocation {
                    period,
                }),
            ..Atoms::default()
        }
    }

    /// The atoms near the defect, rounded to the precision of a picture.
    fn core(&self) -> CorePicture {
        let mut atoms = match self.crystal.geometry() {
            Geometry::Point(_) => self.atoms_at(self.places_within(PICTURED_BALL)),
            Geometry::Line(line) => self.along_glide_plane(line.burgers().norm()),
        };
        atoms.truncate(PICTURED_ATOMS);
        let round = |vector: Vec3| -> [f64; 3] { vector.map(thousandths).into() };
        let lattice_constant = self.crystal.material().lattice_constant;
        let Atoms {
            elements,
            species,
            resolved,
            ..
        } = self.lists(&atoms);
        let interstitials = (0..).zip(&atoms).filter(|(_, atom)| atom.place.is_none());
        let mut snapshot = CrystalSnapshot {
            elements,
            material: self.crystal.name().into(),
            lattice_constant,
            species,
            rest: atoms.iter().map(|atom| round(atom.rest)).collect(),
            displacement: atoms.iter().map(|atom| round(atom.displacement)).collect(),
            beta: atoms.iter().map(|atom| thousandths(atom.beta)).collect(),
            resolved,
            interstitials: interstitials.map(|(number, _)| number).collect(),
            ..CrystalSnapshot::default()
        };
        match self.crystal.geometry() {
            Geometry::Point(point) => {
                let position = |x: Vec3| round(point.cell * (point.frame.origin() + x));
                snapshot.vacancies = point.frame.vacancies().map(position).collect();
            }
            Geometry::Line(line) => {
                let position =
                    |place| round(lattice_constant * line.columns().position(column(place)));
                snapshot.line = Some(LineSnapshot {
                    period: line.period(),
                    burgers: line.burgers().into(),
                    perfect: atoms
                        .iter()
                        .filter_map(|atom| atom.place)
                        .map(position)
                        .collect(),
                    axes: directions(&line.columns().axes()),
                });
            }
        }
        CorePicture {
            sizes: self.sizes,
            snapshot,
        }
    }

    /// The columns in a strip along the glide plane, wide enough for a core that has split or moved.
    fn along_glide_plane(&self, burgers: f64) -> Vec<Atom> {
        // A partial dislocation has passed any column that has moved by this fraction of b.
        const SLIPPED: f64 = 0.15;
        const FARTHEST: f64 = 40.0;
        let mut atoms =
            self.atoms_at(self.places_within(self.radii.resolved.min(FARTHEST) + PICTURED_MARGIN));
        let slipped = atoms
            .iter()
            .rfind(|atom| atom.displacement.norm() > SLIPPED * burgers);
        let depth = slipped.map_or(0.0, |atom| atom.depth) + PICTURED_MARGIN;
        let height = PICTURED_MARGIN * self.crystal.material().lattice_constant;
        atoms.retain(|atom| atom.depth < depth && atom.rest.y.abs() < height);
        atoms
    }

    fn places_within(&self, depth: f64) -> Vec<Place> {
        let mut places = Vec::new();
        match self.crystal.geometry() {
            Geometry::Point(point) => {
                places.extend(
                    point
                        .frame
                        .site_groups(depth)
                        .into_iter()
                        .flatten()
                        .map(|(site, _)| site),
                );
            }
            Geometry::Line(line) => {
                line.for_each_column(depth, |site, _, _| places.push([site.i, site.j, 0]))
            }
        }
        places
    }

    fn gradient(&self, place: Place) -> Mat3 {
        let gradient = match self.field {
            CrystalField::Point(field) => field.gradient_at(place),
            CrystalField::Line(field) => {
                let around = |side: usize| {
                    [0, 1].map(|turn| column(place) + Hexagon::SIDES[(side + turn) % 6])
                };
                (0..6)
                    .map(around)
                    .map(|[a, b]| field.gradient([column(place), a, b]))
                    .sum::<Mat3>()
                    / 6.0
            }
        };
        gradient / self.crystal.material().lattice_constant
    }

    /// The atoms on these lattice sites and all interstitials, nearest to the defect first.
    fn atoms_at(&self, places: impl IntoIterator<Item = Place>) -> Vec<Atom> {
        let mut atoms: Vec<Atom> = match (self.crystal.geometry(), self.field) {
            (Geometry::Point(point), CrystalField::Point(field)) => {
                let atom = |place, depth, species, x: Vec3, displacement| {
                    let rest = point.cell * (point.frame.origin() + x);
                    Atom {
                        place,
                        depth,
                        beta: self.radii.beta(depth),
                        species,
                        rest,
                        displacement,
                    }
                };
                let on_site = |site: Place| {
                    let species = point.frame.species(site)?;
                    let x = point.frame.position(site);
                    Some(atom(
                        Some(site),
                        point.frame.depth(x),
                        species,
                        x,
                        field.at(site),
                    ))
                };
                let added = point.frame.interstitials().zip(field.interstitials());
                let added = added.map(|((x, species), &u)| atom(None, 0.0, species, x, u));
                added
                    .chain(places.into_iter().filter_map(on_site))
                    .collect()
            }
            (Geometry::Line(line), CrystalField::Line(field)) => {
                let of_column = |place: Place| {
                    let depth = line.columns().position(column(place)).xy().norm();
                    // β depends on the distance from the line after the slip has closed the cut.
                    let (rest, slipped_depth) = line.rest(column(place));
                    let beta = self.radii.beta(slipped_depth);
                    let displacement = field.at(column(place));
                    Atom {
                        place: Some(place),
                        depth,
                        beta,
                        species: 0,
                        rest,
                        displacement,
                    }
                };
                places.into_iter().map(of_column).collect()
            }
            _ => Vec::new(),
        };
        // Sorting ties by site gives a resolved atom the same number in every export.
        atoms.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.place.cmp(&b.place)));
        atoms
    }
}
