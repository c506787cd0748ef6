//! Solutions in metals as plain lists, for pictures and exports.

use std::collections::{BTreeSet, HashMap};

use qcbench_lattice::{Mat3, Site, Vec3, miller_indices};
use qcbench_methods::{Crystal, CrystalField, Displacement, Geometry, Method, Model, Parameters, Radii};
use qcbench_records::{CrystalSnapshot, LineSnapshot};
use rayon::prelude::*;

use crate::snapshot::thousandths;

/// The radius of a picture of a point defect, in units of a.
const PICTURED_BALL: f64 = 3.1;
/// How far a picture of a dislocation reaches beyond its core, in units of a.
const PICTURED_MARGIN: f64 = 5.0;

/// A site on the grid. That of a column has no third coordinate.
type Place = [i32; 3];

/// A solution in a metal.
pub(crate) struct Atoms<'a> {
    crystal: &'a Crystal,
    radii: Radii,
    field: &'a CrystalField,
}

struct Atom {
    place: Option<Place>,
    /// The distance that decides whether it is free.
    depth: f64,
    beta: f64,
    species: u8,
    rest: Vec3,
    displacement: Vec3,
}

/// The Miller indices of the rows of a rotation.
fn directions(axes: &Mat3) -> Option<[[i32; 3]; 3]> {
    // The cross product of two directions with indices up to 12 has them up to 288.
    let indices =
        |row: usize| Some(miller_indices(axes.row(row).transpose(), 288)?.map(|index| index as i32).into());
    Some([indices(0)?, indices(1)?, indices(2)?])
}

fn column([i, j, _]: Place) -> Site {
    Site::new(i, j)
}

impl<'a> Atoms<'a> {
    /// The solution, if it is in a metal.
    pub(crate) fn of(
        model: &'a Model,
        method: &dyn Method,
        parameters: &Parameters,
        field: &'a Displacement,
    ) -> Option<Self> {
        let (Model::Crystal(crystal), Displacement::Crystal(field, _)) = (model, field.meshed()) else {
            return None;
        };
        Some(Self { crystal, radii: Radii::unchecked(crystal, method, parameters), field })
    }

    /// The vertices of the mesh, with its elements and ∇u.
    pub(crate) fn mesh(&self) -> CrystalSnapshot {
        let cells: Vec<Vec<Place>> = match self.field {
            CrystalField::Point(field) => {
                field.mesh().tetrahedra().map(|tetrahedron| tetrahedron.sites.into()).collect()
            }
            CrystalField::Line(field) => field
                .mesh()
                .elements()
                .iter()
                .map(|element| element.corners.map(|site| [site.i, site.j, 0]).into())
                .collect(),
        };
        // An atom among vacancies may belong to no element.
        let places: BTreeSet<Place> =
            cells.iter().flatten().copied().chain(self.places_within(1.0)).collect();
        let atoms = self.atoms(places);
        let numbers: HashMap<Place, u32> =
            (0..).zip(&atoms).filter_map(|(number, atom)| Some((atom.place?, number))).collect();
        let gradient =
            |atom: &Atom| atom.place.map_or(Mat3::zeros(), |place| self.gradient(place)).transpose().into();
        CrystalSnapshot {
            gradients: atoms.par_iter().map(gradient).collect(),
            cells: cells.iter().map(|cell| cell.iter().map(|place| numbers[place]).collect()).collect(),
            ..self.snapshot(&atoms)
        }
    }

    /// Every atom that was resolved, and a shell around them that is as thick as forces reach.
    pub(crate) fn with_shell(&self) -> CrystalSnapshot {
        // The slip moves a column's distance from the line by up to half of the edge part.
        let slip = match self.crystal.geometry() {
            Geometry::Point(_) => 0.0,
            Geometry::Line(line) => 0.5 * line.columns().burgers().x.abs(),
        };
        self.snapshot(
            &self.atoms(self.places_within(self.radii.resolved + slip + 2.0 * self.crystal.reach())),
        )
    }

    /// Only what a picture needs.
    pub(crate) fn core(&self) -> CrystalSnapshot {
        const MOST_ATOMS: usize = 2500;
        let mut atoms = match self.crystal.geometry() {
            Geometry::Point(_) => self.atoms(self.places_within(PICTURED_BALL)),
            Geometry::Line(line) => self.along_glide_plane(line.burgers().norm()),
        };
        atoms.truncate(MOST_ATOMS);
        let mut snapshot = self.snapshot(&atoms);
        let perfect = snapshot.line.iter_mut().flat_map(|line| &mut line.perfect);
        let vectors = snapshot
            .rest
            .iter_mut()
            .chain(&mut snapshot.displacement)
            .chain(&mut snapshot.vacancies)
            .chain(perfect);
        vectors.flatten().chain(&mut snapshot.beta).for_each(|value| *value = thousandths(*value));
        snapshot
    }

