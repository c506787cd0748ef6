//! The program as its users run it.

mod accuracy;
mod checks;
mod formats;
mod input;
mod outputs;
mod reference_values;
mod runs;
mod sandbox;
mod slurm;
mod stability;
mod states;
mod tolerance;
mod writing;
