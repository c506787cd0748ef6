//! The symbols and the measured atomic volumes of the chemical elements.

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
    pub(crate) fn measured_volume(&self) -> Option<f64> {
        let mut words = VOLUMES.split_whitespace();
        words.find(|word| word.eq_ignore_ascii_case(&self.name))?;
        words.next()?.parse().ok()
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
