//! The embedded-atom energy of weighted atoms, with its gradient and its virial.

use std::sync::{Arc, Mutex};

use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_potentials::{EamCrystal, Metal};
use qcbench_solvers::{parallel, vector};

use super::pairs::{Batch, Chunk, Pairs};
use super::search::Search;
use crate::atoms::Atom;

/// How far an atom may move before the pair list is rebuilt, in Å: everywhere, and in addition at the defect.
const LEAST_SLACK: f64 = 0.02;
const CORE_SLACK: f64 = 0.3;
/// So many earlier pair lists are kept, for a problem with up to so many atoms.
const KEPT_LISTS: usize = 16;
const FEW_ATOMS: usize = 5000;

pub(crate) struct Embedded {
    /// The perfect crystal, whose energy per atom V₀ is the reference.
    pub(super) bulk: EamCrystal,
    atoms: Vec<Atom>,
    /// The atoms that are free, or may interact with a free atom.
    reached: Vec<u32>,
    /// The pairs of two clamped atoms, and their fixed contribution to each atom's ρ and Σφ.
    clamped: Pairs,
    background: Vec<Vec2>,
    /// The energy of the atoms outside `reached`, which never changes.
    constant: f64,
    latest: Mutex<Option<Arc<State>>>,
    /// The pair lists before the latest, oldest first. A band comes back to each of its images in turn.
    earlier: Mutex<Vec<Arc<Pairs>>>,
}

/// The positions, embedding terms and energy of the atoms at one displacement. w is an atom's weight.
pub(super) struct State {
    pub(super) pairs: Arc<Pairs>,
    pub(super) positions: Vec<Vec3>,
    /// Each atom's w/2 and w·F′.
    pub(super) factors: Vec<Vec2>,
    /// Each atom's w·F″.
    pub(super) curvatures: Vec<f64>,
    energy: f64,
    greatest_density: f64,
}

impl Batch<'_> {
    /// The first or the second derivative of the energy in a pair's distance, at fixed F′.
    #[inline(always)]
    pub(super) fn derivative(&self, order: usize, lane: usize, own: &Vec2, partner: &Vec2) -> f64 {
        (own.x + partner.x) * self.radial.pair[order][lane]
            + own.y * self.radial.density[order][lane]
            + partner.y * self.returned[order][lane]
    }
}

/// Each atom's ρ and Σφ.
fn densities(metal: &Metal, pairs: &Pairs, positions: &[Vec3]) -> Vec<Vec2> {
    pairs.accumulate(|_, chunk, sums: &mut [Vec2]| {
        pairs.for_each_batch(metal, chunk, positions, |batch| {
            let mut own = Vec2::zeros();
            for (lane, partner, _) in batch.pairs() {
                let pair = batch.radial.pair[0][lane];
                own += Vec2::new(batch.radial.density[0][lane], pair);
                sums[partner] += Vec2::new(batch.returned[0][lane], pair);
            }
            sums[batch.own] += own;
        });
    })
}

impl Embedded {
    /// The energy of weighted atoms, periodic along z unless `period` is zero. Clamped atoms at the distance
    /// `untouched` or more from the defect must never interact with a free atom.
    pub(crate) fn new(bulk: &EamCrystal, atoms: Vec<Atom>, period: f64, untouched: f64) -> Self {
        let metal = bulk.metal();
        let those = |is_wanted: &dyn Fn(&Atom) -> bool| -> Vec<u32> {
            (0..)
                .zip(&atoms)
                .filter(|(_, atom)| is_wanted(atom))
                .map(|(index, _)| index)
                .collect()
        };
        let is_reached = |atom: &Atom| !atom.is_clamped() || atom.depth < untouched;
        let search = Search {
            atoms: &atoms,
            cutoff: metal.cutoff(),
            period,
            with_clamped: true,
        };
        let clamped = search.run(&those(&Atom::is_clamped), &[], |_| 0.0);
        let mut background = vec![Vec2::zeros(); atoms.len()];
        for (&source, sums) in
            clamped
                .sources
                .iter()
                .zip(densities(metal, &clamped, &clamped.positions(&[])))
        {
            background[source as usize] = sums;
        }
        let reached = those(&is_reached);
        let mut term = Self {
            bulk: bulk.clone(),
            atoms,
            reached,
            clamped,
            background,
            constant: 0.0,
            latest: Mutex::default(),
            earlier: Mutex::default(),
        };
        let remote = term
            .atoms
            .iter()
            .zip(&term.background)
            .filter(|(atom, _)| !is_reached(atom));
        term.constant = remote.map(|(atom, sums)| term.site(atom, sums)[0]).sum();
        term
    }

