// Relaxes the ½⟨111⟩ screw dislocation in tungsten to a tolerance, and exports it for LAMMPS.

use qcbench::{Case, Lattice, Tolerance};

fn main() -> Result<(), qcbench::Error> {
    let burgers = [0.5, 0.5, 0.5];
    let line = [1.0, 1.0, 1.0];
    let glide_plane = [-1.0, 1.0, 0.0];
    let case = Case::metal(Lattice::Bcc, "W").dislocation(burgers, line, glide_plane).build()?;

    // The case names no method, so the tolerance chooses one, and its sizes.
    let relaxed = case.solve_to(Tolerance::Energy(0.01))?;
    println!("{} with {} unknowns", relaxed.method(), relaxed.dof());

    let properties = relaxed.properties();
    let energy = properties.core_energy.expect("a dislocation has a core energy");
    println!("core energy {energy:.3} eV/Å; {}", properties.final_state.unwrap_or_default());
    assert!(properties.estimated_energy_error.is_some_and(|error| error <= 0.01));

    relaxed.export("results/screw.data")?;
    Ok(())
}
