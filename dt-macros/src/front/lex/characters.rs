//! What the characters of typeset mathematics stand for.

use unicode_normalization::UnicodeNormalization;

use crate::lean::Collect;

/// Longer spellings come before those that they start with.
const COMPOUNDS: &[(&str, &str)] = &[
    ("..=", "..="),
    ("..", ".."),
    ("**", "^"),
    (".*", "*"),
    ("./", "/"),
    (".^", "^"),
    ("=>", "=>"),
    ("->", "=>"),
    ("==", "=="),
    ("!=", "!="),
    ("<=", "<="),
    (">=", ">="),
    ("&&", "&&"),
    ("::", "::"),
    (":=", "="),
];

/// The symbol that `text` starts with, in its plain spelling, and its length in `text`.
pub fn symbol(text: &str, first: char) -> Option<(&'static str, usize)> {
    if matches!(first, '.' | '*' | '-' | '=' | '!' | '<' | '>' | '&' | ':')
        && let Some((typed, plain)) = COMPOUNDS.iter().find(|(typed, _)| text.starts_with(typed))
    {
        return Some((plain, typed.len()));
    }
    let plain = match first {
        '+' | '＋' => "+",
        _ if is_minus(first) => "-",
        '*' | '·' | '⋅' | '∙' | '•' | '×' | '∗' | '✕' | '＊' | '\u{2062}' => "*",
        '/' | '÷' | '∕' | '⁄' | '／' => "/",
        '^' | 'ˆ' | '＾' => "^",
        '=' | '＝' | '≔' => "=",
        '(' | '（' => "(",
        ')' | '）' => ")",
        ',' | '，' => ",",
        ';' | '；' | '\u{37e}' => ";",
        ':' | '：' => ":",
        '|' | '∣' => "|",
        '!' | '¬' => "!",
        '[' => "[",
        ']' => "]",
        '{' => "{",
        '}' => "}",
        '<' => "<",
        '>' => ">",
        '.' => ".",
        '%' => "%",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '∧' => "&&",
        '⇒' | '→' => "=>",
        '√' => "√",
        '∛' => "∛",
        _ => return None,
    };
    Some((plain, first.len_utf8()))
}

pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '\u{2010}'..='\u{2015}' | '﹣' | '－')
}

pub fn primes(c: char) -> Option<usize> {
    match c {
        '\'' | '′' | '’' | '‘' | 'ʹ' | 'ʼ' | '´' | '＇' => Some(1),
        '"' | '″' | '”' | '“' | 'ʺ' => Some(2),
        '‴' => Some(3),
        '⁗' => Some(4),
        _ => None,
    }
}

pub fn is_line_end(c: char) -> bool {
    matches!(
        c,
        '\n' | '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}'
    )
}

/// Includes the invisible characters that come along with pasted text.
pub fn is_space(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{feff}' | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{2061}')
}

pub fn is_superscript(c: char) -> bool {
    matches!(c, '²' | '³' | '¹' | '⁰'..='ⁿ' | 'ʰ'..='ʸ' | 'ˡ'..='ˣ' | 'ᴬ'..='ᵡ' | 'ᶛ'..='ᶿ')
}

pub fn is_fraction(c: char) -> bool {
    matches!(c, '¼'..='¾' | '⅐'..='⅞')
}

pub fn starts_name(c: char) -> bool {
    c == '_' || (unicode_ident::is_xid_start(c) && continues_name(c))
}

pub fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphanumeric() || c == '_';
    }
    let is_other =
        matches!(c, '·' | 'ˆ') || is_superscript(c) || is_space(c) || primes(c).is_some();
    matches!(c, '₀'..='₉') || (unicode_ident::is_xid_continue(c) && !is_other)
}

/// A name in its plain form (`𝑥₁` is `x1`), and the order that Newton's dots on it give.
pub fn plain_name(typed: &str) -> (String, usize) {
    if typed.is_ascii() {
        return (typed.to_owned(), 0);
    }
    let mut letters: Vec<char> = typed.nfkd().collected();
    // Only a lone letter takes dots, so that `öl` stays a word.
    let is_alone = typed
        .nfc()
        .skip(1)
        .find(|&c| !unicode_normalization::char::is_combining_mark(c))
        .is_none_or(|c| !c.is_alphabetic());
    let order = match letters.get(1) {
        Some('\u{307}') if is_alone => 1,
        Some('\u{308}') if is_alone => 2,
        Some('\u{20db}') if is_alone => 3,
        _ => 0,
    };
    if order > 0 {
        letters.remove(1);
    }
    (letters.into_iter().nfc().collected(), order)
}

/// Why a character has no place in an equation.
pub fn complaint(c: char) -> String {
    let advice = match c {
        '\\' | '$' => {
            ": LaTeX is not read, so write `a/b` for `\\frac{a}{b}` and `sin(x)` for `\\sin x`"
        }
        '∂' | '∇' => {
            ": write a derivative as `dx/dt`, and discretise space with indexed states"
        }
        '∫' => ": make the integral a state, whose derivative is the integrand",
        '∑' => ": write `sum(j in 0..n, …)`",
        '∏' => ": write `prod(j in 0..n, …)`",
        '°' => ": angles are in radians, so multiply by `pi/180`",
        '±' | '∓' => ": choose one sign",
        '∈' => ": write `i in 0..n` for an index, and give the end of a run to `solve`",
        '∞' => ": use a large finite number",
        '&' => ": join conditions with `&&`",
        '?' => ": write `if a < b { … } else { … }`",
        '`' => ": a prime is `'`",
        '@' => ": the matrix product is `*`",
        '\u{fffd}' => ": the text was damaged by a change of encoding",
        _ => "",
    };
    if c.is_ascii_graphic() {
        format!("unexpected character `{c}`{advice}")
    } else {
        format!(
            "unexpected character `{}` (U+{:04X}){advice}",
            c.escape_debug(),
            u32::from(c)
        )
    }
}
