//! SVG figures. They are drawn at twice their nominal size, since plotters rounds to whole pixels.

mod axis;
mod chart;
mod colour_scale;
pub(crate) mod core;
mod error_map;
pub(crate) mod geometry;
mod guide;
pub(crate) mod history;
mod look;
pub(crate) mod opening;
pub(crate) mod path;
pub(crate) mod pictures;
pub(crate) mod spectrum;
mod style;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use axis::Scale;
pub(crate) use chart::{Chart, Curve, Marks};
pub(crate) use error_map::error_map;
pub(crate) use look::Identity;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

const FONT: &str = "Helvetica, Arial, sans-serif";
/// The size of ordinary text.
const TEXT: u32 = 32;

/// The SVG text of a figure with this width and height, on which `draw` has drawn.
fn canvas((width, height): (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> String {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        area.fill(&WHITE)
            .and_then(|()| draw(&area))
            .and_then(|()| area.present())
            .expect("drawing into a string cannot fail");
    }
    let size = |scale: u32| format!(r#"width="{}" height="{}""#, width / scale, height / scale);
    // plotters has no superscripts, so the unit's exponent is raised in the finished text.
    let raised = r#"[Å<tspan dy="-10" font-size="70%">3/2</tspan><tspan dy="10">]</tspan>"#;
    let svg = svg.replace(&format!("[{}]", crate::number::NORM_UNIT), raised);
    svg.replacen(&size(1), &size(2), 1)
        .replace(r#" opacity="1""#, "")
}

/// Charts one below the other.
pub(crate) fn stack(charts: &[Chart]) -> String {
    let width = charts
        .iter()
        .map(Chart::width)
        .max()
        .unwrap_or(chart::PLOT_WIDTH);
    canvas(
        (width, chart::HEIGHT * charts.len().max(1) as u32),
        |area| {
            let areas = area.split_evenly((charts.len().max(1), 1));
            charts
                .iter()
                .zip(areas)
                .try_for_each(|(chart, area)| chart.draw(&area))
        },
    )
}

/// Writes a line of text, centred in height at `at`.
fn label(area: &Area, text: &str, at: (i32, i32), size: u32, anchor: HPos) -> Drawn {
    let style = TextStyle::from((FONT, size)).pos(Pos::new(anchor, VPos::Center));
    area.draw_text(&text.replace(char::is_control, " "), &style, at)
}

/// Writes a title in the middle of an area's top.
fn title(area: &Area, text: &str) -> Drawn {
    const CHARACTER_WIDTH: usize = 14;
    let width = area.dim_in_pixel().0;
    let text = shortened(text, width as usize / CHARACTER_WIDTH);
    label(area, &text, (width as i32 / 2, 32), TEXT, HPos::Center)
}

/// A text cut to at most this many characters, with an ellipsis if it was longer.
fn shortened(text: &str, longest: usize) -> String {
    if text.chars().count() <= longest {
        text.into()
    } else {
        text.chars().take(longest - 1).chain(['…']).collect()
    }
}
