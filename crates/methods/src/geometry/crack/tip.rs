//! Finds a crack's tip, and the damage around it, from the bonds of the perfect crystal.
//!
//! Cleavage breaks only the bonds across the crack's plane. Slip breaks a sheet of other bonds, and
//! their atoms find new neighbours. A crack that turns leaves them without. Another phase stretches
//! the bonds of a whole area, and breaks none.

use qcbench_lattice::{Vec2, Vec3, sort_by_value};

use super::TipEvent;
use super::bonds::{BROKEN, Bond, Bonds, Shape};
use crate::Line;
use crate::geometry::line::LineBody;

// All lengths here are in units of the distance between nearest neighbours.

/// A bond across the plane counts as open by a share that rises from 0 to 1 between these openings.
const OPENS: [f64; 2] = [0.2, 0.5];
/// A bond that is longer by this share is beyond any elastic strain.
const DISTORTED: f64 = 0.2;
/// The atoms within this distance of a face may reconstruct, without that being damage.
const FACE: f64 = 1.2;
/// The tip itself has about this radius.
const TIP: f64 = 1.5;
/// Broken bonds that reach this far from the tip are a defect of their own.
const EXTENDED: f64 = 2.5;
/// Distorted bonds that reach this far are another phase.
const WIDE: f64 = 3.5;
/// The atoms at broken bonds have slipped, if they have on average this share of the neighbours
/// that an atom of the crystal has.
const REBONDED: f64 = 0.85;
/// So many of those bonds are examined, from the furthest inwards.
const EXAMINED: usize = 12;
/// A tip that has moved by this much has advanced or receded.
const LEAST_MOVE: f64 = 0.2;
/// A tip has jumped if the vector of some bond within `WIDE` of it has changed by this much.
const LEAST_JUMP: f64 = 0.12;
/// A long step of the load may pass over such a jump, and show only this much of it.
const LEAST_STRAYING: f64 = LEAST_JUMP / 3.0;

/// Reads the tip of a crack on one mesh, at any stress intensity.
pub(super) struct Gauge {
    bonds: Bonds,
    /// The distance between nearest neighbours, in units of a.
    pub(super) nearest: f64,
    /// The lattice's repeat along x, in units of a.
    pub(super) step: f64,
    /// The length of the crack's plane for each bond across it, in units of a.
    length_per_bond: f64,
    /// The mean number of an atom's bonds.
    coordination: f64,
    /// Neither the tip nor any damage may lie beyond this depth.
    pub(super) allowed_radius: f64,
}

/// The bonds beside the crack's plane that are stretched by more than some share. Lengths are in
/// units of a.
#[derive(Clone, Copy, Default)]
struct Damage {
    /// Their greatest distance from the tip.
    reach: f64,
    /// Their greatest distance from the centre.
    depth: f64,
}

/// A tip at one displacement.
pub(super) struct Tip {
    /// Its x, in units of a.
    pub(super) position: f64,
    broken: Damage,
    distorted: Damage,
    shape: Shape,
    period: f64,
}

impl Gauge {
    pub(super) fn new(body: &LineBody) -> Self {
        let radii = &body.domain.radii;
        let structure = body.domain.crystal.structure();
        let nearest = structure.nearest();
        let (allowed_radius, watched_radius) = if radii.regions.are_coupled() {
            (radii.ra, radii.blended)
        } else {
            (0.5 * radii.n, 0.5 * radii.n)
        };
        let radius = (watched_radius + 2.0 * nearest).min(radii.resolved);
        let bonds = Bonds::new(structure, &body.mesh, radius);

        let columns = body.line.columns();
        let normal = columns.axes().row(1).transpose();
        let mut bond_count = 0.0;
        let mut total_height = 0.0;
        for (slot, atom) in columns.atoms().iter().enumerate() {
            let height = columns.place_of(qcbench_lattice::Site::new(0, 0), slot).y;
            for (arm, _) in structure.bonds(atom.sublattice.into(), bonds.range) {
                bond_count += 1.0;
                // The bond crosses the plane from this many of the rows above it.
                let below = -(height + arm.dot(&normal));
                total_height += (below / columns.basis().m22).ceil().max(0.0);
            }
        }
        Self {
            nearest,
            step: columns.glide_step(),
            length_per_bond: columns.glide_step() / total_height,
            coordination: bond_count / columns.atoms().len() as f64,
            allowed_radius,
            bonds,
        }
    }

