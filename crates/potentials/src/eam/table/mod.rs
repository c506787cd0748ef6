//! LAMMPS's tables: funcfl (`eam`), setfl (`eam/alloy`) and `eam/fs`, told apart by their content.

mod foreign;
mod lines;
mod shift;

use super::spline::Spline;
use crate::Element;
use crate::metal::elements::symbol;
use lines::{Line, Lines};

/// The size limit of a table file. The largest table distributed with LAMMPS has 2.3 MB.
pub const MAX_TABLE_BYTES: usize = 200_000_000;
/// The most numbers in a table, which bounds the memory that a header can ask for.
const MAX_VALUES: f64 = 1e7;
/// The interpolation needs five points, and the last point of a funcfl table is dropped.
const LEAST_POINTS: usize = 6;
/// In a funcfl table, r·φ is Z² times this factor: a Hartree times a Bohr radius, as LAMMPS rounds
/// them.
const CHARGE_TO_ENERGY: f64 = 27.2 * 0.529;
/// One eV in kcal/mol, the energy of LAMMPS's `real` units, as LAMMPS converts a table.
const KILOCALORIES_PER_MOLE: f64 = 23.060_549;
/// Below this distance in Å a table may hold INF or NAN. A solve fails if two atoms reach such
/// values.
const UNREACHED: f64 = 1.0;

/// Why a file cannot be read as a table.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {fault}")]
#[non_exhaustive]
pub struct TableError {
    /// The line at fault, counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub fault: String,
}

/// The layout of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// One element, with the charge Z in place of φ.
    Funcfl,
    /// Several elements, each with one density.
    Setfl,
    /// Several elements, with a density for each pair of them.
    FinnisSinclair,
}

impl Style {
    /// The `pair_style` that reads it in LAMMPS.
    pub fn pair_style(self) -> &'static str {
        match self {
            Self::Funcfl => "eam",
            Self::Setfl => "eam/alloy",
            Self::FinnisSinclair => "eam/fs",
        }
    }
}

/// The contents of a LAMMPS potential file.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    style: Style,
    pub(super) elements: Vec<Element>,
    pub(super) grid: Grid,
    pub(super) embedding: Vec<Vec<f64>>,
    /// The electron density from each element: one array per receiving element (eam/fs), or one for
    /// all.
    densities: Vec<Vec<Vec<f64>>>,
    /// r·φ, for the lower triangle of pairs.
    products: Vec<Vec<f64>>,
    /// Below this distance the file has no finite values.
    pub(super) least_distance: f64,
    pub(super) warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    densities: usize,
    pub(super) density_step: f64,
    distances: usize,
    pub(super) distance_step: f64,
    pub(super) cutoff: f64,
}

impl Grid {
    /// Reads the line with Nrho, drho, Nr, dr and the cutoff. `arrays` counts the arrays in ρ and
    /// in r.
    fn read(lines: &mut Lines, arrays: [usize; 2]) -> Result<Self, TableError> {
        const WHAT: &str = "Nrho, drho, Nr, dr and the cutoff";
        let line = lines.next(WHAT)?;
        let [densities, density_step, distances, distance_step, cutoff] = line.leading(WHAT)?;
        let total = densities * arrays[0] as f64 + distances * arrays[1] as f64;
        if line.leading::<6>(WHAT).is_ok() {
            Err(line.fault(format!(
                "there is a number after {WHAT}, as in another style, such as eam/he"
            )))
        } else if [densities, distances]
            .iter()
            .any(|&count| count.fract() != 0.0 || count < LEAST_POINTS as f64)
        {
            Err(line.fault(format!(
                "Nrho and Nr must be whole numbers of at least {LEAST_POINTS}"
            )))
        } else if total > MAX_VALUES {
            Err(line.fault(format!(
                "the table would have {total:e} values, and the limit is {MAX_VALUES:e}"
            )))
        } else if density_step <= 0.0 || distance_step <= 0.0 || !(0.1..=100.0).contains(&cutoff) {
            Err(line
                .fault("drho and dr must be positive, and the cutoff between 0.1 and 100 Å".into()))
        } else if cutoff > (distances + 2.0) * distance_step * 1.001 {
            let end = (distances - 1.0) * distance_step;
            Err(line.fault(format!(
                "the cutoff {cutoff} lies beyond the table, which ends at r = {end}"
            )))
        } else {
            Ok(Self {
                densities: densities as usize,
                density_step,
                distances: distances as usize,
                distance_step,
                cutoff,
            })
        }
    }

