//! The crystal as seen along a straight dislocation.

use std::f64::consts::{PI, TAU};

use crate::{Cubic, Hexagon, Mat2, Mat3, Site, UnitCell, Vec2, Vec3, miller_indices};

/// The largest Miller index of a line or a plane, once their common factor is taken out.
const MAX_INDEX: u32 = 12;
/// A centre this near to a column, in units of a, lies on it.
const ON_COLUMN: f64 = 1e-3;
/// Two centres within this distance of equivalent positions count as equivalent, in units of a.
const SAME_PLACE: f64 = 0.02;

/// A straight dislocation, in the cubic axes and in units of a.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dislocation {
    /// What the displacement gains on a turn that is anticlockwise about the line.
    pub burgers: [f64; 3],
    /// The line's direction.
    pub line: [f64; 3],
    /// The normal of the glide plane.
    pub plane: [f64; 3],
    /// A point on the line.
    pub centre: [f64; 3],
}

/// The two symmetric cores of a ½⟨111⟩ screw in a bcc crystal. Each lies amid three columns of
/// atoms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScrewCore {
    /// The dislocation reverses the helix of the three columns.
    Easy,
    /// It brings their atoms to one height.
    Hard,
}

impl Dislocation {
    /// The centre of one of the two cores, if this is a ½⟨111⟩ screw in a bcc crystal.
    pub fn screw_centre(&self, lattice: Cubic, core: ScrewCore) -> Option<[f64; 3]> {
        let burgers = Vec3::from(self.burgers);
        let line = Vec3::from(self.line);
        let is_screw = burgers.cross(&line).norm() < 1e-5 * line.norm();
        (lattice == Cubic::Bcc
            && is_screw
            && burgers.iter().all(|entry| (entry.abs() - 0.5).abs() < 1e-6))
        .then(|| {
            // Mirrors take the line to [111]. Each reverses the screw's hand, as does a reversed b.
            let signs = line.map(f64::signum);
            let is_right_handed = burgers.dot(&line) * signs.product() > 0.0;
            let thirds: [f64; 3] = if is_right_handed == (core == ScrewCore::Easy) {
                [1.0, 2.0, 0.0]
            } else {
                [2.0, 1.0, 0.0]
            };
            (signs.component_mul(&Vec3::from(thirds)) / 3.0).into()
        })
    }

    /// A centre for any dislocation: the easy core of a bcc screw, the middle of a triangle of
    /// columns for another screw, and otherwise a place midway between two glide planes.
    ///
    /// # Errors
    /// If the dislocation is impossible, whatever its centre.
    pub fn usual_centre(&self, lattice: Cubic) -> Result<[f64; 3], DislocationError> {
        // No line with small indices joins this point to a site.
        let columns = Columns::new(
            lattice,
            &Self {
                centre: [0.137, 0.291, 0.053],
                ..*self
            },
        )?;
        let [along, across] = columns.steps.map(|step| step.xy());
        let offset = if columns.burgers.x == 0.0 {
            (along + across) / 3.0
        } else {
            // A quarter of a step keeps the core off the mirror planes, where it could start on a
            // saddle.
            Vec2::new(0.25 * along.x, 0.5 * across.y)
        };
        let place = columns.in_cubic_axes(columns.first.xy() + offset);
        let line = columns.axes.row(2).transpose();
        let general = place - place.dot(&line) * line;
        Ok(self
            .screw_centre(lattice, ScrewCore::Easy)
            .unwrap_or(general.into()))
    }
}

/// Why a dislocation is impossible.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{key}` = {value:?} {fault}")]
pub struct DislocationError {
    /// The field at fault.
    pub key: &'static str,
    value: [f64; 3],
    fault: String,
}

/// The columns of atoms along a line. Lengths are in units of a, from the centre, with z along the
/// line and y along the glide plane's normal.
#[derive(Clone, Debug)]
pub struct Columns {
    axes: Mat3,
    /// From the atom of one column to those of the next two. Their first three neighbours are the
    /// triangular lattice's (1, 0), (0, 1) and (−1, 1).
    steps: [Vec3; 2],
    /// An atom of the column (0, 0).
    first: Vec3,
    period: f64,
    burgers: Vec3,
    /// In the cubic axes.
    centre: Vec3,
}

