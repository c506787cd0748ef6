//! Maps of each method's error over the lattice. All maps have one scale of colour, and the panels
//! of a map one scale of length.

use std::collections::BTreeSet;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use qcbench_records::{Picture, Snapshot};

use super::geometry::{bounding_box, paths, sides};
use super::pictures::{TEXT, colour_bar, title};
use super::style::shade;
use super::{Area, Drawn, canvas, label};

/// The powers of ten at the ends of the colour scale.
const POWERS: [i32; 2] = [-7, -1];
const POWER_LABELS: [&str; 4] = ["≤ 1e-7", "1e-5", "1e-3", "≥ 1e-1"];
const BANDS: usize = 24;
const PANEL: (u32, u32) = (700, 660);
/// Half the size of a panel's window, in pixels.
const WINDOW: [f64; 2] = [335.0, 295.0];

/// The error on each triangle, a panel for each method.
pub(crate) fn error_map(pictures: &[(&Picture, &[f64])]) -> String {
    let columns = if pictures.len() == 4 {
        2
    } else {
        pictures.len().clamp(1, 3)
    };
    let rows = pictures.len().div_ceil(columns).max(1);
    let reach = |frames: fn(f64) -> bool| {
        pictures
            .iter()
            .map(|(picture, _)| half_width(&picture.snapshot, frames))
            .fold(1.0, f64::max)
    };
    // A huge domain would hide all but its outermost elements.
    let pixels_per_spacing = WINDOW[0] / reach(|_| true).min(2.2 * reach(|beta| beta < 1.0));

    let mut panels = String::new();
    let frame = canvas(
        (PANEL.0 * columns.max(2) as u32, PANEL.1 * rows as u32 + 190),
        |area| {
            let (grid, scales) = area.split_vertically(PANEL.1 * rows as u32);
            for (area, &(picture, errors)) in
                grid.split_evenly((rows, columns)).iter().zip(pictures)
            {
                title(area, &format!("{}, {}", picture.label, picture.sizes))?;
                panels += &panel(area, &picture.snapshot, errors, pixels_per_spacing);
            }
            let (colours, lengths) = scales.split_vertically(110);
            let colour = |fraction: f64| band_colour((fraction * BANDS as f64) as usize);
            colour_bar(
                &colours,
                "strain error |∇(u − reference)|",
                colour,
                &POWER_LABELS,
            )?;
            length_bar(&lengths, pixels_per_spacing)
        },
    );
    // plotters can neither clip nor draw a shape with holes.
    frame.replace("</svg>", &(panels + "</svg>"))
}

/// The middle of the reference lattice's bounding box, which the defect lies at.
fn centre(snapshot: &Snapshot) -> [f64; 2] {
    bounding_box((0..snapshot.sites.len()).map(|node| snapshot.reference_position(node))).0
}

/// Half the width of a window that holds the nodes whose β `frames` accepts.
fn half_width(snapshot: &Snapshot, frames: fn(f64) -> bool) -> f64 {
    let centre = centre(snapshot);
    let needed = |[x, y]: [f64; 2]| {
        (x - centre[0])
            .abs()
            .max((y - centre[1]).abs() * WINDOW[0] / WINDOW[1])
    };
    let framed = (0..snapshot.sites.len()).filter(|&node| frames(snapshot.beta[node]));
    framed
        .map(|node| needed(snapshot.reference_position(node)))
        .fold(0.0, f64::max)
}

fn band(error: f64) -> usize {
    let [least, greatest] = POWERS.map(f64::from);
    // Errors are rounded, so some are powers of ten, which must not fall to either side by chance.
    let fraction = (error.log10() + 1e-9 - least) / (greatest - least);
    if fraction < 1.0 {
        (fraction * BANDS as f64) as usize
    } else {
        BANDS - 1
    }
}

fn band_colour(band: usize) -> RGBColor {
    shade(band as f64 / (BANDS - 1) as f64)
}

/// An SVG element with a path for each band of colour, in the reference lattice.
fn panel(area: &Area, snapshot: &Snapshot, errors: &[f64], pixels_per_spacing: f64) -> String {
    let centre = centre(snapshot);
    let pixel = |node: u32| {
        let [x, y] = snapshot.reference_position(node as usize);
        [x - centre[0], centre[1] - y].map(|offset| (pixels_per_spacing * offset).round() as i64)
    };
    // Edges between two triangles of one band cancel, which keeps the file small.
    let mut outlines = vec![BTreeSet::new(); BANDS];
    for (triangle, &error) in snapshot.triangles.iter().zip(errors) {
        let outline = &mut outlines[band(error)];
        for [from, to] in sides(triangle) {
            if !outline.remove(&[to, from]) {
                outline.insert([from, to]);
            }
        }
    }
    let bands = outlines
        .into_iter()
        .enumerate()
        .filter(|(_, edges)| !edges.is_empty())
        .map(|(band, edges)| {
            let RGBColor(r, g, b) = band_colour(band);
            let colour = format!("#{r:02X}{g:02X}{b:02X}");
            format!(
                "<path fill=\"{colour}\" stroke=\"{colour}\" d=\"{}\"/>\n",
                loops(edges, pixel)
            )
        });
    let [half_x, half_y] = WINDOW;
    let [width, height] = WINDOW.map(|half| 2.0 * half);
    let (left, top) = area.get_base_pixel();
    let x = f64::from(left) + f64::from(area.dim_in_pixel().0) / 2.0 - half_x;
    let y = top + 60;
    format!(
        "<svg x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" viewBox=\"-{half_x} -{half_y} {width} {height}\" stroke-linejoin=\"round\">\n{}</svg>\n",
        bands.collect::<String>()
    )
}

/// Directed edges as the closed loops of an SVG path.
fn loops(edges: BTreeSet<[u32; 2]>, pixel: impl Fn(u32) -> [i64; 2]) -> String {
    let mut path = String::new();
    for nodes in paths(edges) {
        let [x, y] = pixel(nodes[0]);
        path += &format!("M{x} {y}l");
        for [from, to] in nodes
            .windows(2)
            .map(|edge| [pixel(edge[0]), pixel(edge[1])])
        {
            path += &format!("{} {} ", to[0] - from[0], to[1] - from[1]);
        }
    }
    path.replace(" -", "-")
}

fn length_bar(area: &Area, pixels_per_spacing: f64) -> Drawn {
    let spacings = 10_f64.powf((WINDOW[0] / pixels_per_spacing).log10().floor());
    let left = area.dim_in_pixel().0 as i32 / 2 - 160;
    let right = left + (spacings * pixels_per_spacing).round() as i32;
    area.draw(&Rectangle::new([(left, 26), (right, 34)], BLACK.filled()))?;
    label(
        area,
        &format!("lattice spacings: {spacings}"),
        (left - 24, 30),
        TEXT,
        HPos::Right,
    )
}
