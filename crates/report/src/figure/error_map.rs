//! Maps of each method's strain error |∇(u − u_ref)| over the lattice. The panels of a map share
//! one scale of colour and one scale of length.

use std::collections::BTreeSet;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use qcbench_records::{Picture, Snapshot, lattice_position};

use super::colour_scale::{LogScale, bar_start};
use super::geometry::{Point, bounding_box, paths, sides};
use super::{Area, Drawn, TEXT, canvas, label, title};

/// The width and the height of a panel with its title, in pixels.
const PANEL: (u32, u32) = (700, 660);
/// Half the width and half the height of a panel's window on the lattice, in pixels.
const WINDOW: [f64; 2] = [335.0, 295.0];
/// The heights of the two rows below the panels: the colour bar, and the bar of length.
const COLOUR_ROW: u32 = 110;
const LENGTH_ROW: u32 = 80;
/// How many times as wide as the widest region of atoms the window is, at most. A window on the
/// whole of a huge domain would show only its outermost elements.
const WIDTH_OVER_ATOMS: f64 = 2.2;
/// Half the window's width in lattice spacings, if no panel says where its atoms are.
const HALF_WIDTH_WITHOUT_ATOMS: f64 = 40.0;

/// The strain error on each triangle, a panel for each method.
pub(crate) fn error_map(pictures: &[(&Picture, &[f64])]) -> String {
    let panels = Vec::from_iter(
        pictures
            .iter()
            .map(|&(picture, errors)| Panel::new(picture, errors)),
    );
    let half_width = window_half_width(&panels);
    let pixels_per_spacing = WINDOW[0] / half_width;
    let visible_errors = panels.iter().flat_map(|it| it.errors_within(half_width));
    let scale = LogScale::fitting(visible_errors.collect());

    let columns = match panels.len() {
        4 => 2,
        count => count.clamp(1, 3),
    };
    let rows = panels.len().div_ceil(columns).max(1);
    // The bars need the width of two panels.
    let width = PANEL.0 * columns.max(2) as u32;
    let grid_height = PANEL.1 * rows as u32;
    // plotters can neither clip nor draw a shape with holes, so the panels are written as SVG text.
    let mut elements = String::new();
    let frame = canvas((width, grid_height + COLOUR_ROW + LENGTH_ROW), |area| {
        let (grid, bars) = area.split_vertically(grid_height);
        for (area, panel) in grid.split_evenly((rows, columns)).iter().zip(&panels) {
            title(area, &panel.title)?;
            elements += &panel.to_svg(area, scale, pixels_per_spacing);
        }
        let (colours, lengths) = bars.split_vertically(COLOUR_ROW);
        scale.draw(&colours, "strain error |∇(u − u_ref)|")?;
        if panels.iter().any(|it| it.shows_boundary(half_width)) {
            elements += &boundary_key(&lengths)?;
        }
        length_bar(&lengths, pixels_per_spacing)
    });
    let subscript = r#"u<tspan dy="8" font-size="70%">ref</tspan><tspan dy="-8">)|</tspan>"#;
    frame
        .replace("u_ref)|", subscript)
        .replace("</svg>", &(elements + "</svg>"))
}

/// One method's errors, inside its domain and around it.
struct Panel {
    title: String,
    /// Each node's position in the reference lattice, measured from the defect.
    nodes: Vec<Point>,
    /// The nodes of each triangle, and its strain error.
    triangles: Vec<([u32; 3], f64)>,
    /// The nodes along the clamped boundary, as a closed path.
    boundary: Vec<u32>,
    /// Half the width of a window that holds all nodes that are atoms, or 0 if there are none.
    atoms_half_width: f64,
}

impl Panel {
    fn new(picture: &Picture, errors: &[f64]) -> Self {
        let snapshot = &picture.snapshot;
        // The defect lies in the middle of the domain.
        let (centre, _) = bounding_box(snapshot.sites.iter().copied().map(lattice_position));
        let from_centre = |&site: &[i32; 2]| {
            let [x, y] = lattice_position(site);
            [x - centre[0], y - centre[1]]
        };
        let mut nodes = Vec::from_iter(snapshot.sites.iter().map(from_centre));
        let atoms = nodes
            .iter()
            .zip(&snapshot.beta)
            .filter(|node| *node.1 < 1.0);
        let atoms_half_width = half_width_for(atoms.map(|(&position, _)| position));
        let errors = errors.iter().copied();
        let mut triangles = Vec::from_iter(snapshot.triangles.iter().copied().zip(errors));
        if let Some(outside) = &snapshot.outside {
            let first = nodes.len() as u32;
            nodes.extend(outside.sites.iter().map(from_centre));
            for (corners, &error) in outside.triangles.iter().zip(&outside.errors) {
                triangles.push((corners.map(|node| first + node), error));
            }
        }
        Self {
            title: if picture.is_from_another_code() {
                picture.label.clone()
            } else {
                format!("{}, {}", picture.label, picture.sizes)
            },
            nodes,
            triangles,
            boundary: outer_boundary(snapshot),
            atoms_half_width,
        }
    }

    fn is_within(&self, node: u32, half_width: f64) -> bool {
        half_width_for([self.nodes[node as usize]]) <= half_width
    }

    /// The errors of the triangles that have a corner in the window.
    fn errors_within(&self, half_width: f64) -> impl Iterator<Item = f64> {
        let is_visible =
            move |corners: &[u32; 3]| corners.iter().any(|&node| self.is_within(node, half_width));
        let triangles = self.triangles.iter();
        triangles.filter_map(move |(corners, error)| is_visible(corners).then_some(*error))
    }

