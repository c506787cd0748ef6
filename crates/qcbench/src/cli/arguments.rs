use std::path::PathBuf;

use crate::Shard;
use clap::{Args, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  qcbench run divacancy                    the paper's first benchmark, into results/
  qcbench init && qcbench run study.toml   a comparison of your own
  qcbench solve case.toml --json           one relaxed defect
  qcbench solve case.toml --tolerance 1e-4 the same, to a given displacement error
  qcbench solve iron.toml --energy-tolerance 1e-3
                                           a defect in a crystal, to a given energy error in eV
  qcbench barrier jump.toml                a migration or Peierls barrier
  qcbench stability shear.toml             one critical strain

Exit status: 0 done; 1 a solve failed or a check found a regression; 2 bad input.";

/// Solves, compares and tracks atomistic-to-continuum coupling methods.
#[derive(Parser)]
#[command(name = "qcbench", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Relax the defect of a case file
    #[command(
        after_help = "Example:\n  qcbench solve case.toml --json --export relaxed.xyz --export relaxed.vtu"
    )]
    Solve(Solve),
    /// Find the energy barrier between the two states of a case file
    #[command(
        after_help = "Example:\n  qcbench barrier jump.toml --energy-tolerance 1e-3 --export path.svg \
             --export path.xyz"
    )]
    Barrier(Barrier),
    /// Give the lattice constant, cohesive energy, elastic constants and stacking-fault energy of a
    /// case's crystal
    #[command(after_help = "Example:\n  qcbench material iron.toml --json")]
    Material(Case),
    /// Find the critical strain of a case file, a dislocation's Peierls stress, or the stress
    /// intensities at which a crack moves
    #[command(
        after_help = "Examples:\n  qcbench stability shear.toml --json\n  qcbench stability glide.toml \
             --stress-tolerance 0.01"
    )]
    Stability(Stability),
    /// List and plot all eigenvalues of a small case
    #[command(
        after_help = "Example:\n  qcbench spectrum shear.toml --strain 0.18 --plot shear.svg"
    )]
    Spectrum(Spectrum),
    /// Write a commented study to start from
    #[command(
        after_help = "Examples:\n  qcbench init void.toml\n  qcbench init --crystal tungsten.toml\n  \
 qcbench init --family hcp --dislocation zirconium.toml"
    )]
    Init(Init),
    /// Compute studies, and write their tables and figures
    #[command(after_help = run_help())]
    Run(Run),
    /// Join the shards of a run, and write its tables and figures
    #[command(after_help = "Example:\n  qcbench merge shard-1 shard-2 --out results")]
    Merge(Merge),
    /// Rebuild the tables and figures of a results folder from its records
    #[command(after_help = "Example:\n  qcbench report results")]
    Report {
        /// The results folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Compute studies, and compare them with their baselines
    #[command(
        after_help = "Examples:\n  qcbench check quick\n  qcbench check study.toml --baselines baselines \
             --accept"
    )]
    Check(Check),
    /// Keep and plot a history of runs
    #[command(
        subcommand,
        after_help = "Example:\n  qcbench history add results && qcbench history plot"
    )]
    History(History),
}

fn run_help() -> String {
    let names: Vec<String> = crate::built_in_names()
        .chunks(5)
        .map(|line| format!("  {}\n", line.join(", ")))
        .collect();
    format!(
        "Built-in studies and groups of them:\n{}\nExamples:\n  qcbench run divacancy\n  qcbench \
         run study.toml --out results --shard 2/8",
        names.concat()
    )
}

