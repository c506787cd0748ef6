//! Pictures of a solution on the triangular lattice: its deformed mesh and its atoms.

use plotters::prelude::*;
use qcbench_records::{Picture, Sizes, Snapshot, Subject};

use super::colour_scale::{colour_bar, shade, unit_ticks};
use super::geometry::{bounding_box, paths, sides};
use super::{Area, Drawn, canvas, title};

const MESH: RGBColor = RGBColor(150, 150, 150);

/// Maps a window of the deformed plane onto an area, under a title.
struct View {
    /// Where each node is drawn.
    pixels: Vec<(i32, i32)>,
    /// Whether each node lies in the window.
    is_inside: Vec<bool>,
    /// Pixels for each lattice spacing.
    scale: f64,
}

impl View {
    /// The window around the nodes that `frames` accepts, enlarged by the factor `margin`.
    fn new(area: &Area, snapshot: &Snapshot, frames: impl Fn(usize) -> bool, margin: f64) -> Self {
        let nodes = 0..snapshot.sites.len();
        let framed = nodes.clone().filter(|&node| frames(node));
        let (centre, half) = bounding_box(framed.map(|node| snapshot.position(node)));
        let half = half.map(|half| margin * half + 0.5);
        let middle = <[u32; 2]>::from(area.dim_in_pixel()).map(|pixels| f64::from(pixels) / 2.0);
        let room = [middle[0] - 12.0, middle[1] - 42.0];
        let scale = (room[0] / half[0]).min(room[1] / half[1]);
        let positions = nodes.map(|node| snapshot.position(node));
        let offsets = positions.map(|[x, y]| [scale * (x - centre[0]), scale * (centre[1] - y)]);
        let pixel = |[x, y]: [f64; 2]| {
            (
                (x + middle[0]).round() as i32,
                (y + middle[1] + 30.0).round() as i32,
            )
        };
        Self {
            pixels: offsets.clone().map(pixel).collect(),
            is_inside: offsets
                .map(|[x, y]| x.abs() <= room[0] && y.abs() <= room[1])
                .collect(),
            scale,
        }
    }

    fn draw_edges(&self, area: &Area, snapshot: &Snapshot) -> Drawn {
        let edges = snapshot.triangles.iter().flat_map(sides);
        let inside = edges.filter(|edge| edge.iter().all(|&node| self.is_inside[node as usize]));
        paths(inside.flat_map(|[a, b]| [[a, b], [b, a]]).collect())
            .into_iter()
            .try_for_each(|path| {
                let pixels =
                    Vec::from_iter(path.into_iter().map(|node| self.pixels[node as usize]));
                area.draw(&PathElement::new(pixels, MESH))
            })
    }

    /// Atoms are drawn smaller and paler where the continuum weight β is larger.
    fn draw_atoms(&self, area: &Area, snapshot: &Snapshot, size: f64) -> Drawn {
        for (node, &beta) in snapshot
            .beta
            .iter()
            .enumerate()
            .filter(|&(node, &beta)| beta < 1.0 && self.is_inside[node])
        {
            let radius = (size * self.scale * (1.0 - 0.5 * beta))
                .round()
                .clamp(1.0, 40.0);
            area.draw(&Circle::new(
                self.pixels[node],
                radius,
                atom_colour(beta).filled(),
            ))?;
        }
        Ok(())
    }
}

fn atom_colour(beta: f64) -> RGBColor {
    shade(1.0 - 0.8 * beta)
}

/// The deformed mesh, whole and near the defect, with the atoms coloured by β.
pub(crate) fn setup(label: &str, sizes: Sizes, snapshot: &Snapshot) -> String {
    canvas((1800, 920), |area| {
        let (panels, bar) = area.split_vertically(820);
        let (whole, near) = panels.split_horizontally(900);
        let panels = [
            (
                View::new(&whole, snapshot, |_| true, 1.0),
                &whole,
                format!("{label}, {sizes}"),
            ),
            (
                View::new(&near, snapshot, |node| snapshot.beta[node] < 1.0, 1.1),
                &near,
                "Near the defect".into(),
            ),
        ];
        for (view, area, text) in panels {
            title(area, &text)?;
            view.draw_edges(area, snapshot)?;
            view.draw_atoms(area, snapshot, 0.42)?;
        }
        colour_bar(&bar, "continuum weight β", atom_colour, &unit_ticks())
    })
}

/// The atoms around a crack, with arrows for its mode if that is the subject.
pub(crate) fn crack(
    Picture {
        label,
        sizes,
        snapshot,
        subject,
    }: &Picture,
) -> String {
    canvas((1600, 960), |area| {
        let view = View::new(area, snapshot, |_| true, 1.06);
        view.draw_edges(area, snapshot)?;
        let Subject::Mode(mode) = subject else {
            title(area, &format!("Equilibrium: {label}, N = {}", sizes.n))?;
            return view.draw_atoms(area, snapshot, 0.3);
        };
        title(area, &format!("Critical mode: {label}, N = {}", sizes.n))?;
        view.draw_atoms(area, snapshot, 0.07)?;
        for (&(x, y), &[along, up]) in view.pixels.iter().zip(mode) {
            let dx = 1.1 * view.scale * along;
            let dy = -1.1 * view.scale * up;
            let at = |forward: f64, sideways: f64| {
                (
                    x + (forward * dx - sideways * dy).round() as i32,
                    y + (forward * dy + sideways * dx).round() as i32,
                )
            };
            let arrow = [
                at(0.0, 0.0),
                at(1.0, 0.0),
                at(0.7, 0.13),
                at(0.7, -0.13),
                at(1.0, 0.0),
            ];
            area.draw(&PathElement::new(
                arrow,
                RGBColor(190, 40, 20).stroke_width(3),
            ))?;
        }
        Ok(())
    })
}
