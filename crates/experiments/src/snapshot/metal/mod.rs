//! The view of a solution in a metal.

mod core;
mod listing;
mod tip;

use std::collections::{BTreeSet, HashMap};

use qcbench_lattice::{Hexagon, Mat3};
use qcbench_methods::{CrystalField, Geometry, Place, SolveError};
use qcbench_potentials::StillingerWeber;
use qcbench_records::{Atoms, CorePicture, Drawing, Sizes};
use qcbench_solvers::vector;

use super::view::View;
pub(super) use listing::MetalSolution;
use listing::{Atom, column_at, place_of};

/// The largest electron density in an exported table. It is several times that of either built-in
/// crystal.
const TABULATED_DENSITY: f64 = 600.0;
/// A viewer of atoms gets the mesh of a crack out to this many times its resolved radius.
const VISIBLE_AROUND_CRACK: f64 = 4.0;

pub(super) struct MetalView<'a> {
    pub(super) solution: MetalSolution<'a>,
    pub(super) sizes: Sizes,
}

impl View for MetalView<'_> {
    fn mesh(&self) -> Result<Atoms, SolveError> {
        Ok(self.mesh_of(&self.corners_of_elements()))
    }

    fn visible_mesh(&self) -> Result<Atoms, SolveError> {
        let solution = &self.solution;
        let mut elements = self.corners_of_elements();
        if let Geometry::Line(line) = solution.crystal.geometry()
            && solution.crystal.opening().is_some()
        {
            let radius = VISIBLE_AROUND_CRACK * solution.radii.resolved;
            let is_near = |&place: &Place| line.columns().place(column_at(place)).norm() < radius;
            elements.retain(|corners| corners.iter().all(is_near));
        }
        Ok(self.mesh_of(&elements))
    }

    fn atoms(&self) -> Result<Atoms, SolveError> {
        let solution = &self.solution;
        // The slip changes a column's distance from the line by up to half of the edge component of
        // b.
        let slip = match solution.crystal.geometry() {
            Geometry::Point(_) => 0.0,
            Geometry::Line(line) => 0.5 * line.columns().burgers().x.abs(),
        };
        // An atom's force depends on its neighbours' energies, and so on the neighbours of those.
        let depth = solution.radii.resolved + slip + 2.0 * solution.crystal.reach();
        Ok(solution.as_lists(&solution.atoms_within(depth)))
    }

    fn drawing(&self) -> Result<Drawing, SolveError> {
        Ok(match tip::picture(&self.solution, self.sizes) {
            Some(tip) => Drawing::Tip(Box::new(tip)),
            None => Drawing::Core(Box::new(self.core())),
        })
    }

    fn core_picture(&self) -> Option<CorePicture> {
        Some(self.core())
    }

    fn potential_table(&self) -> Option<(String, &'static str)> {
        let crystal = self.solution.crystal;
        if crystal.is_stillinger_weber() {
            return Some((StillingerWeber::to_lammps(), "sw"));
        }
        Some((crystal.metal()?.to_setfl(TABULATED_DENSITY), "eam/alloy"))
    }
}

impl MetalView<'_> {
    /// Some elements, with their nodes and ∇u.
    fn mesh_of(&self, elements: &[Vec<Place>]) -> Atoms {
        let solution = &self.solution;
        let mut places = BTreeSet::from_iter(elements.iter().flatten().copied());
        // An atom that is surrounded by vacancies may belong to no element.
        places.extend(solution.places_within(1.0));
        let atoms = solution.atoms_at(places);
        let indices: HashMap<Place, u32> = (0..)
            .zip(&atoms)
            .filter(|(_, atom)| atom.slot == 0)
            .filter_map(|(index, atom)| Some((atom.place?, index)))
            .collect();
        let gradient_rows = |atom: &Atom| match atom.place {
            Some(place) => self.gradient(place).transpose().into(),
            // An interstitial is no node of the mesh.
            None => [[0.0; 3]; 3],
        };
        let numbered = |corners: &Vec<Place>| corners.iter().map(|at| indices[at]).collect();
        Atoms {
            gradients: vector::from_fn(atoms.len(), |index| gradient_rows(&atoms[index])),
            cells: elements.iter().map(numbered).collect(),
            ..solution.as_lists(&atoms)
        }
    }

    fn core(&self) -> CorePicture {
        CorePicture {
            sizes: self.sizes,
            snapshot: core::snapshot(&self.solution),
        }
    }

    /// The corners of each element: tetrahedra around a point defect, and triangles across a
    /// dislocation.
    fn corners_of_elements(&self) -> Vec<Vec<Place>> {
        match self.solution.field {
            CrystalField::Point(field) => {
                let tetrahedra = field.mesh().tetrahedra();
                tetrahedra.map(|it| it.sites.into()).collect()
            }
            CrystalField::Line(field) => {
                let triangles = field.mesh().elements();
                let corners = triangles.iter().map(|it| it.corners.map(place_of));
                corners.map(Vec::from).collect()
            }
        }
    }

    /// ∇u at a site. At a column it is the mean over the triangles around it.
    fn gradient(&self, place: Place) -> Mat3 {
        let per_lattice_constant = match self.solution.field {
            CrystalField::Point(field) => field.gradient_at(place),
            CrystalField::Line(field) => {
                let column = column_at(place);
                let neighbour = |side: usize| column + Hexagon::SIDES[side % 6];
                let triangles = (0..6).map(|side| [column, neighbour(side), neighbour(side + 1)]);
                let columns = field.mesh().columns();
                let solid = Vec::from_iter(triangles.filter(|it| !columns.are_parted(it)));
                let gradients = solid.iter().map(|&corners| field.gradient(corners));
                gradients.sum::<Mat3>() / solid.len().max(1) as f64
            }
        };
        per_lattice_constant / self.solution.crystal.material().lattice_constant
    }
}