impl Columns {
    /// The columns of a dislocation.
    ///
    /// # Errors
    /// If the Burgers vector is no lattice vector, it or the line leaves the glide plane, or the
    /// centre lies on a column.
    pub fn new(lattice: Cubic, dislocation: &Dislocation) -> Result<Self, DislocationError> {
        let Dislocation {
            burgers,
            line,
            plane,
            centre,
        } = *dislocation;
        let fault = |key, value, fault: &str| DislocationError {
            key,
            value,
            fault: fault.into(),
        };
        let indices = |key, value: [f64; 3]| {
            let text = format!("is no direction of the lattice with indices up to {MAX_INDEX}");
            miller_indices(value.into(), MAX_INDEX).ok_or_else(|| fault(key, value, &text))
        };
        let along = indices("line", line)?;
        let normal = indices("plane", plane)?;
        let slip = lattice
            .site_at(burgers.into())
            .filter(|b| (0.1..=3.0).contains(&b.norm()))
            .ok_or_else(|| {
                let text = format!(
                    "is no vector of the {} lattice of a length up to 3 cubic cells",
                    lattice.name()
                );
                fault("burgers", burgers, &text)
            })?;
        for (key, value, vector) in [("line", line, along), ("burgers", burgers, slip)] {
            if vector.dot(&normal) != 0.0 {
                return Err(fault(
                    key,
                    value,
                    &format!("lies outside the glide plane, whose normal is {plane:?}"),
                ));
            }
        }
        if !centre.iter().all(|entry| entry.abs() <= 1e6) {
            return Err(fault("centre", centre, "has a coordinate beyond ±1000000"));
        }

        let y = normal.normalize();
        let z = along.normalize();
        let axes = Mat3::from_columns(&[y.cross(&z), y, z]).transpose();
        let repeat = lattice.site_at(0.5 * along).unwrap_or(along);
        let has_edge = slip.cross(&along) != Vec3::zeros();
        let mut columns = Self {
            axes,
            steps: steps(lattice, &axes, repeat.norm(), has_edge),
            first: -(axes * Vec3::from(centre)),
            period: repeat.norm(),
            centre: centre.into(),
            burgers: if has_edge {
                (axes * slip).component_mul(&Vec3::new(1.0, 0.0, 1.0))
            } else {
                slip.dot(&z) * Vec3::z()
            },
        };
        // The column (0, 0) is next to the centre, in a row beside the cut. The slip moves the row
        // across the cut towards the centre, which opens the triangles between them and inverts
        // none.
        let inverse = columns.primitive_cell().inverse();
        let place = -(inverse * columns.first.xy());
        let j = (place.y - 1e-9).ceil() - f64::from(columns.burgers.x > 0.0);
        let i = (place.x
            + (place.y - j) * columns.steps[1].dot(&columns.across())
                / columns.steps[0].xy().norm())
        .round();
        columns.first += i * columns.steps[0] + j * columns.steps[1];
        let mut near = (-1..=1).flat_map(|j| (-1..=1).map(move |i| Site::new(i, j)));
        if near.any(|site| columns.place(site).norm() <= ON_COLUMN) {
            return Err(fault(
                "centre",
                centre,
                "lies on a column of atoms, where the elastic field is infinite",
            ));
        }
        Ok(columns)
    }

    /// The direction of a row of columns.
    fn across(&self) -> Vec3 {
        self.steps[0].xy().normalize().push(0.0)
    }

    /// The directions x, y and z in the cubic axes, as rows.
    pub fn axes(&self) -> Mat3 {
        self.axes
    }

    /// The cubic coordinates of a place in the plane.
    pub fn in_cubic_axes(&self, place: Vec2) -> Vec3 {
        self.centre + self.axes.tr_mul(&place.push(0.0))
    }

