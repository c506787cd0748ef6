//! The program as its users run it.

mod accuracy;
mod checks;
mod claims;
mod crystal_input;
mod crystal_outputs;
mod crystal_runs;
mod crystal_values;
mod dislocations;
mod exports;
mod formats;
mod input;
mod metals;
mod names;
mod outputs;
mod pages;
mod reference_values;
mod rivals;
mod runs;
mod sandbox;
mod slurm;
mod stability;
mod states;
mod tolerance;
mod writing;
