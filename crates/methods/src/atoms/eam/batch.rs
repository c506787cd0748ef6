//! Evaluates the pairs of a neighbour list in *batches* that suit vector instructions. A *lane* is
//! a pair's place in the arrays of its batch.

use std::ops::Range;

use qcbench_lattice::Vec3;
use qcbench_potentials::{LANES, Metal, Radial};

use crate::atoms::neighbours::{Chunk, Pairs};

/// Up to `LANES` pairs of one atom. Atom indices count from the chunk's first atom.
pub(super) struct Batch<'a> {
    /// The atom that these pairs are listed under.
    pub(super) own: usize,
    /// The lane of the first pair in `radial` and `density_at_partner`.
    first_lane: usize,
    partners: &'a [u32],
    /// The vector from the atom to each partner.
    arms: &'a [Vec3],
    /// φ, and the density that each partner produces at the atom.
    pub(super) radial: &'a Radial,
    /// The density that the atom produces at each partner, with its first two derivatives.
    pub(super) density_at_partner: &'a [[f64; LANES]; 3],
}

impl Batch<'_> {
    /// Each pair's lane, its partner, and the vector from the atom to that partner.
    #[inline(always)]
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize, &Vec3)> {
        // Every lane is below `LANES` anyway. The remainder tells the compiler so, which spares a
        // bounds check at each use of the lane.
        let pair =
            |(index, (&partner, arm))| ((self.first_lane + index) % LANES, partner as usize, arm);
        self.partners.iter().zip(self.arms).enumerate().map(pair)
    }
}

impl Chunk {
    /// Each atom with its range of `partners`. A range that is longer than `LANES` comes in several
    /// parts.
    fn runs(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.offsets.windows(2).enumerate().flat_map(|(own, ends)| {
            let end = ends[1] as usize;
            (ends[0] as usize..end)
                .step_by(LANES)
                .map(move |first| (own, first..end.min(first + LANES)))
        })
    }
}

impl Pairs {
    /// Evaluates a chunk's pairs, atom by atom. Atoms with few pairs share one evaluation, which
    /// fills its lanes.
    #[inline]
    pub(super) fn for_each_batch(
        &self,
        metal: &Metal,
        chunk: &Chunk,
        positions: &[Vec3],
        mut visit: impl FnMut(Batch),
    ) {
        let atoms = &self.atoms[chunk.atoms.start..];
        let positions = &positions[chunk.atoms.start..];
        let mut radial = Radial::default();
        let mut arms = [Vec3::zeros(); LANES];
        let mut density_at_partner = [[0.0; LANES]; 3];
        let is_alloy = metal.species().len() > 1;
        let mut runs = chunk.runs().peekable();
        let mut group = Vec::new();
        while let Some(first) = runs.peek().map(|(_, pairs)| pairs.start) {
            // Gather the pairs of as many atoms as fit in the lanes.
            group.clear();
            let mut count = 0;
            while let Some((own, pairs)) = runs.next_if(|(_, pairs)| pairs.end - first <= LANES) {
                let lanes = count..pairs.end - first;
                let centre = positions[own];
                for (arm, &partner) in arms[lanes.clone()].iter_mut().zip(&chunk.partners[pairs]) {
                    *arm = positions[partner as usize] - centre;
                }
                count = lanes.end;
                group.push((own, lanes));
            }
            let images = chunk.images.get(first..first + count).unwrap_or_default();
            for (arm, &image) in arms.iter_mut().zip(images) {
                arm.z += self.period * f64::from(image);
            }
            for (squared, arm) in radial.squared.iter_mut().zip(&arms[..count]) {
                *squared = arm.norm_squared();
            }
            metal.evaluate(&mut radial, count);

            let partners = &chunk.partners[first..first + count];
            for (own, lanes) in group.iter().cloned() {
                let species =
                    |lane: usize| [atoms[own].species, atoms[partners[lane] as usize].species];
                let has_solute = is_alloy && lanes.clone().any(|lane| species(lane) != [0; 2]);
                // The vectorised evaluation has treated every atom as the host. So the pairs of an
                // atom that meets a solute are evaluated again, one by one.
                if has_solute {
                    for lane in lanes.clone() {
                        let terms = metal.pair(species(lane), radial.squared[lane].sqrt());
                        let [at_atom, at_partner] = terms.densities;
                        for order in 0..3 {
                            radial.pair[order][lane] = terms.pair[order];
                            radial.density[order][lane] = at_atom[order];
                            density_at_partner[order][lane] = at_partner[order];
                        }
                    }
                }
                visit(Batch {
                    own,
                    first_lane: lanes.start,
                    partners: &partners[lanes.clone()],
                    arms: &arms[lanes],
                    radial: &radial,
                    density_at_partner: if has_solute {
                        &density_at_partner
                    } else {
                        &radial.density
                    },
                });
            }
        }
    }
}