    /// The tip of `line` at the displacement u.
    pub(super) fn read(&self, line: &Line, u: &[Vec3]) -> Tip {
        let shape = self.bonds.shape(line, u);
        // Each open bond ahead of the centre moves the tip forwards, and each closed one behind it
        // moves it back.
        let mut position = 0.0;
        for (bond, arm) in self.bonds.list.iter().zip(&shape.arms) {
            if bond.crosses {
                let opening = (arm.y - bond.arm.y) / self.nearest;
                let open = ((opening - OPENS[0]) / (OPENS[1] - OPENS[0])).clamp(0.0, 1.0);
                position += self.length_per_bond * (open - f64::from(bond.middle.x < 0.0));
            }
        }
        let damage = |least_stretch| {
            let mut damage = Damage::default();
            for (bond, reach) in self.stretched(&shape, position, least_stretch) {
                damage.reach = damage.reach.max(reach);
                damage.depth = damage.depth.max(bond.middle.norm());
            }
            damage
        };
        Tip {
            position,
            broken: damage(BROKEN),
            distorted: damage(DISTORTED),
            shape,
            period: line.columns().period(),
        }
    }

    /// The bonds beside the crack that are stretched by more than a share, each with its distance
    /// from a tip at `position`.
    fn stretched(
        &self,
        shape: &Shape,
        position: f64,
        least_stretch: f64,
    ) -> impl Iterator<Item = (&Bond, f64)> {
        let bonds = self.bonds.list.iter().zip(&shape.arms);
        bonds.filter_map(move |(bond, arm)| {
            let from_tip = bond.middle - position * Vec2::x();
            let is_in_face =
                from_tip.x < -TIP * self.nearest && from_tip.y.abs() < FACE * self.nearest;
            let counts = !bond.crosses && !is_in_face && bond.stretch(arm) > least_stretch;
            counts.then(|| (bond, from_tip.norm()))
        })
    }

    /// How far the two faces have moved apart at some x, in units of a.
    pub(super) fn opening_at(&self, tip: &Tip, x: f64) -> f64 {
        let mut sum = 0.0;
        let mut weights = 0.0;
        for (bond, arm) in self.bonds.list.iter().zip(&tip.shape.arms) {
            if bond.crosses {
                let weight = (1.0 - (bond.middle.x - x).abs() / self.step).max(0.0);
                sum += weight * (arm.y - bond.arm.y);
                weights += weight;
            }
        }
        sum / weights
    }

    /// Whether the tip itself has reached the end of the allowed region.
    fn has_run_out(&self, tip: &Tip) -> bool {
        tip.position.abs() + 0.5 * self.nearest > self.allowed_radius
    }

    /// Whether the tip or its damage has reached the end of the allowed region.
    pub(super) fn is_outside(&self, tip: &Tip) -> bool {
        self.has_run_out(tip) || tip.distorted.depth > self.allowed_radius
    }

    /// Whether the atoms at the tip have changed more than a small step of the load explains.
    pub(super) fn has_jumped(&self, before: &Tip, after: &Tip) -> bool {
        let arms = before.shape.arms.iter().zip(&after.shape.arms);
        self.largest_near(before, arms.map(|(old, new)| new - old)) > LEAST_JUMP
    }

    /// Whether the atoms at a tip have missed the places where they were expected, by a
    /// displacement that is a good part of a jump.
    pub(super) fn has_strayed(&self, line: &Line, tip: &Tip, miss: &[Vec3]) -> bool {
        self.largest_near(tip, self.bonds.changes(line, miss)) > LEAST_STRAYING
    }

