//! The site energies that turn a blend of energies into ECC or GRAC.

use qcbench_lattice::{Hexagon, Site};

/// A bond whose change is a linear combination of displacements. `T` is a site, or the node of one.
pub(super) struct Bond<T> {
    /// The bond in the undeformed lattice.
    pub(super) vector: Site,
    /// The change of the bond is the sum of each factor times the displacement at its `T`.
    pub(super) combination: Vec<(T, f64)>,
}

/// One site energy V of some bonds, with the weight that it is added with.
pub(super) struct Correction {
    pub(super) weight: f64,
    pub(super) bonds: Vec<Bond<Site>>,
}

/// The combination for `factor`·(u(site + step) − u(site)).
fn difference(site: Site, step: Site, factor: f64) -> [(Site, f64); 2] {
    [(site + step, factor), (site, -factor)]
}

/// The first-neighbour bonds before and after the j-th, counted around a site.
fn adjacent_sides(j: usize) -> [Site; 2] {
    [Hexagon::SIDES[(j + 5) % 6], Hexagon::SIDES[(j + 1) % 6]]
}

/// GRAC's correction at one site: its energy with reconstructed bonds, minus its energy with the
/// true bonds.
pub(super) fn reconstruct(
    site: Site,
    beta: impl Fn(Site) -> f64,
    mixture: impl Fn([f64; 2]) -> [f64; 3],
) -> Vec<Correction> {
    const UNMIXED: [[f64; 3]; 6] = [[0.0, 1.0, 0.0]; 6];
    let mixtures = Hexagon::SIDES.map(|step| mixture([beta(site), beta(site + step)]));
    if mixtures == UNMIXED {
        return Vec::new();
    }
    let weight = 1.0 - beta(site);
    vec![
        Correction {
            weight,
            bonds: mixed_bonds(site, mixtures),
        },
        Correction {
            weight: -weight,
            bonds: mixed_bonds(site, UNMIXED),
        },
    ]
}

/// A site's six bonds, each as a mixture of the bond before it, itself, and the bond after it.
fn mixed_bonds(site: Site, mixtures: [[f64; 3]; 6]) -> Vec<Bond<Site>> {
    let mut bonds = Vec::new();
    for (j, mixture) in mixtures.into_iter().enumerate() {
        let vector = Hexagon::SIDES[j];
        let [before, after] = adjacent_sides(j);
        let mut combination = Vec::new();
        for (step, factor) in [before, vector, after].into_iter().zip(mixture) {
            combination.extend(difference(site, step, factor));
        }
        bonds.push(Bond {
            vector,
            combination,
        });
    }
    bonds
}

/// ECC's corrections for the bond from `site` to `site + bond`.
///
/// The bond's atomistic energy should have the weight `share`, and the continuum's energy along it
/// the rest. The blend of energies has given both a weight already, so each correction is the
/// difference.
pub(super) fn split(
    site: Site,
    bond: Site,
    beta: impl Fn(Site) -> f64,
    share: impl Fn([f64; 2]) -> f64,
) -> Vec<Correction> {
    let ends = [beta(site), beta(site + bond)];
    let atomistic_share = share(ends);
    let mut corrections = Vec::new();
    let mut add = |weight: f64, combination: &[(Site, f64)]| {
        corrections.push(Correction {
            // A site energy holds only half of each bond.
            weight: 2.0 * weight,
            bonds: vec![Bond {
                vector: bond,
                combination: combination.to_vec(),
            }],
        });
    };
    // The weight that the continuum's energy of this bond still lacks in a triangle.
    let missing_weight = |corners: [Site; 3]| {
        let mean_beta = corners.map(&beta).iter().sum::<f64>() / 3.0;
        1.0 - atomistic_share - mean_beta
    };

    let blended_share = 1.0 - 0.5 * (ends[0] + ends[1]);
    add(
        atomistic_share - blended_share,
        &difference(site, bond, 1.0),
    );

    for (j, &step) in Hexagon::SIDES.iter().enumerate() {
        let [right, left] = adjacent_sides(j);
        if step + left == bond {
            // A second-neighbour bond lies half in each of two triangles. In each, ∇u·bond is the
            // sum of the differences along the two edges that meet at the bond's end.
            let shared = [site + step, site + left];
            for (tip, sign) in [(site, 1.0), (site + bond, -1.0)] {
                let edges = shared.map(|corner| difference(tip, corner - tip, sign));
                add(
                    0.5 * missing_weight([tip, shared[0], shared[1]]),
                    edges.as_flattened(),
                );
            }
        }
        // A first-neighbour bond runs along one edge, and a third-neighbour bond along two. Each
        // edge belongs half to the triangle on either side of it.
        for (edges, start) in [(1, site), (2, site), (2, site + step)] {
            if step * edges == bond {
                let beside =
                    [left, right].map(|apex| missing_weight([start, start + step, start + apex]));
                let length = f64::from(edges);
                add(
                    0.5 * (beside[0] + beside[1]) / length,
                    &difference(start, step, length),
                );
            }
        }
    }
    corrections
}
