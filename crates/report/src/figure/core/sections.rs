//! A point defect in the {100} and the {110} plane that show the most of it.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use qcbench_records::CrystalSnapshot;

use super::planes::{self, Plane, Xyz, dot};
use super::window::{OUTLINE, Window, disc, miller};
use crate::figure::geometry::{Point, bounding_box};
use crate::figure::{Area, Drawn, TEXT, canvas, label, shortened, title};

/// Half the thickness of a section of FCC or BCC, in units of a. It is just under half the least
/// distance between such planes, to allow for a strain.
const HALF_THICKNESS: f64 = 0.17;
/// The same in other crystals, whose planes may be puckered.
const HALF_THICKNESS_IF_PUCKERED: f64 = 0.3;
/// The host, and then Okabe and Ito's colours for the other species.
const HOST: RGBColor = RGBColor(215, 220, 228);
const GUESTS: [RGBColor; 4] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

/// A layer of the crystal.
struct Slab {
    plane: Plane,
    /// The position of its middle along the normal, in Å.
    middle: f64,
    half_thickness: f64,
}

impl Slab {
    fn holds(&self, position: Xyz) -> bool {
        (dot(self.plane.axes[0], position) - self.middle).abs() <= self.half_thickness
    }

    fn project(&self, vector: Xyz) -> Point {
        [1, 2].map(|axis| dot(self.plane.axes[axis], vector))
    }

    fn atoms(&self, snapshot: &CrystalSnapshot) -> Vec<usize> {
        (0..snapshot.rest.len())
            .filter(|&atom| self.holds(snapshot.rest[atom]))
            .collect()
    }

    /// The lattice plane that holds the most of the defect, and of those the greatest
    /// displacements.
    fn best(family: &[Plane], snapshot: &CrystalSnapshot) -> Option<Self> {
        const NEAREST: usize = 30;
        let defect = defect_sites(snapshot);
        let half_thickness = match &snapshot.cell {
            Some(cell) => HALF_THICKNESS_IF_PUCKERED * cell.scale,
            None => HALF_THICKNESS * snapshot.lattice_constant,
        };
        let near = (0..snapshot.rest.len())
            .filter(|&atom| !is_interstitial(snapshot, atom))
            .take(NEAREST);
        let sites = near
            .map(|atom| snapshot.rest[atom])
            .chain(snapshot.vacancies.iter().copied().take(NEAREST));
        let through = |site: Xyz| {
            family.iter().map(move |&plane| Self {
                plane,
                middle: dot(plane.axes[0], site),
                half_thickness,
            })
        };
        sites.flat_map(through).min_by_key(|slab| {
            let missed = defect.iter().filter(|&&site| !slab.holds(site)).count();
            let shifts = slab
                .atoms(snapshot)
                .into_iter()
                .map(|atom| slab.project(snapshot.displacement[atom]));
            // Rounded, so that the first of two equivalent planes wins.
            (
                missed,
                (-1e3 * shifts.map(|[x, y]| x * x + y * y).sum::<f64>()).round() as i64,
            )
        })
    }

    fn draw(&self, area: &Area, snapshot: &CrystalSnapshot, arrow_factor: f64) -> Drawn {
        let atoms = self.atoms(snapshot);
        let defect = defect_sites(snapshot);
        let held = defect.iter().filter(|&&site| self.holds(site)).count();
        let share = if held < defect.len() {
            format!(", with {held} of the defect's {} sites", defect.len())
        } else {
            String::new()
        };
        title(
            area,
            &format!("The plane ({}){share}", miller(self.plane.miller)),
        )?;

        let (centre, half) =
            bounding_box(atoms.iter().map(|&atom| self.project(snapshot.rest[atom])));
        let window = Window::new(area, centre, half.map(|half| half + 0.5));
        let radius = window.radius(0.14 * snapshot.scale());
        for &site in snapshot.vacancies.iter().filter(|&&site| self.holds(site)) {
            vacancy(area, window.pixel(self.project(site)), radius)?;
        }
        let place = |atom: usize| self.project(snapshot.position(atom));
        for &atom in &atoms {
            let mark = if is_interstitial(snapshot, atom) {
                interstitial
            } else {
                disc
            };
            mark(
                area,
                window.pixel(place(atom)),
                radius,
                colour(snapshot.species[atom].into()),
            )?;
        }
        for &atom in atoms
            .iter()
            .filter(|&&atom| !is_interstitial(snapshot, atom))
        {
            window.arrow(
                place(atom),
                self.project(snapshot.displacement[atom])
                    .map(|shift| arrow_factor * shift),
            )?;
        }
        window.footer(self.plane.directions, "")
    }
}