    /// The primitive vectors of the columns in the plane.
    pub fn basis(&self) -> Mat2 {
        Mat2::from_columns(&self.steps.map(|step| step.xy()))
    }

    /// The cell of those vectors.
    pub fn primitive_cell(&self) -> UnitCell<2> {
        UnitCell::new(self.basis()).expect("the steps were chosen to span one column's area")
    }

    /// The length after which the crystal repeats along the line.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The Burgers vector. Its x is zero for a screw, and its y always.
    pub fn burgers(&self) -> Vec3 {
        self.burgers
    }

    /// A column's atom with 0 ≤ z < period.
    #[inline]
    pub fn position(&self, site: Site) -> Vec3 {
        let x = self.first + f64::from(site.i) * self.steps[0] + f64::from(site.j) * self.steps[1];
        Vec3::new(x.x, x.y, (x.z + 1e-9).rem_euclid(self.period) - 1e-9)
    }

    /// A column's place in the plane.
    #[inline]
    pub fn place(&self, site: Site) -> Vec2 {
        self.first.xy()
            + f64::from(site.i) * self.steps[0].xy()
            + f64::from(site.j) * self.steps[1].xy()
    }

    /// The column of a lattice site, from its cubic coordinates.
    pub fn column_of(&self, site: Vec3) -> Site {
        let place = (self.axes * (site - self.centre) - self.first).xy();
        let steps = self.primitive_cell().inverse() * place;
        Site::new(steps.x.round() as i32, steps.y.round() as i32)
    }

    /// The offset between two columns that lie `shift` apart in the plane, if any do.
    pub fn offset_of(&self, shift: Vec2) -> Option<Site> {
        let steps = self.primitive_cell().inverse() * shift;
        let whole = steps.map(f64::round);
        ((self.basis() * (steps - whole)).norm() < SAME_PLACE)
            .then(|| Site::new(whole.x as i32, whole.y as i32))
    }

    /// The distance along x to the next equivalent position in the glide plane.
    pub fn glide_step(&self) -> f64 {
        // The least height above the glide plane of a row of columns, times this distance, is a
        // column's area.
        let mut heights = self.steps.map(|step| step.y.abs());
        while heights[1] > 1e-6 {
            heights = [heights[1], (heights[0] + 1e-9) % heights[1]];
        }
        let estimate = self.primitive_cell().area() / heights[0];
        let offset = self
            .offset_of(estimate * Vec2::x())
            .expect("the glide plane is a plane of the lattice");
        (self.basis() * Vec2::new(offset.i.into(), offset.j.into())).x
    }

    /// The cubic coordinates of a column's atom.
    pub fn site_of(&self, column: Site) -> Vec3 {
        (2.0 * (self.centre + self.axes.tr_mul(&self.position(column)))).map(f64::round) / 2.0
    }

    /// A column's place z in the plane once the slip has closed the cut. It solves
    /// z = x + b·θ(z)/2π, which leaves a column on its side of the cut.
    #[inline]
    pub fn seamless(&self, site: Site) -> Vec2 {
        let x = self.place(site);
        // A row through the centre counts as above it.
        let y = if x.y.abs() < 1e-9 { 0.0 } else { x.y };
        if self.burgers.x == 0.0 {
            Vec2::new(x.x, y)
        } else {
            self.slipped(x, y)
        }
    }

    fn slipped(&self, x: Vec2, y: f64) -> Vec2 {
        let rate = self.burgers.x / TAU;
        let angle = |z: f64| Self::angle(Vec2::new(z, y));
        let mut least = x.x - rate.abs() * PI;
        let mut most = x.x + rate.abs() * PI;
        let mut z = x.x;
        for _ in 0..60 {
            let excess = z - rate * angle(z) - x.x;
            if excess.abs() <= 1e-15 * (1.0 + z.abs()) {
                break;
            }
            *(if excess < 0.0 { &mut least } else { &mut most }) = z;
            // Newton's step, or bisection right beside the centre.
            let next = z - excess / (1.0 + rate * y / (z * z + y * y));
            z = if (least..=most).contains(&next) {
                next
            } else {
                0.5 * (least + most)
            };
        }
        Vec2::new(z, y)
    }

