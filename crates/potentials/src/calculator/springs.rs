//! A calculator's force constants, from moving one atom of each sublattice in a periodic cell.
//!
//! That gives the stiffness of each wave that fits into the cell exactly, however far the forces
//! reach. The waves in between are interpolated, and the longest get the stiffness of the elastic
//! constants.

use nalgebra::DMatrix;
use qcbench_lattice::{Mat3, UnitCell, Vec3};

use super::CalculatorError;
use super::moves::MovedAtoms;
use crate::small_cells::polynomial::VOIGT_PAIRS;
use crate::small_cells::specimen::Specimen;
use crate::small_cells::without_translations;
use crate::{Arrangement, BasisConstants, Spring, Tangent};

/// A force constant below this share of the atom's own counts as zero.
const NEGLIGIBLE: f64 = 1e-6;
/// If those at half of the cell's width are below this share, a larger cell would show nothing new.
const DIED_OUT: f64 = 1e-4;
/// Long waves whose stiffness is right to this share are left as they are.
const ELASTIC_MISFIT: f64 = 1e-3;
/// The least share of an atom's stiffness that is added to interpolated waves, and the most if
/// those are nearly exact.
const LEAST_STIFFENING: f64 = 2e-3;
const STIFFENING_IF_COMPLETE: f64 = 1e-2;

#[derive(Clone, Debug)]
pub(super) struct Springs {
    crystal: Arrangement,
    /// Each bond, from both of its ends.
    springs: Vec<Spring>,
    /// The periodic cell, in conventional cells and in units of a.
    repeats: [u32; 3],
    period: UnitCell,
    /// Whether the forces have died out within that cell.
    is_complete: bool,
    /// The stiffness of the softest phonon.
    pub(super) softest: f64,
}

impl Springs {
    /// Those of a crystal whose elastic stiffness is `tangent`.
    pub(super) fn measure(
        specimen: &Specimen,
        crystal: &Arrangement,
        tangent: &Tangent<3>,
        repeats: [u32; 3],
    ) -> Result<Self, CalculatorError> {
        let structure = &crystal.structure;
        let period = structure.cell().repeated(repeats);
        let moved = MovedAtoms::measure(specimen, crystal, repeats)?;
        let own = moved.block(0, Vec3::zeros()).amax();
        let noise = specimen.noise.largest_force_error() / specimen.probing_move();
        let half_width = 0.5 * period.shortest_translation() - 1e-9;
        let mut springs = Vec::new();
        let mut is_complete = true;
        let compact = period.reduced();
        for (from, first) in structure.sublattices().iter().enumerate() {
            for position in moved.positions() {
                // An atom with several nearest images shares its stiffness among them.
                let arms = compact.shortest_images(position - first.position);
                for &arm in arms.iter().filter(|arm| arm.norm() > 1e-6) {
                    let site = structure
                        .site_at(first.position + arm)
                        .expect("an image is a site");
                    let backwards = moved.block(site.sublattice, -arm);
                    let stiffness = 0.5 * (moved.block(from, arm).transpose() + backwards);
                    let size = stiffness.amax();
                    is_complete &= arm.norm() < half_width || size <= (DIED_OUT * own).max(noise);
                    if size > (NEGLIGIBLE * own).max(noise) {
                        springs.push(Spring {
                            from,
                            to: site.sublattice,
                            offset: site.cell,
                            stiffness: stiffness / arms.len() as f64,
                            density_rate: Vec3::zeros(),
                        });
                    }
                }
            }
        }
        let mut springs = Self {
            crystal: crystal.clone(),
            springs,
            repeats,
            period,
            is_complete,
            softest: f64::NAN,
        };
        springs.fit_long_waves(tangent);
        springs.stiffen_other_waves(own);
        Ok(springs)
    }

    /// Adds bonds between each atom and its two periodic images at ± these steps along the cell's
    /// edges. No wave of the cell stretches them. `stiffness` is that of a primitive cell's atoms
    /// together.
    fn join_images(&mut self, steps: Vec3, stiffness: Mat3) {
        let count = self.crystal.count();
        let offset = self
            .crystal
            .structure
            .primitive_cell()
            .fractional(self.period * steps);
        for sublattice in 0..count {
            for sign in [1.0, -1.0] {
                self.springs.push(Spring {
                    from: sublattice,
                    to: sublattice,
                    offset: offset.map(|entry| (sign * entry).round() as i32).into(),
                    stiffness: stiffness / count as f64,
                    density_rate: Vec3::zeros(),
                });
            }
        }
    }