#[derive(Args)]
pub(crate) struct Case {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    pub file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(crate) struct Init {
    /// The file to create
    #[arg(default_value = "study.toml")]
    pub file: PathBuf,
    /// A point defect in a crystal, and not in the triangular lattice
    #[arg(long)]
    pub crystal: bool,
    /// A dislocation in a crystal
    #[arg(long)]
    pub dislocation: bool,
    /// A crack in a crystal
    #[arg(long, conflicts_with = "dislocation")]
    pub crack: bool,
    /// The family of the crystal; implies --crystal [default: cubic]
    #[arg(long, value_enum)]
    pub family: Option<Family>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Family {
    /// FCC and BCC metals
    Cubic,
    /// HCP metals
    #[value(alias = "hexagonal")]
    Hcp,
    /// Silicon and its like
    Diamond,
    /// B2, L1₂, zincblende and wurtzite
    Compound,
    /// Any other crystal, from its cell and its basis
    Cell,
}

#[derive(Args)]
pub(crate) struct Solve {
    #[command(flatten)]
    pub case: Case,
    /// Choose the sizes for at most this displacement error, ‖∇(u − u_ref)‖ in L². It is not an
    /// energy
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// Choose the sizes, and without a method in the file that too, for at most this energy error
    /// of a crystal
    #[arg(
        long,
        value_name = "EV",
        allow_negative_numbers = true,
        conflicts_with = "tolerance"
    )]
    pub energy_tolerance: Option<f64>,
    /// The same for the error of the stress intensity that a crack's tip feels, in MPa√m
    #[arg(
        long,
        value_name = "K",
        allow_negative_numbers = true,
        conflicts_with_all = ["tolerance", "energy_tolerance"]
    )]
    pub k_tolerance: Option<f64>,
    /// Write the solution as extended XYZ (.xyz, .extxyz), VTU (.vtu), LAMMPS data (.data, .lmp,
    /// .lammps, data.NAME) or a picture (.svg)
    #[arg(long, value_name = "FILE")]
    pub export: Vec<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Barrier {
    #[command(flatten)]
    pub case: Case,
    /// Choose the sizes, and without a method in the file that too, for at most this barrier error
    #[arg(long, value_name = "EV", allow_negative_numbers = true)]
    pub energy_tolerance: Option<f64>,
    /// Write the path as a trajectory in extended XYZ (.xyz, .extxyz), or its energy as a picture
    /// (.svg)
    #[arg(long, value_name = "FILE")]
    pub export: Vec<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Stability {
    #[command(flatten)]
    pub case: Case,
    /// Choose the sizes, and without a method in the file that too, for at most this
    /// critical-stress error [default without a method: 2%]
    #[arg(long, value_name = "GPA", allow_negative_numbers = true)]
    pub stress_tolerance: Option<f64>,
    /// The same for the error of a crack's k_plus and k_minus, in MPa√m
    #[arg(
        long,
        value_name = "K",
        allow_negative_numbers = true,
        conflicts_with = "stress_tolerance"
    )]
    pub k_tolerance: Option<f64>,
    /// Write a crack's tip, in any format of `solve`. A picture (.svg) and extended XYZ show it
    /// just below k_plus and just above, and the others only below
    #[arg(long, value_name = "FILE")]
    pub export: Vec<PathBuf>,
    /// Write a figure of the tip's opening against K (.svg)
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Spectrum {
    #[command(flatten)]
    pub case: Case,
    /// Where on a stability case's path to linearise [default: its start]
    #[arg(long, allow_negative_numbers = true)]
    pub strain: Option<f64>,
    /// The figure to write [default: CASE.spectrum.svg in the current folder]
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Run {
    /// Study files, or names of built-in studies
    #[arg(required = true, value_name = "STUDY")]
    pub studies: Vec<PathBuf>,
    /// The results folder
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub out: PathBuf,
    /// Compute only the I-th of N shares, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
}

#[derive(Args)]
pub(crate) struct Merge {
    /// The results folders of the shards
    #[arg(required = true, value_name = "DIR")]
    pub shards: Vec<PathBuf>,
    /// The results folder to write [default: the first]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Check {
    /// Study files, or names of built-in studies; `quick` takes under a minute
    #[arg(value_name = "STUDY", default_value = "bench")]
    pub studies: Vec<PathBuf>,
    /// The folder of baselines
    #[arg(long, value_name = "DIR", default_value = "benchmarks/baselines")]
    pub baselines: PathBuf,
    /// Make the new values the baselines
    #[arg(long)]
    pub accept: bool,
    /// Keep the results here, and reuse those that are [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(crate) enum History {
    /// Append the run in a results folder
    Add {
        /// The results folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The history
        #[arg(long, default_value = "history.jsonl")]
        file: PathBuf,
        /// The revision that ran [default: what git says of the current folder]
        #[arg(long)]
        commit: Option<String>,
    },
    /// List the runs, and plot their errors, times and memory
    Plot {
        /// The history
        #[arg(long, default_value = "history.jsonl")]
        file: PathBuf,
        /// The figure to write
        #[arg(long, value_name = "FILE", default_value = "history.svg")]
        out: PathBuf,
    },
}
