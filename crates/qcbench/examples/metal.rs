//! Relaxes a vacancy in tungsten, and reads its formation energy and its atoms.

use qcbench::methods::Flexible;
use qcbench::{Case, Lattice};

fn main() -> Result<(), qcbench::Error> {
    // The flexible boundary surrounds ra = 4 cubic cells of atoms with an infinite harmonic
    // crystal.
    let case = Case::metal(Lattice::Bcc, "W")
        .vacancy([0.0, 0.0, 0.0])
        .method(Flexible)
        .ra(4)
        .build()?;
    let material = case.material()?;
    println!(
        "a = {:.4} Å, C11 = {:.0} GPa",
        material.lattice_constant, material.c11
    );

    let relaxed = case.solve()?;
    for warning in relaxed.warnings() {
        eprintln!("warning: {warning}");
    }
    let properties = relaxed.properties();
    let energy = properties
        .formation_energy
        .expect("a point defect has a formation energy");
    let error = properties
        .estimated_energy_error
        .expect("a solve in a metal estimates its error");
    println!("formation energy {energy:.4} eV, estimated error {error:.0e} eV");

    // Atoms come nearest to the defect first.
    let atoms = relaxed.atoms()?;
    println!(
        "the neighbour at {:.3?} Å moved by {:.3?} Å",
        atoms.positions()[0],
        atoms.displacements()[0]
    );
    relaxed.export("results/vacancy.xyz")?;
    assert!((energy - 3.63).abs() < 0.02, "this potential gives 3.63 eV");
    Ok(())
}