    /// The stiffness of long waves, for each two edges p and q of the cell. It is ½·Σ K·xₚ·x_q,
    /// less what the shifts of the sublattices release.
    fn long_wave_stiffnesses(&self) -> [Mat3; 6] {
        let structure = &self.crystal.structure;
        let size = 3 * self.crystal.count();
        let mut rigid = [Mat3::zeros(); 6];
        let mut of_shifts = DMatrix::zeros(size, size);
        let mut couplings = [(); 3].map(|()| DMatrix::zeros(size, 3));
        for spring in &self.springs {
            let [from, to] =
                [spring.from, spring.to].map(|it| structure.sublattices()[it].position);
            let translation =
                *structure.primitive_cell() * Vec3::from(spring.offset.map(f64::from));
            let x = self.period.fractional(to + translation - from);
            for (sum, (p, q)) in rigid.iter_mut().zip(VOIGT_PAIRS) {
                *sum += spring.stiffness * (0.5 * x[p] * x[q]);
            }
            let add = |matrix: &mut DMatrix<f64>, column: usize, factor: f64| {
                let mut block = matrix.fixed_view_mut::<3, 3>(3 * spring.from, 3 * column);
                block += factor * spring.stiffness;
            };
            add(&mut of_shifts, spring.from, 1.0);
            add(&mut of_shifts, spring.to, -1.0);
            for (coupling, &along) in couplings.iter_mut().zip(&x) {
                add(coupling, 0, along);
            }
        }
        if let Some(compliance) = without_translations(&of_shifts.symmetric_part()) {
            for (sum, (p, q)) in rigid.iter_mut().zip(VOIGT_PAIRS) {
                let released = couplings[p].tr_mul(&(&compliance * &couplings[q]));
                *sum -= released.fixed_view::<3, 3>(0, 0);
            }
        }
        rigid.map(|sum| sum.symmetric_part())
    }

    /// Joins each atom to its nearest images, so that long waves are as stiff as the elastic
    /// constants say.
    fn fit_long_waves(&mut self, tangent: &Tangent<3>) {
        let volume = self.crystal.primitive_cell().volume();
        let inverse = self.crystal.map.subcell(&self.period).inverse();
        let elastic = |(p, q)| {
            let stiffness = tangent.between(inverse.row(p).transpose(), inverse.row(q).transpose());
            volume * stiffness.symmetric_part()
        };
        let mut added = Vec::new();
        for ((p, q), own) in VOIGT_PAIRS.into_iter().zip(self.long_wave_stiffnesses()) {
            let missing = elastic((p, q)) - own;
            let [along, across] = [p, q].map(|axis| Vec3::ith(axis, 1.0));
            if p == q {
                added.push((along, missing));
            } else {
                added.extend([
                    (along + across, 0.5 * missing),
                    (along - across, -0.5 * missing),
                ]);
            }
        }
        let negligible = ELASTIC_MISFIT * elastic((0, 0)).amax();
        if added
            .iter()
            .any(|(_, stiffness)| stiffness.amax() > negligible)
        {
            for (steps, stiffness) in added {
                self.join_images(steps, stiffness);
            }
        }
    }

    /// The interpolation may make a soft wave unstable. Bonds to the nearest images then get just
    /// enough more stiffness. That cannot hide an instability of the cell's own waves. `own` is the
    /// stiffness of an atom.
    fn stiffen_other_waves(&mut self, own: f64) {
        let most = if self.is_complete {
            STIFFENING_IF_COMPLETE
        } else {
            1.0
        };
        let mut share = LEAST_STIFFENING;
        self.softest = self.constants().softest_phonon();
        while self.softest <= 0.0 && share <= most {
            for axis in 0..3 {
                let squared_edge = self.period.edges().column(axis).norm_squared();
                let stiffness = self.crystal.count() as f64 * share * own / squared_edge;
                self.join_images(Vec3::ith(axis, 1.0), Mat3::from_diagonal_element(stiffness));
            }
            self.softest = self.constants().softest_phonon();
            share *= 2.0;
        }
    }

    /// Whether they serve for a periodic cell with these repeats.
    pub(super) fn suit(&self, repeats: [u32; 3]) -> bool {
        let is_larger = self
            .repeats
            .iter()
            .zip(repeats)
            .all(|(&own, other)| own <= other);
        self.repeats == repeats || (self.is_complete && is_larger)
    }

    pub(super) fn constants(&self) -> BasisConstants {
        BasisConstants::new(self.springs.clone(), vec![0.0; self.crystal.count()])
    }
}
