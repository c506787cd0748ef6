//! Relaxes the paper's di-vacancy with B-QCF.

use qcbench::methods::BQcf;
use qcbench::{
    Defect, Morse, Order, Parameters, Potential, Preset, Problem, Shells, Site, SolverOptions,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let defect = Defect::new([Site::new(0, 0), Site::new(1, 0)])?;
    let potential = Potential::pair(Morse::new(4.0)?, Shells::Two);
    let problem = Problem::new(defect, potential, [[1.03, 0.03], [0.0, 1.03]])?;

    // ra = 16 layers of atoms; the preset sets the blending width, the domain and the mesh.
    let parameters = Parameters::preset(&BQcf, Preset::Balanced, Order::Linear, 16);
    let solution = qcbench::solve(&problem, &BQcf, &parameters, &SolverOptions::default())?;

    println!(
        "{} degrees of freedom, ‖∇u‖ = {:.6}",
        solution.dof(),
        solution.strain_norm()
    );
    println!(
        "the atom above the defect moved by {:.5?}",
        solution.displacement(Site::new(0, 1))
    );
    assert!(
        (solution.strain_norm() - 0.124777).abs() < 1e-4,
        "the infinite lattice has 0.124777"
    );
    Ok(())
}
