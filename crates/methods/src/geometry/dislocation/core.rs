//! Finds where a dislocation's core lies, and how far apart its partials are.

use std::collections::{BTreeMap, HashMap};

use qcbench_lattice::{Cubic, Site, Vec2, Vec3};
use qcbench_mesh_coarsening::{ColumnMesh, nodal_value};

use super::{Line, partials};
use crate::Crystal;
use crate::geometry::metal::state::{DefectState, coordinates};

/// The search radius for a compact screw core, in units of the lattice constant a.
const SCREW_RANGE: f64 = 12.0;
/// Slip is searched for between planes within this distance of the centre, in units of a.
const SLIP_RANGE: f64 = 2.0;

/// A column of atoms: its position in the perfect crystal and its total displacement, in units of a.
#[derive(Clone, Copy)]
struct Column {
    perfect: Vec3,
    moved: Vec3,
}

/// The type and position of the core at the displacement u, from the columns within the radius `resolved`.
pub(super) fn state(
    crystal: &Crystal,
    line: &Line,
    mesh: &ColumnMesh,
    resolved: f64,
    u: &[Vec3],
) -> DefectState {
    let columns = line.columns();
    let unit = crystal.lattice_constant();
    let those = |is_wanted: &dyn Fn(Vec2) -> bool| -> Vec<(Site, Column)> {
        let nodes = (0..)
            .zip(mesh.nodes())
            .filter(|(_, node)| node.size.is_some());
        let placed = nodes.map(|(number, node)| (number, node.site, columns.position(node.site)));
        let wanted = placed
            .filter(|(.., perfect)| perfect.xy().norm() < resolved && is_wanted(perfect.xy()));
        let column = |(number, site, perfect): (u32, Site, Vec3)| {
            (
                site,
                Column {
                    perfect,
                    moved: (line.rest(site).0 + nodal_value(u, number)) / unit - perfect,
                },
            )
        };
        wanted.map(column).collect()
    };
    let mut planes = partials::planes(crystal, line);
    let is_split = !planes.is_empty();
    if !is_split && columns.burgers().x != 0.0 {
        planes.push(Vec3::y());
    }
    let on_plane = |normal: &Vec3| {
        let strip = those(&|place| place.dot(&normal.xy()).abs() < SLIP_RANGE);
        slip(&strip, normal.xy(), columns.burgers())
    };
    let widest = planes
        .iter()
        .filter_map(on_plane)
        .max_by(|a, b| a.1.total_cmp(&b.1));
    let (place, name, play) = if planes.is_empty() {
        let near = those(&|place| place.norm() < SCREW_RANGE)
            .into_iter()
            .collect();
        let found = screw(&near, columns.period());
        let has_two_cores = crystal.lattice() == Cubic::Bcc && columns.burgers().norm() < 0.9;
        let name = found
            .filter(|_| has_two_cores)
            .map_or("a core", |found| found.1);
        (found.map(|found| found.0), name, 0.2)
    } else {
        // A planar core relaxes into the nearest Peierls valley, so it may move by up to a.
        (widest.map(|found| found.0), "a core", 1.0)
    };
    let partial_distance = widest.filter(|_| is_split).map(|found| found.1);
    let partials = partial_distance.map_or(String::new(), |distance| {
        format!(
            ", with partials {distance:.1} cubic cells ({:.1} Å) apart",
            distance * unit
        )
    });
    let position = columns.in_cubic_axes(place.unwrap_or_default());
    DefectState {
        words: match place {
            Some(_) => format!("{name} at {}{partials}", coordinates(position)),
            None => "a core that was not found among the free atoms".into(),
        },
        kind: name.into(),
        position,
        place,
        play,
        partial_distance,
    }
}

