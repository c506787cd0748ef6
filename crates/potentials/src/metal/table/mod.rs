//! LAMMPS's tables: funcfl (`eam`), setfl (`eam/alloy`) and `eam/fs`, told apart by their content.

mod lines;

use lines::{Line, Lines};

/// The largest table that is read. The largest that LAMMPS comes with has 2.3 MB.
pub const MAX_TABLE_BYTES: usize = 200_000_000;
/// The most numbers in a table, which bounds the memory that a header can ask for.
const MAX_VALUES: f64 = 1e7;
/// The interpolation takes five points, and a funcfl table loses one.
const LEAST_POINTS: usize = 6;
/// A funcfl table has r·φ = this·Z²: a Hartree times a Bohr radius, as LAMMPS rounds them.
const CHARGE_TO_ENERGY: f64 = 27.2 * 0.529;

const SYMBOLS: &str = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se \
    Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb \
    Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr";

/// Why a file is not a table.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {fault}")]
#[non_exhaustive]
pub struct TableError {
    /// The line at fault, counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub fault: String,
}

/// A chemical element.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element {
    /// Its symbol. It is empty if a funcfl table has no valid atomic number.
    pub name: String,
    /// Its mass in g/mol.
    pub mass: f64,
}

/// The numbers of a potential file.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub(super) elements: Vec<Element>,
    pub(super) grid: Grid,
    pub(super) embedding: Vec<Vec<f64>>,
    /// What an element produces: at each element in turn, or the same at all.
    densities: Vec<Vec<Vec<f64>>>,
    /// r·φ, for the lower triangle of pairs.
    products: Vec<Vec<f64>>,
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
    /// Reads the line of sizes, for this many arrays in ρ and in r.
    fn read(lines: &mut Lines, arrays: [usize; 2]) -> Result<Self, TableError> {
        const WHAT: &str = "Nrho, drho, Nr, dr and the cutoff";
        let line = lines.next(WHAT)?;
        let [densities, density_step, distances, distance_step, cutoff] = line.leading(WHAT)?;
        let total = densities * arrays[0] as f64 + distances * arrays[1] as f64;
        if line.leading::<6>(WHAT).is_ok() {
            Err(line.fault(format!("there is a number after {WHAT}, as in another style, such as eam/he")))
        } else if [densities, distances]
            .iter()
            .any(|&count| count.fract() != 0.0 || count < LEAST_POINTS as f64)
        {
            Err(line.fault(format!("Nrho and Nr must be whole numbers of at least {LEAST_POINTS}")))
        } else if total > MAX_VALUES {
            Err(line.fault(format!("the table would have {total:e} values, and the limit is {MAX_VALUES:e}")))
        } else if density_step <= 0.0 || distance_step <= 0.0 || !(0.1..=100.0).contains(&cutoff) {
            Err(line.fault("drho and dr must be positive, and the cutoff between 0.1 and 100 Å".into()))
        } else if cutoff > (distances + 2.0) * distance_step * 1.001 {
            let end = (distances - 1.0) * distance_step;
            Err(line.fault(format!("the cutoff {cutoff} lies beyond the table, which ends at r = {end}")))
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

    /// The density above which F goes on linearly.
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
        // A setfl file names its elements where a funcfl file is among its numbers.
        let names = Lines::after(bytes, 3).next("").ok().filter(|line| line.is_count_and_names());
        let is_funcfl = names.is_none()
            && Lines::after(bytes, 2).next("").is_ok_and(|line| line.leading::<2>("").is_ok());
        let attempts =
            [(false, false), (true, false), (false, true), (true, true)].map(|(is_fs, runs_on)| {
                move || match is_funcfl {
                    true => Self::funcfl(Lines::after(bytes, 1).running_on(runs_on)),
                    false => Self::setfl(Lines::after(bytes, 3).running_on(runs_on), is_fs),
                }
            });
        let mut faults = Vec::new();
        for attempt in attempts {
            match attempt() {
                Ok(table) => return Ok(table),
                Err(fault) => faults.push(fault),
            }
        }
        // The layout that reads furthest is the one that was meant. But eam/fs also reads on past a header
        // that it takes for numbers, so its file must be long enough, or else cut short.
        let is_cut_short = faults[1].line >= bytes.trim_ascii_end().split(|&byte| byte == b'\n').count();
        let is_fs = faults[1].line > faults[0].line
            && (is_cut_short || Self::is_as_long_as_fs(bytes).unwrap_or(false));
        Err(faults.swap_remove(usize::from(is_fs)))
    }

    /// Whether a damaged file has nearer the number of values of an eam/fs table than of an eam/alloy one.
    fn is_as_long_as_fs(bytes: &[u8]) -> Result<bool, TableError> {
        let mut lines = Lines::after(bytes, 3);
        let (count, grid) = (lines.next("")?.names()?.len(), Grid::read(&mut lines, [1; 2])?);
        let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count();
        // Both have count·(count + 1)/2 products, and that is also the mean of their numbers of densities.
        Ok(words > count * grid.densities + count * (count + 1) * grid.distances)
    }

    fn funcfl(mut lines: Lines) -> Result<Self, TableError> {
        let (number, mass) = header(lines.next("the atomic number and the mass")?, "the element")?;
        let name = (number as usize).checked_sub(1).and_then(|index| SYMBOLS.split_whitespace().nth(index));
        let grid = Grid::read(&mut lines, [1, 2])?;
        let mut array = |count: usize, what: &str| {
            lines.array(count, what).map(|mut values| {
                // LAMMPS drops the last point of each array.
                values.pop();
                values
            })
        };
        let embedding = array(grid.densities, "F")?;
        let (charges, density) = (array(grid.distances, "Z")?, array(grid.distances, "ρ")?);
        lines.finish()?;
        Ok(Self {
            elements: vec![Element { name: name.unwrap_or_default().into(), mass }],
            grid,
            embedding: vec![embedding],
            densities: vec![vec![density]],
            products: vec![charges.iter().map(|charge| CHARGE_TO_ENERGY * charge * charge).collect()],
        })
    }

    fn setfl(mut lines: Lines, is_fs: bool) -> Result<Self, TableError> {
        let names = lines.next("the number of elements and their names")?.names()?;
        let (count, pairs) = (names.len(), names.len() * (names.len() + 1) / 2);
        let targets = if is_fs { count } else { 1 };
        let grid = Grid::read(&mut lines, [count, count * targets + pairs])?;
        let mut table = Self {
            elements: Vec::new(),
            grid,
            embedding: Vec::new(),
            densities: Vec::new(),
            products: Vec::new(),
        };
        for name in &names {
            let (_, mass) = header(lines.next(&format!("the header of {name}"))?, name)?;
            table.elements.push(Element { name: name.clone(), mass });
            table.embedding.push(lines.array(grid.densities, &format!("F of {name}"))?);
            let densities = (0..targets).map(|_| lines.array(grid.distances, &format!("ρ of {name}")));
            table.densities.push(densities.collect::<Result<_, _>>()?);
        }
        for (row, first) in names.iter().enumerate() {
            for second in &names[..=row] {
                table.products.push(lines.array(grid.distances, &format!("r·φ of {first}–{second}"))?);
            }
        }
        lines.finish().map(|()| table)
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

/// An element's atomic number, which may be junk, and its mass.
fn header(line: Line, name: &str) -> Result<(f64, f64), TableError> {
    let what = format!("the header of {name}, with its atomic number and mass");
    match line.leading(&what)? {
        [number, mass] if line.starts_with_integer() && mass >= 0.0 && line.leading::<5>("").is_err() => {
            Ok((number, mass))
        }
        _ => Err(line.fault(format!("expected {what}: is a line missing above, or one too many?"))),
    }
}
