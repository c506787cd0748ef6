//! The symbols and the measured sizes of the chemical elements.

use qcbench_lattice::Structure;

/// The symbols, by atomic number.
const SYMBOLS: &str = "\
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se \
    Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy \
    Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf \
    Es Fm Md No Lr";

/// The measured atomic volume of each solid, in Å³. It only selects an energy minimum, so few
/// digits suffice.
const VOLUMES: &str = "\
    Li 21.3 Be 8.1 C 5.7 Ne 22.2 Na 37.7 Mg 23.2 Al 16.6 Si 20.0 Ar 37.5 K 71.3 Ca 43.5 Sc 25.0 \
    Ti 17.6 V 13.9 Cr 12.0 Mn 12.2 Fe 11.8 Co 11.1 Ni 10.9 Cu 11.8 Zn 15.2 Ga 19.6 Ge 22.6 \
    Kr 45.0 Rb 87.1 Sr 56.3 Y 33.0 Zr 23.3 Nb 18.0 Mo 15.6 Tc 14.2 Ru 13.6 Rh 13.8 Pd 14.7 \
    Ag 17.1 Cd 21.6 In 26.2 Sn 27.0 Sb 30.2 Xe 57.6 Cs 110.4 Ba 62.6 La 37.4 Ce 34.4 Pr 34.5 \
    Nd 34.2 Sm 33.2 Eu 48.1 Gd 33.1 Tb 32.0 Dy 31.6 Ho 31.1 Er 30.6 Tm 30.1 Yb 41.2 Lu 29.5 \
    Hf 22.3 Ta 18.0 W 15.9 Re 14.7 Os 14.0 Ir 14.2 Pt 15.1 Au 17.0 Hg 23.4 Tl 28.6 Pb 30.3 \
    Bi 35.4 Ac 37.5 Th 32.9 Pa 25.0 U 20.8 Np 19.2 Pu 22.0 Am 29.3";

/// The covalent radius of each element in Å, by atomic number, from Cordero and others (2008).
const RADII: &str = "\
    0.31 0.28 1.28 0.96 0.84 0.76 0.71 0.66 0.57 0.58 1.66 1.41 1.21 1.11 1.07 1.05 1.02 1.06 2.03 \
    1.76 1.70 1.60 1.53 1.39 1.39 1.32 1.26 1.24 1.32 1.22 1.22 1.20 1.19 1.20 1.20 1.16 2.20 1.95 \
    1.90 1.75 1.64 1.54 1.47 1.46 1.42 1.39 1.45 1.44 1.42 1.39 1.39 1.38 1.39 1.40 2.44 2.15 2.07 \
    2.04 2.03 2.01 1.99 1.98 1.98 1.96 1.94 1.92 1.92 1.89 1.90 1.87 1.87 1.75 1.70 1.62 1.51 1.44 \
    1.41 1.36 1.36 1.32 1.45 1.46 1.48 1.40 1.50 1.50 2.60 2.21 2.15 2.06 2.00 1.96 1.90 1.87 1.80";
/// An atom with no more neighbours than this has covalent bonds.
const COVALENT_NEIGHBOURS: usize = 4;

/// A chemical element.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element {
    /// Its symbol. It is empty if a funcfl table has no valid atomic number.
    pub name: String,
    /// Its mass in g/mol, or zero if the potential does not give one.
    pub mass: f64,
}

impl Element {
    pub(crate) fn without_mass(symbol: &str) -> Self {
        Self {
            name: symbol.into(),
            mass: 0.0,
        }
    }

    /// The measured atomic volume of the solid in Å³, if it is listed.
    fn measured_volume(&self) -> Option<f64> {
        let mut words = VOLUMES.split_whitespace();
        words.find(|word| word.eq_ignore_ascii_case(&self.name))?;
        words.next()?.parse().ok()
    }

    fn covalent_radius(&self) -> Option<f64> {
        let mut radii = SYMBOLS.split_whitespace().zip(RADII.split_whitespace());
        radii
            .find(|(symbol, _)| symbol.eq_ignore_ascii_case(&self.name))?
            .1
            .parse()
            .ok()
    }
}

/// The lattice constant that a crystal of these species is expected to have, if they are known. It
/// gives the atoms their measured volumes, or in a covalent compound their bonds' usual length.
pub(crate) fn expected_constant(species: &[Element], structure: &Structure) -> Option<f64> {
    let sublattices = structure.sublattices();
    let mean = |of_element: fn(&Element) -> Option<f64>| {
        let values = sublattices
            .iter()
            .map(|it| of_element(&species[usize::from(it.species)]));
        Some(values.sum::<Option<f64>>()? / sublattices.len() as f64)
    };
    let of_volume =
        mean(Element::measured_volume).map(|volume| (volume / structure.volume()).cbrt());
    if structure.element_count() == 1 {
        return of_volume;
    }
    let of_bonds = mean(Element::covalent_radius).map(|radius| 2.0 * radius / structure.nearest());
    if structure.nearest_bonds(0).len() <= COVALENT_NEIGHBOURS {
        of_bonds
    } else {
        of_volume.or(of_bonds)
    }
}

/// The symbol of an atomic number.
pub(crate) fn symbol(number: usize) -> Option<&'static str> {
    SYMBOLS.split_whitespace().nth(number.checked_sub(1)?)
}

/// The chemical symbol that a name is, in any letter case.
pub(super) fn symbol_of(name: &str) -> Option<&'static str> {
    SYMBOLS
        .split_whitespace()
        .find(|symbol| symbol.eq_ignore_ascii_case(name))
}
