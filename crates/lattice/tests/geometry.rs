//! Hexagons, shells and defects against brute force.

use qcbench_lattice::{
    Defect, DefectError, DefectGeometry, Hexagon, ShellGeometry, Shells, Site, SiteGeometry,
};

fn random_hull(rng: &mut fastrand::Rng) -> Hexagon {
    let count = rng.usize(1..5);
    Hexagon::around((0..count).map(|_| Site::new(rng.i32(-6..7), rng.i32(-6..7)))).unwrap()
}

#[test]
fn distance_counts_first_neighbour_steps_to_the_hull() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let hull = random_hull(&mut rng);
        for site in hull.expanded(4).sites() {
            let steps = hull
                .sites()
                .map(|inside| Hexagon::point(inside).distance(site))
                .min();
            assert_eq!(Some(hull.distance(site)), steps);
        }
    }
}

#[test]
fn counts_corners_and_sides_agree_with_the_sites() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..50 {
        let hexagon = random_hull(&mut rng).expanded(rng.u32(0..4));
        assert_eq!(hexagon.site_count(), hexagon.sites().count() as u64);
        let corners = hexagon.corners();
        let lengths = hexagon.side_lengths();
        assert_eq!(Hexagon::around(corners), Some(hexagon));
        for side in 0..6 {
            assert_eq!(
                corners[side] + Hexagon::SIDES[side] * lengths[side] as i32,
                corners[(side + 1) % 6]
            );
        }
    }
}

#[test]
fn shells_have_their_distances_and_reach() {
    for (count, squared) in [(1, 1), (2, 3), (3, 4)] {
        let shells = Shells::from_count(count).unwrap();
        let origin = Hexagon::point(Site::default());
        let within = origin
            .expanded(3)
            .sites()
            .filter(|x| (1..=2 * squared).contains(&x.twice_dot(*x)));
        assert_eq!(within.count(), shells.neighbours().count());
        assert_eq!(
            shells.neighbours().map(|x| origin.distance(x)).max(),
            Some(shells.reach())
        );
    }
    assert_eq!(Shells::from_count(4), None);
}

#[test]
fn bad_vacancy_lists_are_named() {
    let near = Site::new(1, 0);
    let far = Site::new(i32::MIN, 0);
    assert_eq!(
        Defect::new([near, Site::new(0, 0), near]),
        Err(DefectError::Repeated(near))
    );
    assert_eq!(Defect::new([far]), Err(DefectError::TooFar(far)));
}

#[test]
fn a_moat_of_vacancies_frees_an_atom_only_if_no_bond_crosses_it() {
    let moat = Defect::new(Shells::One.neighbours()).unwrap();
    assert_eq!(moat.loose_atom(Shells::One), Some(Site::new(0, 0)));
    assert_eq!(moat.loose_atom(Shells::Two), None);
}

#[test]
fn symmetries_preserve_the_distance_to_the_hull() {
    let hull = |sites: &[(i32, i32)]| {
        Hexagon::around(sites.iter().map(|&(i, j)| Site::new(i, j))).unwrap()
    };
    for (hull, count) in [
        (hull(&[(3, 1)]), 12),
        (hull(&[(0, 0), (1, 0)]), 4),
        (hull(&[(2, 0), (3, 0), (2, 1)]), 6),
    ] {
        assert_eq!(hull.symmetries().len(), count);
        for map in hull.symmetries() {
            assert!(
                hull.expanded(3)
                    .sites()
                    .all(|site| hull.distance(map(site)) == hull.distance(site))
            );
        }
    }
}