    /// The columns of a strip that holds a dislocation's core, even if that has split or moved.
    fn along_glide_plane(&self, burgers: f64) -> Vec<Atom> {
        // A column that has moved by this share of b has seen a partial dislocation pass.
        const SLIPPED: f64 = 0.15;
        const FARTHEST: f64 = 40.0;
        let mut atoms = self.atoms(self.places_within(self.radii.resolved.min(FARTHEST) + PICTURED_MARGIN));
        let slipped = atoms.iter().rfind(|atom| atom.displacement.norm() > SLIPPED * burgers);
        let depth = slipped.map_or(0.0, |atom| atom.depth) + PICTURED_MARGIN;
        let height = PICTURED_MARGIN * self.crystal.material().lattice_constant;
        atoms.retain(|atom| atom.depth < depth && atom.rest.y.abs() < height);
        atoms
    }

    fn places_within(&self, depth: f64) -> Vec<Place> {
        let mut places = Vec::new();
        match self.crystal.geometry() {
            Geometry::Point(point) => {
                places.extend(point.frame.site_groups(depth).into_iter().flatten().map(|(site, _)| site));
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
                    [0, 1].map(|turn| column(place) + qcbench_lattice::Hexagon::SIDES[(side + turn) % 6])
                };
                (0..6).map(around).map(|[a, b]| field.gradient([column(place), a, b])).sum::<Mat3>() / 6.0
            }
        };
        gradient / self.crystal.material().lattice_constant
    }

    /// The atoms at some places and the interstitials, nearest first.
    fn atoms(&self, places: impl IntoIterator<Item = Place>) -> Vec<Atom> {
        let mut atoms: Vec<Atom> = match (self.crystal.geometry(), self.field) {
            (Geometry::Point(point), CrystalField::Point(field)) => {
                let rest = |x: Vec3| point.cell * (point.frame.origin() + x);
                let on_site = |site: Place| {
                    let (x, species) = (point.frame.position(site), point.frame.species(site)?);
                    let depth = point.frame.depth(x);
                    Some(Atom {
                        place: Some(site),
                        depth,
                        beta: self.radii.beta(depth),
                        species,
                        rest: rest(x),
                        displacement: field.at(site),
                    })
                };
                let added = point.frame.interstitials().zip(field.interstitials());
                let added = added.map(|((x, species), &displacement)| Atom {
                    place: None,
                    depth: 0.0,
                    beta: self.radii.beta(0.0),
                    species,
                    rest: rest(x),
                    displacement,
                });
                added.chain(places.into_iter().filter_map(on_site)).collect()
            }
            (Geometry::Line(line), CrystalField::Line(field)) => {
                let of_column = |place: Place| {
                    let depth = line.columns().position(column(place)).xy().norm();
                    // β follows the distance once the slip has closed the cut.
                    let (rest, slipped_depth) = line.rest(column(place));
                    Atom {
                        place: Some(place),
                        depth,
                        beta: self.radii.beta(slipped_depth),
                        species: 0,
                        rest,
                        displacement: field.at(column(place)),
                    }
                };
                places.into_iter().map(of_column).collect()
            }
            _ => Vec::new(),
        };
        // Ties go by place, so that a resolved atom has one number in every export.
        atoms.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.place.cmp(&b.place)));
        atoms
    }

    fn snapshot(&self, atoms: &[Atom]) -> CrystalSnapshot {
        let unit = self.crystal.material().lattice_constant;
        let (vacancies, line) = match self.crystal.geometry() {
            Geometry::Point(point) => (
                point.frame.vacancies().map(|x| (point.cell * (point.frame.origin() + x)).into()).collect(),
                None,
            ),
            Geometry::Line(line) => {
                let perfect = atoms
                    .iter()
                    .filter_map(|atom| Some((unit * line.columns().position(column(atom.place?))).into()));
                (
                    Vec::new(),
                    Some(LineSnapshot {
                        period: line.period(),
                        burgers: line.burgers().into(),
                        perfect: perfect.collect(),
                        axes: directions(&line.columns().axes()),
                    }),
                )
            }
        };
        CrystalSnapshot {
            elements: self
                .crystal
                .metal()
                .species()
                .iter()
                .map(|element| (element.name.clone(), element.mass))
                .collect(),
            material: self.crystal.name().into(),
            lattice_constant: unit,
            species: atoms.iter().map(|atom| atom.species).collect(),
            rest: atoms.iter().map(|atom| atom.rest.into()).collect(),
            displacement: atoms.iter().map(|atom| atom.displacement.into()).collect(),
            beta: atoms.iter().map(|atom| atom.beta).collect(),
            resolved: atoms.partition_point(|atom| atom.depth < self.radii.resolved),
            interstitials: (0..)
                .zip(atoms)
                .filter(|(_, atom)| atom.place.is_none())
                .map(|(number, _)| number)
                .collect(),
            vacancies,
            line,
            ..CrystalSnapshot::default()
        }
    }
}
