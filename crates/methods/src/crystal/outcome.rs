//! What a relaxed state in a metal is, and whether it can be trusted.

use qcbench_lattice::Vec3;

use super::body::Body;
use super::{Crystal, Radii};
use crate::Breakdown;
use crate::terms::embedded::Embedded;

/// Above this many times a table's last density, F means nothing any more.
const FAR_BEYOND: f64 = 3.0;

/// The kind and the place of a defect.
pub(super) struct DefectState {
    /// All of it, for users.
    pub(super) words: String,
    /// A text that is the same for two states that differ only in their position.
    pub(super) kind: String,
    /// In cubic coordinates.
    pub(super) position: Vec3,
    /// How far it can relax from its start, in units of a, and still be in the same place.
    pub(super) play: f64,
    /// The distance between a split dislocation's partials, in units of a.
    pub(super) partial_distance: Option<f64>,
}

/// A position in cubic coordinates, to the digits that tell sites apart.
pub(super) fn coordinates(position: Vec3) -> String {
    // Adding zero turns −0 into 0.
    let [x, y, z]: [f64; 3] = position.map(|entry| (100.0 * entry).round() / 100.0 + 0.0).into();
    format!("({x}, {y}, {z})")
}

/// What there is to say about a relaxed state.
pub(super) struct Outcome {
    pub(super) final_state: String,
    pub(super) warnings: Vec<String>,
    /// Why it is no result, if its atoms have left the range of the potential.
    pub(super) breakdown: Option<Breakdown>,
}

impl Outcome {
    /// The outcome of the displacement u, for the weighted `atoms` of a body.
    pub(super) fn of<const D: usize>(
        crystal: &Crystal,
        body: &impl Body<D>,
        radii: &Radii,
        atoms: &Embedded,
        u: &[Vec3],
    ) -> Self {
        let (start, end) = (body.state(&[]), body.state(u));
        let mut warnings = Vec::new();
        if start.kind != end.kind || (end.position - start.position).norm() > end.play {
            warnings.push(format!(
                "the defect left its start, {}, and became {}; `keep_symmetry = true` in [solver] holds a \
                 symmetric start",
                start.words, end.words
            ));
        }
        warnings.extend(crystal.partials_warning(radii, end.partial_distance));
        let (density, last) = (atoms.greatest_density(u), crystal.metal().last_density());
        if density > last {
            warnings.push(format!(
                "an atom's density {density:.4} is above the table's last, {last:.4}, where F goes on linearly"
            ));
        }
        let overloaded = (density > FAR_BEYOND * last.max(crystal.bulk.density())).then(|| {
            Breakdown::of_atoms(format!(
                "an atom's density is {density:.4}, far outside the table, which ends at {last:.4}: start the \
                 atoms further apart, or use a potential that covers this state"
            ))
        });
        Self { final_state: end.words, warnings, breakdown: fused_pair(crystal, atoms, u).or(overloaded) }
    }
}

/// Many potentials lose their repulsion at short distances, where two atoms then fall into each other.
fn fused_pair(crystal: &Crystal, atoms: &Embedded, u: &[Vec3]) -> Option<Breakdown> {
    /// The least distance in Å from a light atom such as hydrogen, and from any other solute.
    const SOLUTES: [f64; 2] = [0.5, 1.1];
    let (metal, nearest) = (crystal.metal(), crystal.bulk.nearest());
    let least = |species: u8| match metal.species()[usize::from(species)].mass {
        _ if species == 0 => 0.5 * nearest,
        mass => SOLUTES[usize::from(mass > 20.0)],
    };
    let (distance, species) =
        atoms.pair_closer_than(u, |[a, b]| least(a).min(least(b)).max(metal.least_distance()))?;
    let [first, second] = species.map(|species| &metal.species()[usize::from(species)].name);
    Some(Breakdown::of_atoms(format!(
        "two atoms, of {first} and {second}, have fused: they are {distance:.2} Å apart, far outside the range \
         of the potential, whose nearest neighbours are {nearest:.2} Å apart; start the atoms further apart"
    )))
}