    /// Reads an array in r. Values that are not finite are replaced if they lie at very short
    /// distances or beyond the cutoff. `least_distance` is raised to where they no longer affect
    /// the interpolation.
    fn radial(
        &self,
        lines: &mut Lines,
        what: &str,
        least_distance: &mut f64,
    ) -> Result<Vec<f64>, TableError> {
        // The slope at a knot takes two values on either side.
        let unreached = (UNREACHED.min(0.3 * self.cutoff) / self.distance_step) as usize;
        let reached = unreached + 1..(self.cutoff / self.distance_step) as usize + 4;
        let mut values = lines.array(self.distances, what, reached.clone())?;
        if let Some(last) = values[..reached.start]
            .iter()
            .rposition(|value| !value.is_finite())
        {
            let first = values[last + 1];
            let rise = values[last + 1] - values[last + 2];
            for (knot, value) in values[..=last].iter_mut().enumerate() {
                *value = first + rise * (last + 1 - knot) as f64;
            }
            *least_distance = least_distance.max((last + 3) as f64 * self.distance_step);
        }
        for value in values.iter_mut().filter(|value| !value.is_finite()) {
            *value = 0.0;
        }
        Ok(values)
    }

    /// The largest tabulated density. Above it, F is extrapolated linearly.
    pub(super) fn last_density(&self) -> f64 {
        (self.densities - 1) as f64 * self.density_step
    }
}

impl Table {
    /// Reads the bytes of a file.
    ///
    /// # Errors
    /// If they are not a whole table of one of the three styles, or it is too large.
    pub fn parse(bytes: &[u8]) -> Result<Self, TableError> {
        if bytes.len() > MAX_TABLE_BYTES {
            return Err(TableError {
                line: 1,
                fault: format!("a table may have at most {MAX_TABLE_BYTES} bytes"),
            });
        }
        let energy_unit = energy_unit(bytes)?;
        // Line 4 of a setfl file names the elements. In a funcfl file it already holds numbers.
        let names = Lines::after(bytes, 3)
            .next("")
            .ok()
            .filter(|line| line.is_count_and_names());
        let is_funcfl = names.is_none()
            && Lines::after(bytes, 2)
                .next("")
                .is_ok_and(|line| line.leading::<2>("").is_ok());
        let read = |is_fs: bool, runs_on: bool| {
            let table = if is_funcfl {
                Self::funcfl(Lines::after(bytes, 1).running_on(runs_on))
            } else {
                Self::setfl(Lines::after(bytes, 3).running_on(runs_on), is_fs)
            };
            table.map(|table| table.in_electronvolts(energy_unit))
        };
        let alloy_fault = match read(false, false) {
            Ok(table) => return Ok(table),
            Err(fault) => fault,
        };
        let fs_fault = match read(true, false) {
            Ok(table) => return Ok(table),
            Err(fault) => fault,
        };
        // In some files a function starts on the line where the one before it ends.
        for is_fs in [false, true] {
            if let Ok(table) = read(is_fs, true) {
                return Ok(table);
            }
        }
        if let Some(refusal) = foreign::refusal(bytes) {
            return Err(refusal);
        }
        // Report the error of the layout that read furthest. But eam/fs can read further by
        // mistaking a header for numbers, so it is chosen only if the file is long enough for it,
        // or is truncated.
        let is_cut_short =
            fs_fault.line >= bytes.trim_ascii_end().split(|&byte| byte == b'\n').count();
        let is_fs = fs_fault.line > alloy_fault.line
            && (is_cut_short || Self::is_as_long_as_fs(bytes).unwrap_or(false));
        Err(if is_fs { fs_fault } else { alloy_fault })
    }

    fn in_electronvolts(mut self, energy_unit: f64) -> Self {
        self.embedding
            .iter_mut()
            .chain(&mut self.products)
            .flatten()
            .for_each(|value| *value *= energy_unit);
        self
    }

