//! Finds a crystal's primitive cell and its symmetry, and makes it exactly that symmetric.

use moyo::MoyoDataset;
use moyo::base::{Cell, Lattice};

use super::{MAX_SUBLATTICES, StructureError, Sublattice};
use crate::{Mat3, UnitCell, Vec3};

/// A smaller change would only spoil the last digit of a crystal that is symmetric already.
const ROUNDING: f64 = 1e-13;

/// The rotations and reflections of a cube.
const MOST_ROTATIONS: usize = 48;

/// A symmetry of a crystal: x ↦ `rotation`·x + `shift`.
#[derive(Clone, Debug)]
pub struct Operation {
    /// A rotation or a reflection.
    pub rotation: Mat3,
    /// The translation that follows it, in units of a.
    pub shift: Vec3,
    /// The sublattice that each sublattice is mapped onto.
    pub images: Vec<usize>,
}

/// A crystal that has been made symmetric, in units of its first edge.
pub(super) struct Found {
    pub(super) cell: UnitCell,
    /// Any primitive cell.
    pub(super) primitive_cell: UnitCell,
    pub(super) sublattices: Vec<Sublattice>,
    pub(super) sublattice_of_site: Vec<usize>,
    pub(super) operations: Vec<Operation>,
    pub(super) space_group: i32,
}

/// A symmetry in fractions of the primitive cell. The site s goes to the site `images[s].0`, moved
/// by the lattice vector `images[s].1`.
struct Permutation {
    rotation: Mat3,
    images: Vec<(usize, Vec3)>,
}

/// The symmetry of a cell with this basis. An operation may miss a site by `tolerance`.
pub(super) fn find(
    cell: &UnitCell,
    basis: &[(Vec3, u8)],
    tolerance: f64,
) -> Result<Found, StructureError> {
    let of_cell = analyse(cell, basis, tolerance)?;
    // The cell's edges are whole numbers of primitive ones.
    let cell_in_primitive = checked(checked(of_cell.prim_std_linear)?.inverse().map(f64::round))?;
    let rough_primitive = checked(cell.edges() * cell_in_primitive.inverse())?;
    let mut labels = Vec::new();
    let mut sites = Vec::new();
    let mut sublattice_of_site = Vec::new();
    for (&label, &(site, species)) in of_cell.mapping_std_prim.iter().zip(basis) {
        let known = labels.iter().position(|&known| known == label);
        sublattice_of_site.push(known.unwrap_or(labels.len()));
        if known.is_none() {
            labels.push(label);
            sites.push((cell_in_primitive * site, species));
        }
    }
    if sites.len() > MAX_SUBLATTICES {
        return Err(StructureError::TooManyAtoms(sites.len()));
    }

    // A larger cell may lack some of the primitive cell's symmetries, unless it has the most there
    // are.
    let rotations = of_cell.operations.len() * sites.len() / basis.len();
    let (dataset, to_primitive) = if rotations == MOST_ROTATIONS || sites.len() == basis.len() {
        (of_cell, cell_in_primitive)
    } else {
        (
            analyse(&rough_primitive, &sites, tolerance)?,
            UnitCell::cube(1.0),
        )
    };
    let mut permutations = Vec::<Permutation>::new();
    for operation in &dataset.operations {
        let rotation = operation.rotation.map(f64::from);
        let rotation = (to_primitive.edges() * rotation * to_primitive.inverse()).map(f64::round);
        if permutations.iter().all(|known| known.rotation != rotation) {
            let translation = to_primitive * operation.translation;
            permutations.push(Permutation::new(
                &rough_primitive,
                &sites,
                rotation,
                translation,
            ));
        }
    }
    let stretched = symmetric_stretch(&rough_primitive, &permutations) * cell.edges();
    let cell = checked(stretched / stretched.column(0).norm())?;
    let primitive_cell = checked(cell.edges() * cell_in_primitive.inverse())?;
    let fractions = symmetric_sites(&sites, &permutations);
    let operation = |permutation: &Permutation| Operation {
        rotation: primitive_cell.edges() * permutation.rotation * primitive_cell.inverse(),
        shift: primitive_cell * permutation.translation(&fractions),
        images: permutation.images.iter().map(|image| image.0).collect(),
    };
    let sublattice = |(&fraction, &(_, species)): (&Vec3, &(Vec3, u8))| Sublattice {
        position: primitive_cell * fraction,
        species,
    };
    Ok(Found {
        cell,
        primitive_cell,
        sublattices: fractions.iter().zip(&sites).map(sublattice).collect(),
        sublattice_of_site,
        operations: permutations.iter().map(operation).collect(),
        space_group: dataset.number,
    })
}

