//! The embedded-atom energy Σ w·(V − V₀) of atoms with the weights w.

use std::sync::{Arc, Mutex};

use qcbench_lattice::{Vec2, Vec3};
use qcbench_potentials::{EamCrystal, Metal};
use qcbench_solvers::vector;

use super::batch::Batch;
use crate::atoms::Atom;
use crate::atoms::neighbours::{PairLists, Pairs, Search};

/// Weighted atoms with an embedded-atom potential.
pub(crate) struct EmbeddedAtoms {
    /// The perfect crystal, whose energy V₀ on each sublattice is the reference.
    pub(super) bulk: EamCrystal,
    pub(super) atoms: Vec<Atom>,
    /// The lists of the pairs that have a free atom.
    lists: PairLists,
    /// The pairs of two clamped atoms.
    pub(super) clamped: Pairs,
    /// The constant part of each atom's ρ and Σφ, which comes from those clamped pairs.
    pub(super) background: Vec<Vec2>,
    /// The energy of the clamped atoms that no free atom can reach. It never changes.
    remote_energy: f64,
    latest: Mutex<Option<Arc<State>>>,
}

/// The atoms at one displacement, in the order of their pair list.
pub(super) struct State {
    pub(super) pairs: Arc<Pairs>,
    pub(super) positions: Vec<Vec3>,
    /// Each atom's w/2 and w·F′. These are the derivatives of the energy in its Σφ and in its ρ.
    pub(super) factors: Vec<Vec2>,
    /// Each atom's w·F″.
    pub(super) curvatures: Vec<f64>,
    pub(super) energy: f64,
    /// The greatest ρ at any atom.
    pub(super) greatest_density: f64,
}

/// One atom's energy, and the derivatives of that in its density, all times its weight w.
#[derive(Default)]
pub(super) struct SiteTerms {
    /// w·(V − V₀).
    energy: f64,
    /// w·F′.
    pub(super) slope: f64,
    /// w·F″.
    curvature: f64,
}

impl Batch<'_> {
    /// The derivative of this `order`, 1 or 2, of the energy in the length of one pair, at fixed
    /// F′. `own` and `partner` are the [`factors`](State::factors) of its two atoms.
    #[inline(always)]
    pub(super) fn derivative(&self, order: usize, lane: usize, own: &Vec2, partner: &Vec2) -> f64 {
        (own.x + partner.x) * self.radial.pair[order][lane]
            + own.y * self.radial.density[order][lane]
            + partner.y * self.density_at_partner[order][lane]
    }
}

/// Each atom's ρ and Σφ from these pairs.
fn sum_pairs(metal: &Metal, pairs: &Pairs, positions: &[Vec3]) -> Vec<Vec2> {
    pairs.accumulate(|_, chunk, sums: &mut [Vec2]| {
        pairs.for_each_batch(metal, chunk, positions, |batch| {
            let mut own = Vec2::zeros();
            for (lane, partner, _) in batch.pairs() {
                let pair = batch.radial.pair[0][lane];
                own += Vec2::new(batch.radial.density[0][lane], pair);
                sums[partner] += Vec2::new(batch.density_at_partner[0][lane], pair);
            }
            sums[batch.own] += own;
        });
    })
}

/// The terms of an atom whose ρ and Σφ are `sums`.
#[inline]
pub(super) fn site_terms(bulk: &EamCrystal, atom: &Atom, sums: &Vec2) -> SiteTerms {
    if atom.weight == 0.0 {
        return SiteTerms::default();
    }
    let [embedding, slope, curvature] = bulk.metal().embedding(atom.species, sums.x);
    SiteTerms {
        energy: atom.weight * (embedding + 0.5 * sums.y - bulk.own().energy_on(atom.sublattice)),
        slope: atom.weight * slope,
        curvature: atom.weight * curvature,
    }
}

/// The indices of the atoms that meet a condition.
fn indices_of(atoms: &[Atom], is_wanted: impl Fn(&Atom) -> bool) -> Vec<u32> {
    (0..atoms.len() as u32)
        .filter(|&index| is_wanted(&atoms[index as usize]))
        .collect()
}