    fn shows_boundary(&self, half_width: f64) -> bool {
        let mut nodes = self.boundary.iter();
        nodes.any(|&node| self.is_within(node, half_width))
    }

    /// An SVG element with a path for each band of colour, and one for the boundary.
    fn to_svg(&self, area: &Area, scale: LogScale, pixels_per_spacing: f64) -> String {
        let pixel = |node: u32| {
            let [x, y] = self.nodes[node as usize];
            [x, -y].map(|offset| (pixels_per_spacing * offset).round() as i64)
        };
        let mut content = String::new();
        let mut bands = vec![Vec::new(); LogScale::BANDS];
        for &(corners, error) in &self.triangles {
            bands[scale.band(error)].push(corners);
        }
        for (band, triangles) in bands.iter().enumerate() {
            if triangles.is_empty() {
                continue;
            }
            let RGBColor(r, g, b) = LogScale::band_colour(band);
            let colour = format!("#{r:02X}{g:02X}{b:02X}");
            let loops = outline(triangles);
            let data = String::from_iter(loops.iter().map(|nodes| path_data(nodes, pixel)));
            content += &format!("<path fill=\"{colour}\" stroke=\"{colour}\" d=\"{data}\"/>\n");
        }
        if self.shows_boundary(WINDOW[0] / pixels_per_spacing) {
            content += &boundary_line(&path_data(&self.boundary, pixel));
        }
        let [half_x, half_y] = WINDOW;
        let [width, height] = WINDOW.map(|half| 2.0 * half);
        let (left, top) = area.get_base_pixel();
        let x = f64::from(left) + f64::from(area.dim_in_pixel().0) / 2.0 - half_x;
        let y = top + 60;
        format!(
            "<svg x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" viewBox=\"-{half_x} \
             -{half_y} {width} {height}\" stroke-linejoin=\"round\">\n{content}</svg>\n"
        )
    }
}

/// Half the width of the window that all panels share, in lattice spacings.
fn window_half_width(panels: &[Panel]) -> f64 {
    let atoms = panels.iter().map(|panel| panel.atoms_half_width);
    let atoms = atoms.fold(0.0, f64::max);
    let wanted = if atoms > 0.0 {
        WIDTH_OVER_ATOMS * atoms
    } else {
        HALF_WIDTH_WITHOUT_ATOMS
    };
    let all_nodes = panels.iter().flat_map(|panel| panel.nodes.iter().copied());
    wanted.min(half_width_for(all_nodes)).max(1.0)
}

/// Half the width of the smallest window that holds these positions.
fn half_width_for(positions: impl IntoIterator<Item = Point>) -> f64 {
    let needed = |[x, y]: Point| x.abs().max(y.abs() * WINDOW[0] / WINDOW[1]);
    positions.into_iter().map(needed).fold(0.0, f64::max)
}

/// The closed paths around a set of triangles. Drawing these instead of each triangle keeps the
/// file small.
fn outline(triangles: &[[u32; 3]]) -> Vec<Vec<u32>> {
    let mut edges = BTreeSet::new();
    for [from, to] in triangles.iter().flat_map(sides) {
        // An inner edge is met once in each direction.
        if !edges.remove(&[to, from]) {
            edges.insert([from, to]);
        }
    }
    paths(edges)
}

/// The path around a mesh. Its other outlines go around vacancies, and so do not reach as far up.
fn outer_boundary(snapshot: &Snapshot) -> Vec<u32> {
    let row = |node: &u32| snapshot.sites[*node as usize][1];
    let outlines = outline(&snapshot.triangles).into_iter();
    outlines
        .max_by_key(|nodes| nodes.iter().map(row).max())
        .unwrap_or_default()
}

/// A path of nodes in the notation of SVG.
fn path_data(nodes: &[u32], pixel: impl Fn(u32) -> [i64; 2]) -> String {
    let [x, y] = pixel(nodes[0]);
    let mut data = format!("M{x} {y}l");
    for edge in nodes.windows(2) {
        let from = pixel(edge[0]);
        let to = pixel(edge[1]);
        data += &format!("{} {} ", to[0] - from[0], to[1] - from[1]);
    }
    data.replace(" -", "-")
}

/// Black dashes on a white line, which show on every colour.
fn boundary_line(data: &str) -> String {
    format!(
        "<path fill=\"none\" stroke=\"white\" stroke-width=\"4\" d=\"{data}\"/>\n<path \
         fill=\"none\" stroke=\"black\" stroke-width=\"4\" stroke-dasharray=\"12 8\" \
         d=\"{data}\"/>\n"
    )
}

/// Explains the boundary's line, to the right of the bar of length. It returns the SVG of the
/// line's sample.
fn boundary_key(area: &Area) -> Result<String, DrawingAreaErrorKind<std::io::Error>> {
    let x = bar_start(area) + WINDOW[0] as i32 + 40;
    label(area, "clamped boundary", (x + 90, 30), TEXT, HPos::Left)?;
    let (left, top) = area.get_base_pixel();
    Ok(boundary_line(&format!("M{} {}h72", left + x, top + 30)))
}

/// A bar whose length is the greatest power of ten of lattice spacings that fits in half a window.
fn length_bar(area: &Area, pixels_per_spacing: f64) -> Drawn {
    let spacings = 10_f64.powf((WINDOW[0] / pixels_per_spacing).log10().floor());
    let left = bar_start(area);
    let right = left + (spacings * pixels_per_spacing).round() as i32;
    area.draw(&Rectangle::new([(left, 26), (right, 34)], BLACK.filled()))?;
    let text = format!("lattice spacings: {spacings}");
    label(area, &text, (left - 24, 30), TEXT, HPos::Right)
}