/// The position of a screw core, and its type in a bcc crystal (easy, hard or split). The position is the
/// centre of the triangles of columns around which the displacement along the line gains one period.
fn screw(columns: &HashMap<Site, Column>, period: f64) -> Option<(Vec2, &'static str)> {
    let wrapped = |height: f64| height - period * (height / period).round();
    let mut sites: Vec<Site> = columns.keys().copied().collect();
    sites.sort_unstable_by_key(|site| [site.i, site.j]);
    let mut moment = Vec2::zeros();
    let mut total = 0.0;
    let mut name = None;
    for (site, steps) in sites
        .iter()
        .flat_map(|&site| [[(1, 0), (0, 1)], [(0, 1), (-1, 1)]].map(|steps| (site, steps)))
    {
        let [Some(&b), Some(&c)] = steps.map(|(i, j)| columns.get(&(site + Site::new(i, j))))
        else {
            continue;
        };
        let a = columns[&site];
        let edges = [(a, b), (b, c), (c, a)];
        let shears = edges.map(|(from, to)| wrapped(to.moved.z - from.moved.z) / period);
        let turns = shears.iter().sum::<f64>().round();
        if turns != 0.0 {
            moment += turns * (a.perfect + b.perfect + c.perfect).xy() / 3.0;
            total += turns;
            let rise = |(from, to): &(Column, Column)| {
                wrapped((to.perfect + to.moved - from.perfect - from.moved).z)
            };
            // Around a compact core each edge takes a third of the period. A split core lies next to a column.
            name = name.or(Some(
                match edges.iter().all(|edge| rise(edge).abs() < period / 6.0) {
                    _ if shears.iter().any(|shear| shear.abs() > 0.47) => "a split core",
                    true => "a hard core",
                    false => "an easy core",
                },
            ));
        }
    }
    name.filter(|_| total != 0.0)
        .map(|name| (moment / total, name))
}

/// The centre of a core that spreads on planes with this normal, and the distance between its partials. The
/// partials are taken to lie where the slip reaches b/4 and 3b/4.
fn slip(strip: &[(Site, Column)], normal: Vec2, burgers: Vec3) -> Option<(Vec2, f64)> {
    let along = Vec2::new(normal.y, -normal.x);
    // For each plane, each column's position along it and its displacement in units of b.
    let mut planes: BTreeMap<i64, Vec<(f64, f64)>> = BTreeMap::new();
    for (_, Column { perfect, moved }) in strip {
        let key = (1e4 * perfect.xy().dot(&normal) + 0.137).floor() as i64;
        let share = moved.dot(&burgers) / burgers.norm_squared();
        planes
            .entry(key)
            .or_default()
            .push(((perfect + moved).xy().dot(&along), share));
    }
    for plane in planes.values_mut() {
        plane.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A plane that crosses the cut jumps by b there.
        for index in 1..plane.len() {
            plane[index].1 -= (plane[index].1 - plane[index - 1].1).round();
        }
    }
    let planes: Vec<(i64, Vec<(f64, f64)>)> = planes.into_iter().collect();
    let across_gap = |pair: &[(i64, Vec<(f64, f64)>)]| {
        let lower = &pair[0].1;
        let upper = &pair[1].1;
        let difference =
            |&(place, share): &(f64, f64)| Some((place, share - value_at(lower, place)?));
        let slips: Vec<(f64, f64)> = upper.iter().filter_map(difference).collect();
        let first = slips.first()?.1;
        let last = slips.last()?.1;
        // Make the slip rise from 0 on the left to 1 on the right. It does so only across the glide plane.
        let rising: Vec<(f64, f64)> = slips
            .iter()
            .map(|&(place, slip)| ((slip - first.round()) * (last - first).signum(), place))
            .collect();
        let [left, right] = [0.25, 0.75].map(|level| value_at(&rising, level));
        let height = 0.5e-4 * (pair[0].0 + pair[1].0) as f64;
        Some((
            (last - first).abs(),
            0.5 * (left? + right?) * along + height * normal,
            right? - left?,
        ))
    };
    let (_, middle, width) = planes
        .windows(2)
        .filter_map(across_gap)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((middle, width))
}

/// The y of a polyline at the first point where its abscissa rises through x.
fn value_at(points: &[(f64, f64)], x: f64) -> Option<f64> {
    let [(left, start), (right, end)] = *points
        .windows(2)
        .find(|pair| pair[0].0 <= x && x < pair[1].0)?
    else {
        return None;
    };
    Some(start + (end - start) * (x - left) / (right - left))
}