    pub(super) fn metal(&self) -> &Metal {
        self.bulk.metal()
    }

    /// An atom's w·(V − V₀), w·F′ and w·F″.
    #[inline]
    fn site(&self, atom: &Atom, sums: &Vec2) -> [f64; 3] {
        if atom.weight == 0.0 {
            return [0.0; 3];
        }
        let [embedding, slope, curvature] = self.metal().embedding(atom.species, sums.x);
        [
            embedding + 0.5 * sums.y - self.bulk.site_energy(),
            slope,
            curvature,
        ]
        .map(|term| atom.weight * term)
    }

    /// The state at u. The latest state is cached, since Newton's method asks for it repeatedly.
    pub(super) fn state(&self, u: &[Vec3]) -> Arc<State> {
        let lock = || {
            self.latest
                .lock()
                .expect("nothing panics while it holds the lock")
        };
        let latest = lock().take();
        let moved = latest
            .as_ref()
            .map(|state| (Arc::clone(&state.pairs), state.pairs.positions(u)));
        let state = match (latest, moved) {
            (Some(state), Some((_, positions))) if positions == state.positions => state,
            (_, Some((pairs, positions))) if pairs.holds(&positions) => {
                self.evaluate(pairs, positions)
            }
            (_, outdated) => {
                let pairs = self.pairs_at(u, outdated.map(|(pairs, _)| pairs));
                let positions = pairs.positions(u);
                self.evaluate(pairs, positions)
            }
        };
        Arc::clone(lock().insert(state))
    }

    /// A pair list that holds at u, in the place of an outdated one.
    fn pairs_at(&self, u: &[Vec3], outdated: Option<Arc<Pairs>>) -> Arc<Pairs> {
        let lock = || {
            self.earlier
                .lock()
                .expect("nothing panics while it holds the lock")
        };
        let mut earlier = std::mem::take(&mut *lock());
        let known = earlier
            .iter()
            .rposition(|pairs| pairs.holds(&pairs.positions(u)));
        let known = known.map(|index| earlier.remove(index));
        earlier.extend(outdated.filter(|_| self.atoms.len() <= FEW_ATOMS));
        *lock() = earlier.split_off(earlier.len().saturating_sub(KEPT_LISTS));
        let slack = |atom: &Atom| {
            if atom.is_clamped() {
                0.0
            } else {
                LEAST_SLACK + CORE_SLACK / (1.0 + 0.1 * atom.depth.powi(2))
            }
        };
        let search = Search {
            atoms: &self.atoms,
            cutoff: self.metal().cutoff(),
            period: self.clamped.period,
            with_clamped: false,
        };
        known.unwrap_or_else(|| Arc::new(search.run(&self.reached, u, slack)))
    }

    fn evaluate(&self, pairs: Arc<Pairs>, positions: Vec<Vec3>) -> Arc<State> {
        let mut sums = densities(self.metal(), &pairs, &positions);
        vector::update(&mut sums, &pairs.sources, |sums, &source| {
            *sums += self.background[source as usize]
        });
        pairs
            .images()
            .for_each(|(image, original)| sums[original] = sums[original] + sums[image]);
        let sites = vector::from_fn(sums.len(), |atom| {
            self.site(&pairs.atoms[atom], &sums[atom])
        });
        let mut factors = vector::from_fn(sites.len(), |atom| {
            Vec2::new(0.5 * pairs.atoms[atom].weight, sites[atom][1])
        });
        pairs
            .images()
            .for_each(|(image, original)| factors[image] = factors[original]);
        Arc::new(State {
            factors,
            curvatures: vector::from_fn(sites.len(), |atom| sites[atom][2]),
            energy: self.constant + sites.iter().map(|site| site[0]).sum::<f64>(),
            greatest_density: sums.iter().map(|sums| sums.x).fold(0.0, f64::max),
            pairs,
            positions,
        })
    }

    /// Σ w·(V − V₀).
    pub(crate) fn energy(&self, u: &[Vec3]) -> f64 {
        self.state(u).energy
    }

    pub(crate) fn pair_count(&self, u: &[Vec3]) -> usize {
        self.state(u)
            .pairs
            .chunks
            .iter()
            .map(|chunk| chunk.partners.len())
            .sum()
    }

