use super::{Chart, Curve, Identity, Marks, Scale};

/// An SVG figure of the energy along a path, given as [position, energy].
pub fn path_figure(title: &str, method: &str, path: &[[f64; 2]]) -> String {
    let curve = Curve::new(
        method,
        Marks::Joined,
        path.iter().map(|&[position, energy]| (position, energy)),
    );
    let x = "position along the path";
    let y = "energy above the first state [eV]";
    Chart::new(title, (x, Scale::Linear), (y, Scale::Linear), vec![curve])
        .showing([Identity::of(method)])
        .to_svg()
}
