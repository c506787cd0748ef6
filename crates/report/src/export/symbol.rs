//! An element's name in formats that cannot quote it. A table or a user may have chosen any name.

const SYMBOLS: &str = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se \
     Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb \
     Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm \
     Bk Cf Es Fm Md No Lr";

/// The chemical symbol of a name, or else X, which readers take for an unknown element.
pub(super) fn chemical(name: &str) -> &'static str {
    SYMBOLS
        .split(' ')
        .find(|symbol| symbol.eq_ignore_ascii_case(name))
        .unwrap_or("X")
}

/// The name as one word, without the characters that mean something to LAMMPS.
pub(super) fn word(name: &str) -> String {
    const LONGEST: usize = 16;
    let plain = |c: char| {
        if c.is_ascii_alphanumeric() || "+-.()".contains(c) {
            c
        } else {
            '_'
        }
    };
    name.chars().take(LONGEST).map(plain).collect()
}