    /// The largest change near a tip, from the change of each bond's vector.
    fn largest_near(&self, tip: &Tip, changes: impl Iterator<Item = Vec3>) -> f64 {
        let is_near =
            |bond: &Bond| (bond.middle - tip.position * Vec2::x()).norm() < WIDE * self.nearest;
        let near = self
            .bonds
            .list
            .iter()
            .zip(changes)
            .filter(|(bond, _)| is_near(bond));
        near.map(|(_, change)| change.norm() / self.nearest)
            .fold(0.0, f64::max)
    }

    /// The defect that has grown out of a tip, if there is one.
    pub(super) fn outgrowth(&self, tip: &Tip) -> Option<TipEvent> {
        // Another phase may have broken bonds at its border, but reaches well beyond them.
        let has_phase = tip.distorted.reach > WIDE * self.nearest;
        if has_phase && tip.distorted.reach > 2.0 * tip.broken.reach {
            Some(TipEvent::Transformation)
        } else if tip.broken.reach <= EXTENDED * self.nearest {
            has_phase.then_some(TipEvent::Transformation)
        } else if self.has_rebonded(tip) {
            Some(TipEvent::Emission)
        } else {
            Some(TipEvent::Deflection)
        }
    }

    /// The emission or the deflection that has left a sheet of broken bonds at a tip. One that has
    /// run into the continuum tears the atoms there in any case, and so has neither.
    pub(super) fn sheet(&self, tip: &Tip) -> Option<TipEvent> {
        self.outgrowth(tip)
            .filter(|&event| event != TipEvent::Transformation && !self.has_run_out(tip))
    }

    /// Whether the atoms at the furthest broken bonds have found new neighbours.
    fn has_rebonded(&self, tip: &Tip) -> bool {
        let mut broken = Vec::from_iter(self.stretched(&tip.shape, tip.position, BROKEN));
        // The outermost columns have neighbours that are not listed.
        broken.retain(|(bond, _)| bond.middle.norm() < self.allowed_radius + 0.5 * self.nearest);
        sort_by_value(&mut broken, |&(_, reach)| -reach);
        broken.truncate(EXAMINED);

        // The crystal is stretched near the tip, and so are the new bonds.
        let range = 1.05 * self.bonds.range;
        let images = (range / tip.period).ceil() as i32 + 1;
        let mut neighbours = 0.0;
        for end in broken.iter().flat_map(|(bond, _)| bond.ends) {
            for other in &tip.shape.positions {
                let mut arm = other - tip.shape.positions[end];
                arm.z = arm.z.rem_euclid(tip.period);
                let is_bonded = |image: &i32| {
                    let length = (arm + f64::from(*image) * tip.period * Vec3::z()).norm();
                    (1e-6..range).contains(&length)
                };
                if arm.xy().norm() < range {
                    neighbours += (-images..=images).filter(is_bonded).count() as f64;
                }
            }
        }
        neighbours >= REBONDED * self.coordination * 2.0 * broken.len() as f64
    }

    /// What a tip has done between two states.
    pub(super) fn event(&self, before: &Tip, after: &Tip) -> TipEvent {
        let advance = after.position - before.position;
        let has_spread = after.distorted.reach > before.distorted.reach + self.nearest;
        match self.outgrowth(after) {
            // A zone of another phase that only moves along with the tip does not stop it.
            Some(event) if has_spread || self.outgrowth(before) != Some(event) => event,
            _ if advance > LEAST_MOVE * self.nearest => TipEvent::Cleavage,
            _ if advance < -LEAST_MOVE * self.nearest => TipEvent::Healing,
            outgrowth => outgrowth.unwrap_or(TipEvent::Blunting),
        }
    }

    /// What has left the allowed region, in a state that [`is_outside`](Self::is_outside).
    pub(super) fn escape(&self, tip: &Tip) -> TipEvent {
        // A tip that has run up to the continuum distorts the bonds there, and may even slip.
        let has_run = tip.position.abs() > 0.5 * self.allowed_radius;
        match self.outgrowth(tip) {
            Some(event) if !has_run => event,
            _ if tip.position > 0.0 => TipEvent::Cleavage,
            _ => TipEvent::Healing,
        }
    }
}