fn is_interstitial(snapshot: &CrystalSnapshot, atom: usize) -> bool {
    snapshot.interstitials.contains(&(atom as u32))
}

/// Where the vacancies, the interstitials and the substitutions are.
fn defect_sites(snapshot: &CrystalSnapshot) -> Vec<Xyz> {
    let is_substitution = |atom: usize| match &snapshot.cell {
        Some(cell) => cell.substitutions.contains(&(atom as u32)),
        None => snapshot.species[atom] > 0,
    };
    let added = (0..snapshot.rest.len())
        .filter(|&atom| is_substitution(atom) || is_interstitial(snapshot, atom));
    added
        .map(|atom| snapshot.rest[atom])
        .chain(snapshot.vacancies.iter().copied())
        .collect()
}

/// The greatest round factor that keeps an arrow short of the next atom. Beyond 100, it would show
/// how the displacements are rounded. An interstitial has no arrow, since it starts from a guess.
fn magnification(snapshot: &CrystalSnapshot) -> f64 {
    let on_sites = (0..snapshot.rest.len()).filter(|&atom| !is_interstitial(snapshot, atom));
    let shifts = on_sites.map(|atom| snapshot.displacement[atom]);
    let longest = shifts
        .map(|[x, y, z]| x.hypot(y).hypot(z))
        .fold(0.0, f64::max);
    let fits = |arrow_factor: &f64| arrow_factor * longest <= 0.65 * snapshot.scale();
    [100.0, 50.0, 30.0, 20.0, 10.0, 5.0, 3.0, 2.0]
        .into_iter()
        .find(fits)
        .unwrap_or(1.0)
}

/// The colour of an element. The host has the index 0.
fn colour(species: usize) -> RGBColor {
    species
        .checked_sub(1)
        .map_or(HOST, |guest| GUESTS[guest % GUESTS.len()])
}

/// Draws a vacancy as an empty square.
fn vacancy(area: &Area, (x, y): (i32, i32), radius: i32) -> Drawn {
    let half = 3 * radius / 4;
    let corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
    area.draw(&PathElement::new(
        corners.map(|(i, j)| (x + i * half, y + j * half)),
        OUTLINE.stroke_width(4),
    ))
}

/// Draws an interstitial as an atom with a thick rim.
fn interstitial(area: &Area, at: (i32, i32), radius: i32, colour: RGBColor) -> Drawn {
    disc(area, at, radius, colour)?;
    area.draw(&Circle::new(at, radius, BLACK.stroke_width(8)))
}

fn legend(area: &Area, snapshot: &CrystalSnapshot, arrow_factor: f64) -> Drawn {
    const RADIUS: i32 = 16;
    let mut left = 50;
    let mut entry = |name: &str, mark: &dyn Fn((i32, i32)) -> Drawn| {
        let name = shortened(name, 12);
        let at = (left, 45);
        left += 80 + 15 * name.chars().count() as i32;
        mark(at).and_then(|()| label(area, &name, (at.0 + 30, at.1), TEXT - 4, HPos::Left))
    };
    for (species, (name, _)) in snapshot.elements.iter().enumerate() {
        entry(name, &|at| disc(area, at, RADIUS, colour(species)))?;
    }
    if !snapshot.interstitials.is_empty() {
        entry("interstitial", &|at| interstitial(area, at, RADIUS, WHITE))?;
    }
    if !snapshot.vacancies.is_empty() {
        entry("vacancy", &|at| vacancy(area, at, RADIUS))?;
    }
    let right = area.dim_in_pixel().0 as i32 - 30;
    label(
        area,
        &format!("arrows: displacements in the plane × {arrow_factor}"),
        (right, 45),
        TEXT - 4,
        HPos::Right,
    )
}

/// The figure of the two sections, side by side.
pub(super) fn draw(heading: &str, snapshot: &CrystalSnapshot) -> String {
    let arrow_factor = magnification(snapshot);
    let cube = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let edges = snapshot.cell.as_ref().map_or(cube, |cell| cell.edges);
    canvas((1800, 1140), |area| {
        title(area, heading)?;
        let (panels, bottom) = area.split_vertically(60).1.split_vertically(990);
        for (area, family) in panels
            .split_evenly((1, 2))
            .iter()
            .zip(planes::families(&edges))
        {
            if let Some(slab) = Slab::best(&family, snapshot) {
                slab.draw(area, snapshot, arrow_factor)?;
            }
        }
        legend(&bottom, snapshot, arrow_factor)
    })
}
