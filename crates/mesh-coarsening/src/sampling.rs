//! The distance between fields on different meshes, from their values at lattice sites.

use qcbench_lattice::{Site, SiteGeometry, Vec2};
use qcbench_solvers::parallel;

use crate::mesh::unit_triangles;
use crate::ring::Ring;
use crate::{Element, Field, Layout, Mesh, Shape, SiteArray};

/// Samples across each band of the measured field. Its error varies on that scale.
const SAMPLES_PER_BAND: u32 = 12;
/// Samples per radius. The reference varies on that scale.
const SAMPLES_PER_RADIUS: u32 = 64;
/// A field's own norm needs this many times fewer samples than its error, since nearly all of it
/// lies at the defect.
const SPARSER_FOR_NORM: u32 = 4;
/// Bands of samples in one task; neighbouring tasks both evaluate the ring between them.
const BANDS_PER_TASK: usize = 16;

/// Norms of the gradient of a difference.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Distance {
    /// The L² norm.
    pub l2: f64,
    /// The largest Frobenius norm on an element.
    pub max: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Sums {
    integral: f64,
    largest: f64,
}

impl Sums {
    /// Adds an element on which |∇u|² is `squared`.
    #[inline]
    pub(crate) fn add(&mut self, volume: f64, squared: f64) {
        self.integral += volume * squared;
        self.largest = self.largest.max(squared);
    }

    pub(crate) fn total(parts: &[Self]) -> Distance {
        let l2 = parts.iter().map(|part| part.integral).sum::<f64>().sqrt();
        let largest = parts.iter().map(|part| part.largest).fold(0.0, f64::max);
        Distance {
            l2,
            max: if l2.is_nan() { l2 } else { largest.sqrt() },
        }
    }
}

/// ∇(reference − field) over the larger of their domains, without the triangles that touch a
/// vacancy. Both are sampled at lattice sites and interpolated linearly: at all sites near the
/// defect, and far out at a subset much finer than the mesh of `field`.
///
/// The two must belong to the same defect.
pub fn distance(reference: &Field, field: &Field) -> Distance {
    sampled_distance(
        reference,
        field,
        &sample_depths(field.mesh().layout(), reference.mesh().layout().n()),
    )
}

/// The same for any function of the sites, out to the rim of a mesh. Nothing is known of where it
/// has kinks, so it is sampled at every site within 128 layers.
pub fn norm_of(mesh: &Mesh, function: impl Fn(Site) -> Vec2 + Sync + Copy) -> Distance {
    sampled_norm(
        mesh,
        &blind_depths(mesh.layout(), mesh.layout().n()),
        function,
        planar_measure,
    )
}

pub(crate) fn blind_depths(layout: &Layout, extent: u32) -> Vec<u32> {
    sample_depths(
        &Layout::full(layout.hull, extent.min(2 * SAMPLES_PER_RADIUS)),
        extent,
    )
}

fn planar_measure(corners: [Site; 3], values: [Vec2; 3]) -> (f64, f64) {
    let shape = Shape::new(corners);
    (shape.area, shape.linear_gradient(values).norm_squared())
}

fn sampled_distance(reference: &Field, field: &Field, depths: &[u32]) -> Distance {
    sampled_norm(
        field.mesh(),
        depths,
        |site| reference.at(site) - field.at(site),
        planar_measure,
    )
}

/// The norms of a function of the sites. `measure` gives a triangle's area and |∇u|² on it.
pub(crate) fn sampled_norm<V: Copy + Send + Sync>(
    mesh: &Mesh,
    depths: &[u32],
    difference: impl Fn(Site) -> V + Sync + Copy,
    measure: impl Fn([Site; 3], [V; 3]) -> (f64, f64) + Sync,
) -> Distance {
    let hull = mesh.layout().hull;
    let defect = mesh.defect();
    let add = |sums: &mut Sums, corners, values| {
        let (area, squared) = measure(corners, values);
        sums.add(area, squared);
    };
    let core = hull.expanded(depths[0]);
    let values = SiteArray::from_fn(core, difference);
    let of_row = |j| {
        let mut sums = Sums::default();
        for corners in
            unit_triangles(core, j).filter(|corners| !corners.iter().any(|&x| defect.is_vacant(x)))
        {
            add(
                &mut sums,
                corners,
                corners.map(|corner| values.run(corner, 1)[0]),
            );
        }
        sums
    };

    let sample = |r: usize| {
        let spacing = if r == 0 { 1 } else { depths[r] - depths[r - 1] };
        let has_slit = mesh.layout().has_slit;
        let ring = Ring::new(hull.expanded(depths[r]), f64::from(spacing), has_slit);
        let values: Vec<V> = ring.sites.iter().map(|&site| difference(site)).collect();
        (ring, values)
    };
    let of_bands = |first: usize| {
        let mut sums = Sums::default();
        let mut inner = sample(first);
        for r in (first + 1..depths.len()).take(BANDS_PER_TASK) {
            let outer = sample(r);
            inner.0.stitch(&outer.0, |stitch| {
                add(
                    &mut sums,
                    stitch.pick(&inner.0.sites, &outer.0.sites),
                    stitch.pick(&inner.1, &outer.1),
                )
            });
            inner = outer;
        }
        sums
    };

    let first_bands = (0..depths.len() - 1).step_by(BANDS_PER_TASK);
    let (mut parts, bands) = parallel::join(
        || parallel::map(core.rows(), of_row),
        || parallel::map(first_bands, of_bands),
    );
    parts.extend(bands);
    Sums::total(&parts)
}

