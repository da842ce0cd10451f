//! Errors for unknown names, with a guess at what was meant.

use super::Checker;
use super::names::Scope;
use crate::front::syntax::{Name, Reference};
use crate::front::vocabulary::{builtin, builtin_names, yielding};

/// Comparing names takes time in the product of their lengths.
const LONGEST_COMPARED: usize = 40;

const STEP: &str = "write a step as `heaviside(t)`";

const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi",
    "chi", "psi", "omega",
];

/// Drops the differences of case, underscores and alphabet, so that `Θ_1` is `theta1`.
fn outline(name: &str) -> String {
    let mut outline = String::new();
    for c in name.to_lowercase().chars().filter(|&c| c != '_') {
        match c {
            'α'..='ω' => outline += GREEK[c as usize - 'α' as usize],
            _ => outline.push(latin_twin(c)),
        }
    }
    outline
}

/// The Latin letter that a Cyrillic one looks like.
fn latin_twin(c: char) -> char {
    let mut twins = "авсенкмортху".chars().zip("abcehkmoptxy".chars());
    twins
        .find(|&(cyrillic, _)| cyrillic == c)
        .map_or(c, |(_, latin)| latin)
}

/// What to write for a function that other languages have.
fn substitute(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "step" | "unitstep" => STEP,
        "ifelse" | "piecewise" | "where" | "if" => "write `if a < b { … } else { … }`",
        "lg" | "ld" => "write `log10` or `log2`",
        "sum" | "prod" => "it needs a range, as in `sum(j in 0..n, x[j])`",
        "trunc" | "fract" | "fmod" | "rem" | "rem_euclid" => "write it with `floor` or `mod`",
        "interp" | "interp1" | "spline" => {
            "declare a table, as in `table f = linear([0, 1], [2, 3])`"
        }
        "delay" | "lag" => "write `u(t - 1)` or `past(u, t - 1)`",
        "dirac" | "diracdelta" => "for an impulse, change the state with an event",
        "rand" | "randn" | "random" => "stochastic equations are not supported",
        _ => return None,
    })
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'n>(name: &str, candidates: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let wanted = outline(name);
    let length = name.chars().count();
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    candidates
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 8 && *candidate != name)
        .map(|candidate| {
            (
                strsim::osa_distance(&wanted, &outline(candidate)),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, candidate)| (distance, !name.starts_with(candidate), candidate))
        .map(|(_, candidate)| candidate)
}

fn nearest_value<'a>(checker: &Checker<'a>, name: &str, scope: Scope) -> Option<&'a str> {
    let locals = checker.names.locals(scope).map(|binding| binding.name);
    let predefined = [checker.names.time, "pi", "e"]
        .into_iter()
        .filter(|known| outline(name) == *known);
    nearest(
        name,
        locals
            .chain(checker.names.families.keys().copied())
            .chain(predefined),
    )
}

pub fn unknown_name<'a, T>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
) -> Option<T> {
    let name = reference.name.text.as_str();
    if !checker.is_news(name) {
        return None;
    }
    // `gamma` is more likely a parameter that was never declared.
    let is_staircase = yielding(name).is_some() && !name.eq_ignore_ascii_case("gamma");
    if checker.names.functions.contains_key(name) || builtin(name).is_some() || is_staircase {
        let message = format!("`{name}` is a function: give it an argument, as in `{name}(x)`");
        return checker.refuse(reference.place, message);
    }
    if matches!(name.to_lowercase().as_str(), "inf" | "infinity" | "infty") {
        let message = format!(
            "`{name}` is not a number here: use a finite end or value, large enough to change nothing"
        );
        return checker.refuse(reference.place, message);
    }
    let time = checker.names.time;
    let advice = match (
        as_factors(checker, name, scope, true)
            .map(|product| product + &"'".repeat(reference.order)),
        nearest_value(checker, name, scope),
    ) {
        (_, Some(near)) if name.chars().any(|c| latin_twin(c) != c) && near.is_ascii() => {
            format!("it has a Cyrillic letter. Did you mean `{near}`?")
        }
        (Some(product), Some(near)) if near.len() > 2 => {
            format!("did you mean `{near}`, or `{product}`?")
        }
        (Some(product), _) => format!("did you mean `{product}`?"),
        (None, Some(near)) => format!("did you mean `{near}`?"),
        _ if reference.order > 0 => "it has no equation of its own".to_owned(),
        _ if matches!(name, "at" | "every") => {
            format!("a schedule has no `=`, as in `event dose: {name} 12 => …`")
        }
        _ if name == "t" => format!("the independent variable is `{time}`"),
        _ if checker.constants_only => format!("declare it, as in `const {name} = 4`"),
        _ if checker.has_constraints => format!(
            "declare it with `param` or `let`, or as an algebraic unknown: `guess {name}(0) = 0`"
        ),
        _ if matches!(name, "x" | "time") && time == "t" => format!(
            "declare it with `param` or `let`, or give it an equation. The independent \
             variable is `t`, unless an equation such as `dy/d{name} = …` names another"
        ),
        _ => format!(
            "declare it with `param {name} = …` or `let`, or give it an equation. \
             `param {name};` takes a Rust variable"
        ),
    };
    checker.refuse(
        reference.name.place,
        format!("unknown name `{name}`: {advice}"),
    )
}

pub fn unknown_function<'a, T>(
    checker: &mut Checker<'a>,
    function: &'a Name,
    scope: Scope,
) -> Option<T> {
    let name = function.text.as_str();
    if !checker.is_news(name) {
        return None;
    }
    let functions = builtin_names().chain(checker.names.functions.keys().copied());
    let product = as_factors(checker, name, scope, true);
    // Any two letters are near `ln`, so `rN(1 - N)` is more likely a product.
    let near = nearest(name, functions).filter(|near| near.len() > 2 || product.is_none());
    let advice = if let Some(advice) = substitute(name) {
        advice.to_owned()
    } else if let Some(near) = near {
        format!("did you mean `{near}`?")
    } else if let Some(product) = product {
        format!("did you mean `{product}(…)`?")
    } else if let Some(near) = nearest_value(checker, name, scope) {
        format!("did you mean `{near}`?")
    } else if name == "H" {
        STEP.to_owned()
    } else {
        format!("define it with `fn {name}(x) = …`, or with `param {name} = …` if it is a factor")
    };
    checker.refuse(
        function.place,
        format!("unknown function `{name}`: {advice}"),
    )
}

/// `name` as known names run together: `k*x` for `kx`, and `sin(x)` for `sinx`.
pub fn as_factors(checker: &Checker, name: &str, scope: Scope, is_whole: bool) -> Option<String> {
    const LONGEST_SPLIT: usize = 16;
    if name.len() > LONGEST_SPLIT {
        return None;
    }
    // A state whose equation has a mistake is still a likely factor.
    let is_factor = |name: &str| {
        checker.names.is_value(name, scope) || (name.len() == 1 && checker.doubtful.contains(name))
    };
    if !is_whole && (is_factor(name) || builtin(name).is_some()) {
        return Some(name.to_owned());
    }
    name.char_indices().rev().find_map(|(cut, _)| {
        let (head, tail) = name.split_at(cut);
        if is_factor(head) {
            Some(format!(
                "{head}*{}",
                as_factors(checker, tail, scope, false)?
            ))
        } else {
            builtin(head)?;
            Some(format!(
                "{head}({})",
                as_factors(checker, tail, scope, false)?
            ))
        }
    })
}