    /// Σ w.
    pub(crate) fn total_weight(&self) -> f64 {
        self.atoms.iter().map(|atom| atom.weight).sum()
    }

    /// The greatest ρ at any atom.
    pub(crate) fn greatest_density(&self, u: &[Vec3]) -> f64 {
        self.state(u).greatest_density
    }

    /// The distance and the species of the closest pair whose distance is below `least(species)`, if any.
    pub(crate) fn pair_closer_than(
        &self,
        u: &[Vec3],
        least: impl Fn([u8; 2]) -> f64 + Sync,
    ) -> Option<(f64, [u8; 2])> {
        let State {
            pairs, positions, ..
        } = &*self.state(u);
        let count = self.metal().species().len() as u8;
        let widest = (0..count)
            .flat_map(|a| (0..count).map(move |b| [a, b]))
            .map(&least)
            .fold(0.0, f64::max);
        let of_chunk = |chunk: &Chunk| {
            let mut found = Vec::new();
            let atoms = &pairs.atoms[chunk.atoms.start..];
            pairs.for_each_batch(self.metal(), chunk, positions, |batch| {
                let near = batch
                    .pairs()
                    .filter(|&(lane, ..)| batch.radial.squared[lane] < widest * widest);
                found.extend(near.map(|(_, partner, arm)| {
                    (
                        arm.norm(),
                        [atoms[batch.own].species, atoms[partner].species],
                    )
                }));
            });
            found
        };
        let near = parallel::map(&pairs.chunks, of_chunk).into_iter().flatten();
        near.filter(|&(distance, species)| distance < least(species))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Adds the gradient, with each row multiplied by its `scale` if given, and returns the energy.
    pub(super) fn add_forces(
        &self,
        u: &[Vec3],
        scale: Option<&[f64]>,
        gradient: &mut [Vec3],
    ) -> f64 {
        let state = self.state(u);
        let sums = state.pairs.accumulate(|_, chunk, sums: &mut [Vec3]| {
            let factors = &state.factors[chunk.atoms.start..];
            state
                .pairs
                .for_each_batch(self.metal(), chunk, &state.positions, |batch| {
                    let mut own = Vec3::zeros();
                    let own_factors = factors[batch.own];
                    for (lane, partner, arm) in batch.pairs() {
                        let tension = batch.derivative(1, lane, &own_factors, &factors[partner])
                            * batch.radial.inverse[lane];
                        own += tension * arm;
                        sums[partner] += tension * arm;
                    }
                    sums[batch.own] -= own;
                });
        });
        state.pairs.add_to_rows(|atom| sums[atom], scale, gradient);
        state.energy
    }

    /// The derivative of Σ w·V in ε, when every position y becomes (I + ε)·y.
    pub(super) fn pair_virial(&self, u: &[Vec3]) -> Mat3 {
        let of_pairs = |pairs: &Pairs, positions: &[Vec3], factors: &[Vec2]| {
            let of_chunk = |chunk: &Chunk| {
                let mut sum = Mat3::zeros();
                let factors = &factors[chunk.atoms.start..];
                pairs.for_each_batch(self.metal(), chunk, positions, |batch| {
                    let terms = batch.pairs().map(|(lane, partner, arm)| {
                        let slope =
                            batch.derivative(1, lane, &factors[batch.own], &factors[partner]);
                        (slope * batch.radial.inverse[lane] * arm) * arm.transpose()
                    });
                    sum += terms.sum::<Mat3>();
                });
                sum
            };
            parallel::map(&pairs.chunks, of_chunk).iter().sum::<Mat3>()
        };
        let state = self.state(u);
        let at_rest =
            |(atom, sums): (&Atom, &Vec2)| Vec2::new(0.5 * atom.weight, self.site(atom, sums)[1]);
        let mut factors: Vec<Vec2> = self
            .atoms
            .iter()
            .zip(&self.background)
            .map(at_rest)
            .collect();
        state
            .pairs
            .sources
            .iter()
            .zip(&state.factors)
            .for_each(|(&source, &own)| factors[source as usize] = own);
        let clamped: Vec<Vec2> = self
            .clamped
            .sources
            .iter()
            .map(|&source| factors[source as usize])
            .collect();
        of_pairs(&state.pairs, &state.positions, &state.factors)
            + of_pairs(&self.clamped, &self.clamped.positions(&[]), &clamped)
    }
}