/// The edge of the fully sampled core, then the rings of samples. They include the layout's own
/// rings, where its fields have kinks.
pub(crate) fn sample_depths(layout: &Layout, extent: u32) -> Vec<u32> {
    depths_with(layout, extent, SAMPLES_PER_BAND, SAMPLES_PER_RADIUS)
}

/// The same for the norm of a field on this layout.
pub(crate) fn sparse_depths(layout: &Layout, extent: u32) -> Vec<u32> {
    depths_with(
        layout,
        extent,
        SAMPLES_PER_BAND / SPARSER_FOR_NORM,
        SAMPLES_PER_RADIUS / SPARSER_FOR_NORM,
    )
}

fn depths_with(layout: &Layout, extent: u32, per_band: u32, per_radius: u32) -> Vec<u32> {
    let mut depths = vec![layout.depths[0]];
    let ends = layout.depths[1..]
        .iter()
        .copied()
        .chain((extent > layout.n()).then_some(extent));
    for end in ends {
        let mut depth = depths[depths.len() - 1];
        let across_band = if end <= layout.n() {
            (end - depth) / per_band
        } else {
            u32::MAX
        };
        while depth < end {
            let size = across_band.min(depth / per_radius).max(1);
            let step = (end - depth) / (end - depth).div_ceil(size);
            depth += step;
            if step == 1 && depths.len() == 1 {
                depths.clear();
            }
            depths.push(depth);
        }
    }
    depths
}

/// The root mean square of |∇(reference − field)| on an element, from a few of the lattice
/// triangles in it.
pub fn element_error(reference: &Field, field: &Field, element: &Element) -> f64 {
    let squared_error = |corners: [Site; 3]| {
        Shape::new(corners)
            .linear_gradient(corners.map(|site| reference.at(site) - field.at(site)))
            .norm_squared()
    };
    let [a, b, c] = element.corners;
    if (b - a).cross(c - a) == 1 {
        return squared_error(element.corners).sqrt();
    }
    const DIVISIONS: i32 = 4;
    let samples = (0..DIVISIONS)
        .flat_map(|p| (0..DIVISIONS - p).map(move |q| (p, q)))
        .map(|(p, q)| {
            let [s, t] = [p, q].map(|index| (f64::from(index) + 1.0 / 3.0) / f64::from(DIVISIONS));
            let mix = |b: i32, c: i32| (s * f64::from(b) + t * f64::from(c)).floor() as i32;
            let site = a + Site::new(mix((b - a).i, (c - a).i), mix((b - a).j, (c - a).j));
            squared_error([site, site + Site::new(1, 0), site + Site::new(0, 1)])
        });
    (samples.sum::<f64>() / f64::from(DIVISIONS * (DIVISIONS + 1) / 2)).sqrt()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use qcbench_lattice::{Defect, DefectGeometry};

    use super::*;
    use crate::{Grading, Order};

    fn dipole(layout: Layout) -> Field {
        let hull = layout.hull;
        let n = f64::from(layout.n());
        let mesh = Mesh::new(layout, &Defect::default());
        let value = |x: Vec2, depth: f64| x / (4.0 + x.norm_squared()) * (1.0 - depth / n);
        let values = mesh
            .nodes()
            .iter()
            .map(|node| value(node.site.position(), hull.distance(node.site).into()))
            .collect();
        Field::new(Arc::new(mesh), values).unwrap()
    }

    #[test]
    fn the_graded_subset_gives_the_distance_of_all_sites() {
        let hull = Defect::default().hull();
        let reference = dipole(Layout::full(hull, 900));
        let grading = Grading {
            spacing: 1.0,
            exponent: 1.5,
        };
        for layout in [
            Layout::graded(hull, 10, 800, grading, Order::Linear),
            Layout::full(hull, 40),
        ] {
            let field = dipole(layout);
            let ratio =
                distance(&reference, &field).l2 / sampled_distance(&reference, &field, &[900]).l2;
            assert!((ratio - 1.0).abs() < 2e-3, "{ratio}");
        }
    }
}
