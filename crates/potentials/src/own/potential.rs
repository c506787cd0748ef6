//! The energy of one atom with its gradient, and from that the energy of a small periodic cell.

use qcbench_lattice::{Mat3, UnitCell, Vec3};

use crate::small_cells::cell::Cell;
use crate::{Calculated, Metal, SiteDerivatives, StillingerWeber};

/// A potential whose energy is a sum over atoms.
#[derive(Clone, Debug)]
pub(crate) enum OwnPotential {
    Embedded(Metal),
    StillingerWeber,
}

impl OwnPotential {
    pub(crate) fn cutoff(&self) -> f64 {
        match self {
            Self::Embedded(metal) => metal.cutoff(),
            Self::StillingerWeber => StillingerWeber::CUTOFF,
        }
    }

    /// An atom's energy, and its gradient in the vector to each neighbour. A neighbour is that
    /// vector and its species.
    pub(super) fn site(&self, species: u8, neighbours: &[(Vec3, u8)]) -> (f64, Vec<Vec3>) {
        match self {
            Self::Embedded(metal) => {
                let terms_of =
                    |&(arm, other): &(Vec3, u8)| metal.pair([species, other], arm.norm());
                let terms = Vec::from_iter(neighbours.iter().map(terms_of));
                let density = terms.iter().map(|terms| terms.densities[0][0]).sum();
                let pairs: f64 = terms.iter().map(|terms| terms.pair[0]).sum();
                let [embedding, slope, _] = metal.embedding(species, density);
                let gradient = neighbours.iter().zip(&terms).map(|((arm, _), terms)| {
                    (0.5 * terms.pair[1] + slope * terms.densities[0][1]) * arm.normalize()
                });
                (embedding + 0.5 * pairs, gradient.collect())
            }
            Self::StillingerWeber => {
                let arms = Vec::from_iter(neighbours.iter().map(|&(arm, _)| arm));
                let mut site = SiteDerivatives::default();
                StillingerWeber::evaluate(&arms, false, &mut site);
                (site.energy, site.gradient)
            }
        }
    }

    /// The energy, the forces and the stress of a cell of a few atoms.
    pub(crate) fn calculate(&self, cell: &Cell) -> Calculated {
        let lattice = UnitCell::new(cell.edges).expect("the cells that are tried have a volume");
        let mut energy = 0.0;
        let mut forces = vec![Vec3::zeros(); cell.positions.len()];
        let mut virial = Mat3::zeros();
        for (own, centre) in cell.positions.iter().enumerate() {
            let mut neighbours = Vec::new();
            let mut partners = Vec::new();
            for (other, position) in cell.positions.iter().enumerate() {
                for steps in lattice.points_near(centre - position, self.cutoff()) {
                    if other != own || steps != [0; 3] {
                        let image = position + lattice * Vec3::from(steps.map(f64::from));
                        neighbours.push((image - centre, cell.species[other]));
                        partners.push(other);
                    }
                }
            }
            let (of_site, gradient) = self.site(cell.species[own], &neighbours);
            energy += of_site;
            for ((slope, (arm, _)), other) in gradient.iter().zip(&neighbours).zip(partners) {
                forces[own] += slope;
                forces[other] -= slope;
                virial += slope * arm.transpose();
            }
        }
        let mut found = Calculated::new(energy, forces.into_iter().map(Vec3::into).collect());
        found.stress = Some((virial / cell.volume()).into());
        found
    }
}