fn checked(edges: Mat3) -> Result<UnitCell, StructureError> {
    UnitCell::new(edges).map_err(|_| StructureError::Singular)
}

fn analyse(
    cell: &UnitCell,
    basis: &[(Vec3, u8)],
    tolerance: f64,
) -> Result<MoyoDataset, StructureError> {
    let cell = Cell::new(
        Lattice::new(cell.edges().transpose()),
        basis.iter().map(|&(site, _)| site).collect(),
        basis.iter().map(|&(_, species)| species.into()).collect(),
    );
    MoyoDataset::with_default(&cell, tolerance)
        .map_err(|error| StructureError::Symmetry(error.to_string()))
}

impl Permutation {
    fn new(cell: &UnitCell, sites: &[(Vec3, u8)], rotation: Mat3, translation: Vec3) -> Self {
        let image_of = |(site, _): &(Vec3, u8)| {
            let moved = rotation * site + translation;
            let steps_from = |index: usize| (moved - sites[index].0).map(f64::round);
            let miss =
                |&index: &usize| (*cell * (moved - sites[index].0 - steps_from(index))).norm();
            let nearest = (0..sites.len()).min_by(|a, b| miss(a).total_cmp(&miss(b)));
            let index = nearest.expect("a basis has sites");
            (index, steps_from(index))
        };
        Self {
            rotation,
            images: sites.iter().map(image_of).collect(),
        }
    }

    /// The translation that fits these sites best.
    fn translation(&self, sites: &[Vec3]) -> Vec3 {
        let of_site = |(site, &(image, steps)): (&Vec3, &(usize, Vec3))| {
            sites[image] + steps - self.rotation * site
        };
        sites.iter().zip(&self.images).map(of_site).sum::<Vec3>() / sites.len() as f64
    }
}

/// The stretch that gives a cell the mean of its metric over all symmetries.
fn symmetric_stretch(cell: &UnitCell, permutations: &[Permutation]) -> Mat3 {
    let turned_metric = |permutation: &Permutation| {
        let turned = cell.edges() * permutation.rotation * cell.inverse();
        turned.tr_mul(&turned)
    };
    let squared = permutations.iter().map(turned_metric).sum::<Mat3>() / permutations.len() as f64;
    if (squared - Mat3::identity()).amax() < ROUNDING {
        return Mat3::identity();
    }
    // Newton's iteration for the square root of a matrix that is close to the identity.
    let mut stretch = Mat3::identity();
    for _ in 0..12 {
        stretch += 0.5 * (squared - stretch * stretch);
    }
    stretch
}

/// The mean of each site's images under all symmetries.
fn symmetric_sites(sites: &[(Vec3, u8)], permutations: &[Permutation]) -> Vec<Vec3> {
    let given = Vec::from_iter(sites.iter().map(|&(site, _)| site));
    let mut means = vec![Vec3::zeros(); given.len()];
    for permutation in permutations {
        let translation = permutation.translation(&given);
        for (site, &(image, steps)) in given.iter().zip(&permutation.images) {
            let moved = permutation.rotation * site + translation - steps;
            means[image] += moved / permutations.len() as f64;
        }
    }
    let has_moved = |(mean, site): (&Vec3, &Vec3)| (mean - site).amax() > ROUNDING;
    if means.iter().zip(&given).any(has_moved) {
        means
    } else {
        given
    }
}
