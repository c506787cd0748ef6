//! Any text in a form that pdfLaTeX sets without further packages.

/// Defines what stands for a character that pdfLaTeX's fonts lack: its code point, or in XeLaTeX
/// and LuaLaTeX the character itself. A document may define the command first.
pub(super) const FALLBACK: &str =
    r"\providecommand{\qcbenchchar}[2]{\ifdefined\Umathcode#1\else{[U+#2]}\fi}";

/// Characters, and in step with them their spellings in mathematics.
const SYMBOLS: [(&str, &str); 12] = [
    (
        "αβγδεζηθικλμ",
        r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu",
    ),
    (
        "νξοπρςστυφχψω",
        r"\nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega",
    ),
    (
        "ΓΔΘΛΞΠΣΥΦΨΩ",
        r"\Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega",
    ),
    (
        "ϵϑϕϖϱµ\u{2126}∆",
        r"\epsilon \vartheta \phi \varpi \varrho \mu \Omega \Delta",
    ),
    (
        "άέήίόύώ",
        r"\acute\alpha \acute\varepsilon \acute\eta \acute\iota \acute{o} \acute\upsilon \acute\omega",
    ),
    (
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ°′″",
        r"^0 ^1 ^2 ^3 ^4 ^5 ^6 ^7 ^8 ^9 ^+ ^- ^n ^\circ ' ''",
    ),
    (
        "₀₁₂₃₄₅₆₇₈₉₊₋ₐₕₖₙ",
        "_0 _1 _2 _3 _4 _5 _6 _7 _8 _9 _+ _- _a _h _k _n",
    ),
    (
        "<>|≤≥≈≠≡∼≃∝≪≫∈",
        r"< > | \le \ge \approx \ne \equiv \sim \simeq \propto \ll \gg \in",
    ),
    (
        "−±∓×÷·⋅⊗√",
        r"- \pm \mp \times \div \cdot \cdot \otimes \surd",
    ),
    (
        "∇∂∞∑∫ℓℏ⊥∥",
        r"\nabla \partial \infty \sum \int \ell \hbar \perp \parallel",
    ),
    (
        "‖⌊⌋⌈⌉⟨⟩",
        r"\| \lfloor \rfloor \lceil \rceil \langle \rangle",
    ),
    (
        "→←↔⇒½¼¾",
        r"\to \gets \leftrightarrow \Rightarrow \frac12 \frac14 \frac34",
    ),
];
/// The Greek capitals that TeX takes from the Latin alphabet.
const LOOKALIKES: (&str, &str) = ("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX");
/// What LaTeX has only in the font encoding T1.
const ONLY_T1: &str = "\"«»‹›‚„ÐðÞþĄąĐđĘęĮįŊŋŲų";
/// The Latin letters that it does not have at all.
const UNKNOWN: &str = "ĦħĸĿŀŉŦŧſ";

pub(super) fn escape(text: &str) -> String {
    let spelt = |part: &str| part.chars().map(spell).collect::<String>();
    Vec::from_iter(text.split(crate::number::NORM_UNIT).map(spelt)).join("Å$^{3/2}$")
}

fn spell(c: char) -> String {
    let place = |among: &str| among.chars().position(|other| other == c);
    if let Some(symbol) = SYMBOLS
        .iter()
        .find_map(|(all, spellings)| spellings.split(' ').nth(place(all)?))
    {
        return format!("${symbol}$");
    }
    match place(LOOKALIKES.0)
        .and_then(|index| LOOKALIKES.1.chars().nth(index))
        .unwrap_or(c)
    {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '\u{212b}' => r"\AA{}".into(),
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's end, these would be read as its options.
        '[' | ']' | '*' => format!("{{{c}}}"),
        _ if c.is_control() || c.is_whitespace() => " ".into(),
        _ if ONLY_T1.contains(c) => format!(r"{{\fontencoding{{T1}}\selectfont {c}}}"),
        known @ (..='ſ'
        | 'Ș'..='ț'
        | '–'
        | '—'
        | '‘'
        | '’'
        | '“'
        | '”'
        | '…'
        | '†'
        | '•'
        | '‰'
        | '€')
            if !UNKNOWN.contains(c) =>
        {
            known.into()
        }
        _ => format!(r"\protect\qcbenchchar{{{c}}}{{{:04X}}}", u32::from(c)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_symbol_has_its_spelling_and_the_greek_alphabet_is_whole() {
        for (all, spellings) in SYMBOLS {
            assert_eq!(all.chars().count(), spellings.split(' ').count(), "{all}");
        }
        let alphabet: String = ('α'..='ω')
            .flat_map(|c| c.to_uppercase().chain([c]))
            .collect();
        assert!(escape(&alphabet).is_ascii());
        assert_eq!(
            escape("é ε₁ Ж"),
            r"é $\varepsilon$$_1$ \protect\qcbenchchar{Ж}{0416}"
        );
        assert_eq!(escape("[Å^(3/2)]"), "{[}Å$^{3/2}${]}");
    }
}