    /// Whether the number of values in a damaged file is nearer to that of eam/fs than to that of
    /// eam/alloy.
    fn is_as_long_as_fs(bytes: &[u8]) -> Result<bool, TableError> {
        let mut lines = Lines::after(bytes, 3);
        let count = lines.next("")?.names()?.len();
        let grid = Grid::read(&mut lines, [1; 2])?;
        let words = bytes
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty())
            .count();
        // Both styles have count·(count + 1)/2 arrays of r·φ, and on average as many arrays of ρ.
        Ok(words > count * grid.densities + count * (count + 1) * grid.distances)
    }

    fn funcfl(mut lines: Lines) -> Result<Self, TableError> {
        let (number, mass) = header(lines.next("the atomic number and the mass")?, "the element")?;
        let name = symbol(number as usize).unwrap_or_default().into();
        let grid = Grid::read(&mut lines, [1, 2])?;
        let mut least_distance = 0.0;
        let mut embedding = lines.array(grid.densities, "F", 0..grid.densities)?;
        let mut charges = grid.radial(&mut lines, "Z", &mut least_distance)?;
        let mut density = grid.radial(&mut lines, "ρ", &mut least_distance)?;
        // LAMMPS drops the last point of each array.
        for values in [&mut embedding, &mut charges, &mut density] {
            values.pop();
        }
        Ok(Self {
            style: Style::Funcfl,
            elements: vec![Element { name, mass }],
            grid,
            embedding: vec![embedding],
            densities: vec![vec![density]],
            products: vec![
                charges
                    .iter()
                    .map(|charge| CHARGE_TO_ENERGY * charge * charge)
                    .collect(),
            ],
            least_distance,
            warnings: lines.finish()?,
        })
    }

    fn setfl(mut lines: Lines, is_fs: bool) -> Result<Self, TableError> {
        let names = lines
            .next("the number of elements and their names")?
            .names()?;
        let count = names.len();
        let pairs = names.len() * (names.len() + 1) / 2;
        let targets = if is_fs { count } else { 1 };
        let grid = Grid::read(&mut lines, [count, count * targets + pairs])?;
        let mut table = Self {
            style: if is_fs {
                Style::FinnisSinclair
            } else {
                Style::Setfl
            },
            elements: Vec::new(),
            grid,
            embedding: Vec::new(),
            densities: Vec::new(),
            products: Vec::new(),
            least_distance: 0.0,
            warnings: Vec::new(),
        };
        for name in &names {
            let (_, mass) = header(lines.next(&format!("the header of {name}"))?, name)?;
            table.elements.push(Element {
                name: name.clone(),
                mass,
            });
            table.embedding.push(lines.array(
                grid.densities,
                &format!("F of {name}"),
                0..grid.densities,
            )?);
            let densities = (0..targets).map(|_| {
                grid.radial(
                    &mut lines,
                    &format!("ρ of {name}"),
                    &mut table.least_distance,
                )
            });
            table.densities.push(densities.collect::<Result<_, _>>()?);
        }
        for (row, first) in names.iter().enumerate() {
            for second in &names[..=row] {
                let what = format!("r·φ of {first}–{second}");
                table
                    .products
                    .push(grid.radial(&mut lines, &what, &mut table.least_distance)?);
            }
        }
        Ok(Self {
            warnings: lines.finish()?,
            ..table
        })
    }

    /// The file's layout.
    pub fn style(&self) -> Style {
        self.style
    }

    /// The memory that a [`Metal`](super::Metal) of this many species takes.
    pub fn metal_bytes(&self, species: usize) -> usize {
        let pairs = species * species * self.grid.distances * Spline::<2>::PIECE_BYTES;
        pairs + species * self.grid.densities * Spline::<1>::PIECE_BYTES
    }

    /// The elements, in the file's order.
    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// The density that an atom of the element `source` produces at one of `target`.
    pub(super) fn density(&self, source: usize, target: usize) -> &[f64] {
        let arrays = &self.densities[source];
        &arrays[target.min(arrays.len() - 1)]
    }

    pub(super) fn product(&self, a: usize, b: usize) -> &[f64] {
        &self.products[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)]
    }
}

/// The file's unit of energy in eV. LAMMPS looks for the tag `UNITS:` on the first line.
fn energy_unit(bytes: &[u8]) -> Result<f64, TableError> {
    let first = String::from_utf8_lossy(
        bytes
            .split(|&byte| byte == b'\n')
            .next()
            .unwrap_or_default(),
    );
    match first
        .split_whitespace()
        .skip_while(|&word| word.trim_start_matches('\u{feff}') != "UNITS:")
        .nth(1)
    {
        None | Some("metal") => Ok(1.0),
        Some("real") => Ok(1.0 / KILOCALORIES_PER_MOLE),
        Some(other) => Err(TableError {
            line: 1,
            fault: format!(
                "the table is in the units `{other:.20}`, and only `metal` and `real` can be read"
            ),
        }),
    }
}

/// An element's atomic number, which may be junk, and its mass.
fn header(line: Line, name: &str) -> Result<(f64, f64), TableError> {
    let what = format!("the header of {name}, with its atomic number and mass");
    match line.leading(&what)? {
        [number, mass]
            if line.starts_with_integer() && mass >= 0.0 && line.leading::<5>("").is_err() =>
        {
            Ok((number, mass))
        }
        _ => Err(line.fault(format!(
            "expected {what}: is a line missing above, or one too many?"
        ))),
    }
}
