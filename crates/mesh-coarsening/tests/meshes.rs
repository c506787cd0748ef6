//! Properties of graded meshes around random hulls.

use std::collections::HashMap;
use std::sync::Arc;

use qcbench_lattice::{Defect, Hexagon, Mat2, Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::*;

fn random_meshes() -> impl Iterator<Item = Mesh> {
    let mut rng = fastrand::Rng::with_seed(7);
    (0..60).map(move |case| {
        let count = rng.usize(1..5);
        let hull = Hexagon::around((0..count).map(|_| Site::new(rng.i32(-9..10), rng.i32(-9..10))))
            .unwrap();
        let resolved = rng.u32(5..24);
        let n = resolved + 10_f64.powf(7.0 * rng.f64()) as u32;
        let (order, spacing, exponent) = if case % 2 == 0 {
            (Order::Linear, 1.0, 1.5)
        } else {
            (Order::Quadratic, 2.0, 4.0 / 3.0)
        };
        Mesh::new(
            Layout::graded(hull, resolved, n, Grading { spacing, exponent }, order),
            &Defect::default(),
        )
    })
}

/// For each directed edge, the corner opposite it and its bubble.
fn edges(mesh: &Mesh) -> HashMap<(Site, Site), (Site, u32)> {
    let mut edges = HashMap::new();
    for Element { corners, nodes } in mesh.elements() {
        for c in 0..3 {
            assert!(
                edges
                    .insert(
                        (corners[(c + 1) % 3], corners[(c + 2) % 3]),
                        (corners[c], nodes[3 + c])
                    )
                    .is_none()
            );
        }
    }
    edges
}

#[test]
fn elements_tile_the_domain_and_share_their_unknowns() {
    for mesh in random_meshes() {
        let layout = mesh.layout();
        assert_eq!(layout.node_count(), mesh.nodes().len() as u64);
        let outline = layout.hull().expanded(layout.n()).corners();
        let area: i64 = (0..6).map(|c| outline[c].cross(outline[(c + 1) % 6])).sum();
        let tiles = mesh.elements().into_iter().map(
            |Element {
                 corners: [a, b, c], ..
             }| (b - a).cross(c - a),
        );
        assert_eq!(tiles.inspect(|&area| assert!(area > 0)).sum::<i64>(), area);

        let edges = edges(&mesh);
        for (&(a, b), &(_, bubble)) in &edges {
            match edges.get(&(b, a)) {
                Some(&(_, twin)) => assert_eq!(bubble, twin),
                None => assert!(
                    bubble == NO_NODE
                        && [a, b]
                            .iter()
                            .all(|&x| layout.hull().distance(x) == layout.n())
                ),
            }
        }
        for Element { corners, nodes } in mesh.elements() {
            for (corner, node) in corners.into_iter().zip(nodes) {
                assert_eq!(
                    mesh.nodes().get(node as usize).map(|n| n.site),
                    layout.interior().contains(corner).then_some(corner)
                );
            }
        }
    }
}

#[test]
fn triangles_are_delaunay_with_good_angles() {
    for mesh in random_meshes() {
        let edges = edges(&mesh);
        for (&(a, b), &(c, _)) in &edges {
            let angle = (a - c).position().angle(&(b - c).position()).to_degrees();
            assert!(
                (15.0..=135.0).contains(&angle),
                "{angle}° at {c:?} in {:?}",
                mesh.layout()
            );
            if let Some(&(d, _)) = edges.get(&(b, a)) {
                // The in-circle determinant, exact in integers.
                let a = a - d;
                let b = b - d;
                let c = c - d;
                let term =
                    |p: Site, q: Site, r: Site| i128::from(p.twice_dot(p)) * i128::from(q.cross(r));
                assert!(
                    term(a, b, c) + term(b, c, a) + term(c, a, b) <= 0,
                    "{d:?} in {:?}",
                    mesh.layout()
                );
            }
        }
    }
}

#[test]
fn every_site_is_located_in_its_element() {
    let mut rng = fastrand::Rng::with_seed(8);
    for mesh in random_meshes() {
        let layout = mesh.layout();
        for _ in 0..2000 {
            let ring = layout
                .hull()
                .expanded(f64::from(layout.n() + 2).powf(rng.f64()) as u32);
            let side = rng.usize(0..6);
            let site = ring.corners()[side]
                + Hexagon::SIDES[side] * rng.u32(0..ring.side_lengths()[side]) as i32;
            match mesh.locate(site) {
                Some(Element { corners, .. }) => {
                    assert!(
                        (0..3).all(|c| (corners[c] - site).cross(corners[(c + 1) % 3] - site) >= 0)
                    )
                }
                None => assert!(
                    layout.core().contains(site) || layout.hull().distance(site) > layout.n()
                ),
            }
        }
    }
}

#[test]
fn quadratic_elements_reproduce_a_quadratic_field() {
    let hull = Hexagon::around([Site::new(0, 0), Site::new(3, 1)]).unwrap();
    let layout = Layout::graded(
        hull,
        6,
        400,
        Grading {
            spacing: 2.0,
            exponent: 4.0 / 3.0,
        },
        Order::Quadratic,
    );
    let mesh = Mesh::new(layout, &Defect::default());
    let exact = |x: Vec2| Vec2::new(x.x * x.y, x.x * x.x - 2.0 * x.y);
    let mut values: Vec<Vec2> = mesh
        .nodes()
        .iter()
        .map(|node| exact(node.site.position()))
        .collect();
    for ((a, b), (_, bubble)) in edges(&mesh)
        .into_iter()
        .filter(|(_, (_, bubble))| *bubble != NO_NODE)
    {
        let a = a.position();
        let b = b.position();
        values[bubble as usize] = exact(0.5 * (a + b)) - 0.5 * (exact(a) + exact(b));
    }
    let field = Field::new(Arc::new(mesh), values).unwrap();
    for site in hull
        .expanded(100)
        .sites()
        .filter(|&site| hull.distance(site) > 10)
    {
        assert!((field.at(site) - exact(site.position())).norm() < 1e-9);
    }
    let element = field.mesh().locate(Site::new(40, 13)).unwrap();
    let centre = element.corners.map(Site::position).iter().sum::<Vec2>() / 3.0;
    assert!(
        (field.mean_gradient(element) - Mat2::new(centre.y, centre.x, 2.0 * centre.x, -2.0)).norm()
            < 1e-9
    );
}
