//! The tip of a crack, with its broken bonds.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use qcbench_records::{TipBond, TipPicture};

use super::window::{ARROW, BORDER, OUTLINE, Window, disc};
use crate::figure::geometry::{Point, bounding_box};
use crate::figure::{Area, Drawn, TEXT, canvas, label, shortened, title};

const PANEL: u32 = 1000;
const ATOM: RGBColor = RGBColor(215, 225, 240);
const OLD_BREAK: RGBColor = RGBColor(235, 170, 120);
/// The radius of an atom, as a share of the shortest bond that the picture shows.
const ATOM_RADIUS: f64 = 0.2;

/// How a bond is drawn.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Intact,
    Broken,
    /// It is broken, and was whole in the panel before.
    JustBroken,
}

impl Kind {
    fn draw(self, area: &Area, ends: [(i32, i32); 2]) -> Drawn {
        match self {
            Self::Intact => area.draw(&PathElement::new(ends, OUTLINE.stroke_width(3))),
            Self::Broken => area.draw(&DashedPathElement::new(
                ends,
                10,
                8,
                OLD_BREAK.stroke_width(3),
            )),
            Self::JustBroken => area.draw(&PathElement::new(ends, ARROW.stroke_width(7))),
        }
    }
}

/// A panel for each state of one tip, side by side. Of two states, the first lies just below K₊ and
/// the second just above.
pub(crate) fn draw(method: &str, states: &[&TipPicture]) -> String {
    let first = states[0];
    let heading = format!(
        "{}: {method}, {}",
        shortened(&first.material, 60),
        first.sizes
    );
    let places: &[&str] = match states.len() {
        2 => &["Just below K₊: ", "Just above K₊: "],
        _ => &[""],
    };
    let height = PANEL + 2 * BORDER;
    let width = (PANEL * states.len() as u32).max(1300);
    canvas((width, height + 130), |area| {
        title(area, &heading)?;
        let (panels, legend) = area.split_vertically(60).1.split_vertically(height);
        let panels = panels.split_evenly((1, states.len()));
        for ((area, state), place) in panels.iter().zip(states).zip(places) {
            title(
                area,
                &format!("{place}K = {:.4} MPa√m", state.stress_intensity),
            )?;
            draw_state(area, state, first)?;
        }
        let kinds = [
            (Kind::Intact, "bond"),
            (Kind::Broken, "broken bond"),
            (Kind::JustBroken, "broken in the jump"),
        ];
        for (index, (kind, name)) in (0..).zip(kinds).take(states.len() + 1) {
            let left = 40 + 330 * index;
            kind.draw(&legend, [(left, 30), (left + 70, 30)])?;
            label(&legend, name, (left + 85, 30), TEXT - 4, HPos::Left)?;
        }
        Ok(())
    })
}

fn draw_state(area: &Area, state: &TipPicture, before: &TipPicture) -> Drawn {
    let ends = || state.bonds.iter().flat_map(|bond| bond.ends);
    let (centre, half) = bounding_box(ends());
    let window = Window::new(area, centre, half);
    let length = |bond: &TipBond| {
        let [from, to] = bond.ends;
        (to[0] - from[0]).hypot(to[1] - from[1])
    };
    for (bond, earlier) in state.bonds.iter().zip(&before.bonds) {
        let kind = match (bond.is_broken, earlier.is_broken) {
            (false, _) => Kind::Intact,
            (true, true) => Kind::Broken,
            (true, false) => Kind::JustBroken,
        };
        kind.draw(area, bond.ends.map(|end| window.pixel(end)))?;
    }
    let shortest = state.bonds.iter().map(length).fold(f64::INFINITY, f64::min);
    let mut atoms: Vec<Point> = ends().collect();
    atoms.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    atoms.dedup();
    for atom in atoms {
        disc(
            area,
            window.pixel(atom),
            window.radius(ATOM_RADIUS * shortest),
            ATOM,
        )?;
    }
    window.footer(state.axes.map(|[x, y, _]| [x, y]), "")
}