impl EmbeddedAtoms {
    /// The energy of weighted atoms, periodic along z unless `period` is zero. Clamped atoms at the
    /// distance `untouched` or more from the defect must never interact with a free atom.
    pub(crate) fn new(bulk: &EamCrystal, atoms: Vec<Atom>, period: f64, untouched: f64) -> Self {
        let metal = bulk.metal();
        let search = Search {
            atoms: &atoms,
            cutoff: metal.cutoff(),
            period,
            with_clamped: true,
        };
        let clamped = search.run(&indices_of(&atoms, Atom::is_clamped), &[], |_| 0.0);
        let of_clamped = sum_pairs(metal, &clamped, &clamped.positions(&[]));
        let mut background = vec![Vec2::zeros(); atoms.len()];
        for (&source, sums) in clamped.sources.iter().zip(of_clamped) {
            background[source as usize] = sums;
        }

        let is_reached = |atom: &Atom| !atom.is_clamped() || atom.depth < untouched;
        let remote_energy = atoms
            .iter()
            .zip(&background)
            .filter(|(atom, _)| !is_reached(atom))
            .map(|(atom, sums)| site_terms(bulk, atom, sums).energy)
            .sum();
        Self {
            bulk: bulk.clone(),
            lists: PairLists::new(indices_of(&atoms, is_reached), metal.cutoff(), period),
            atoms,
            clamped,
            background,
            remote_energy,
            latest: Mutex::default(),
        }
    }

    pub(super) fn metal(&self) -> &Metal {
        self.bulk.metal()
    }

    /// The state at u. The latest state is kept, since Newton's method asks for it repeatedly.
    pub(super) fn state(&self, u: &[Vec3]) -> Arc<State> {
        // The lock is not held during the evaluation. A thread that waits in a parallel loop takes
        // other tasks, and one of those may ask for a state too.
        let lock = || {
            self.latest
                .lock()
                .expect("nothing panics while it holds the lock")
        };
        let latest = lock().take();
        let state = self.state_after(latest, u);
        *lock() = Some(Arc::clone(&state));
        state
    }

    /// The state at u. It reuses the `latest` state if no atom has moved, and its pair list if none
    /// has moved far.
    fn state_after(&self, latest: Option<Arc<State>>, u: &[Vec3]) -> Arc<State> {
        let mut outdated = None;
        if let Some(latest) = latest {
            let positions = latest.pairs.positions(u);
            if positions == latest.positions {
                return latest;
            }
            let pairs = Arc::clone(&latest.pairs);
            if pairs.is_valid_at(&positions) {
                return self.evaluate(pairs, positions);
            }
            outdated = Some(pairs);
        }
        let pairs = self.lists.valid_at(&self.atoms, u, outdated);
        let positions = pairs.positions(u);
        self.evaluate(pairs, positions)
    }

    fn evaluate(&self, pairs: Arc<Pairs>, positions: Vec<Vec3>) -> Arc<State> {
        let mut sums = sum_pairs(self.metal(), &pairs, &positions);
        vector::update(&mut sums, &pairs.sources, |sums, &source| {
            *sums += self.background[source as usize]
        });
        for (image, original) in pairs.images() {
            sums[original] = sums[original] + sums[image];
        }
        let sites = vector::from_fn(sums.len(), |atom| {
            site_terms(&self.bulk, &pairs.atoms[atom], &sums[atom])
        });
        let mut factors = vector::from_fn(sites.len(), |atom| {
            Vec2::new(0.5 * pairs.atoms[atom].weight, sites[atom].slope)
        });
        for (image, original) in pairs.images() {
            factors[image] = factors[original];
        }
        Arc::new(State {
            factors,
            curvatures: vector::from_fn(sites.len(), |atom| sites[atom].curvature),
            energy: self.remote_energy + sites.iter().map(|site| site.energy).sum::<f64>(),
            greatest_density: sums.iter().map(|sums| sums.x).fold(0.0, f64::max),
            pairs,
            positions,
        })
    }

    /// The energy Σ w·(V − V₀) at u.
    pub(crate) fn energy(&self, u: &[Vec3]) -> f64 {
        self.state(u).energy
    }

    /// The length of the pair list at u.
    pub(crate) fn pair_count(&self, u: &[Vec3]) -> usize {
        let chunks = &self.state(u).pairs.chunks;
        chunks.iter().map(|chunk| chunk.partners.len()).sum()
    }
}