    /// The angle θ of a place from the negative x axis.
    pub fn angle(z: Vec2) -> f64 {
        (-z.y).atan2(-z.x)
    }

    /// By how many columns the slip shifts one row against the next.
    pub fn slipped_columns(&self) -> f64 {
        (self.burgers.x / self.steps[0].xy().norm()).abs().round()
    }

    /// The greatest |i|, |j| and |i + j| within a distance of the centre.
    fn half_widths(&self, radius: f64) -> [u32; 3] {
        let inverse = self.primitive_cell().inverse();
        [Vec2::x(), Vec2::y(), Vec2::repeat(1.0)].map(|axis| {
            let normal = inverse.tr_mul(&axis);
            (radius * normal.norm() + normal.dot(&self.first.xy()).abs()).ceil() as u32
        })
    }

    /// The smallest hexagon whose layers fit a circle of this radius about the centre. With an edge
    /// part it has a corner in the row 0, beside the cut, so that no triangle spans the cut
    /// obliquely.
    pub fn hull(&self, radius: f64) -> Hexagon {
        let [i, j, sum] = self.half_widths(radius).map(|width| width as i32);
        let [i, j, sum] = if self.burgers.x == 0.0 {
            let layers = i
                .min(j)
                .min(sum)
                .min(i + j - sum)
                .min(sum - (i - j).abs())
                .max(0);
            [i - layers, j - layers, sum - layers]
        } else {
            let length = (i.max(sum) - j).max(0);
            [length, 0, length]
        };
        let corners = [
            Site::new(i, -j),
            Site::new(i, sum - i),
            Site::new(sum - j, j),
        ];
        Hexagon::around(corners.into_iter().flat_map(|corner| [corner, -corner]))
            .expect("there are corners")
    }

    /// How many layers around such a hull hold a circle of this radius.
    pub fn layers(&self, hull: Hexagon, radius: f64) -> u32 {
        let [first, second, third, ..] = hull.corners();
        let own = [first.i, third.j, second.i + second.j].map(i32::unsigned_abs);
        self.half_widths(radius)
            .iter()
            .zip(own)
            .map(|(width, own)| width.saturating_sub(own))
            .fold(1, u32::max)
    }
}

/// A basis of the columns. With an edge part its rows are the glide planes, so that slip only
/// shears the triangles between two of them.
fn steps(lattice: Cubic, axes: &Mat3, period: f64, has_edge: bool) -> [Vec3; 2] {
    let shortest = |vectors: &[Vec3], is_fit: &dyn Fn(&Vec3) -> bool| {
        let fit = vectors.iter().filter(|vector| is_fit(vector));
        fit.min_by_key(|vector| (1e9 * vector.xy().norm()).round() as i64)
            .copied()
    };
    let cell = lattice.volume() / period;
    let within = |radius: f64| {
        let vectors: Vec<Vec3> = lattice
            .sites_near(Vec3::zeros(), radius)
            .iter()
            .map(|x| axes * x)
            .collect();
        let first = shortest(&vectors, &|x| {
            x.xy().norm() > 1e-6 && (!has_edge || (x.y.abs() < 1e-9 && x.x > 0.0))
        })?;
        let second = shortest(&vectors, &|x| {
            (first.xy().perp(&x.xy()) / cell - 1.0).abs() < 1e-6
        })?;
        let is_obtuse = first.xy().dot(&second.xy()) < -1e-9;
        let mut steps = [first, if is_obtuse { second + first } else { second }];
        steps[0].y *= f64::from(!has_edge);
        Some(steps)
    };
    // Every column has an atom within half a period of the plane z = 0.
    let mut radii = (1..).map(|doubling| 0.5 * period + f64::from(1 << doubling));
    radii.find_map(within).expect("the columns form a lattice")
}
