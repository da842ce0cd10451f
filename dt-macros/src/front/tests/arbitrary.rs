//! Any text gives a sound model, with or without errors, and never a panic.

use fastrand::Rng;

use super::readings;
use crate::graph::{Id, Input, Op, Variation};
use crate::model::Model;

const PROGRAMS: [&str; 13] = [
    "u' = u - t + ln(u); u(0) = 1",
    "param m = 2, c = 0.1, k; m*d2x/dt2 + c*dx/dt + k*x = sin 2t\nx(0) = 1, dx/dt(0) = 0; vary x, k",
    "param ζ = ½, ω₀ = 2; ẍ + 2ζω₀ẋ + ω₀²x = e⁻ᵗ·√(1 + x²) with x(0) = π/4 and ẋ(0) = 0.  (2.1)",
    "const n = 4; param a[n] = [1, 2, 3, 4]; for i in 0..n { let d = x[(i+1) % n] - x[i]; \
     dx[i]/dt = a[i]*d + sum(j in 0..=i if j != 2, x[j]); x[i](0) = i }",
    "y'' = -9.81; event floor: y = 0 falling => { y' = -0.8*y'; stop }; y(0) = 1; y'(0) = 0",
    "y'' = -k*y; unknown k = 8; y(0) = y(1) = 0; y'(1) = 1; guess y'(0) = 1 // an eigenvalue",
    "fn hill(x, n) = x^n/(1 + x^n); fn j0 = a::J<0>; compose = bell; dy/dx = hill(y, 2) - j0(x); y(0) = 1",
    "struct A<T>; let r = |u - 1|; du/dt = if r < 1 && t >= 2 { u.powi(2) } else { max(u, 1e-3) }; u(0) = 1",
    "table f = pchip([0, a, 3], [1, 2, a]); table g; param a = 1; u' = f(u) + g(t % 3) - round(u); u(0) = f(1); vary a",
    "param q = 1; x' = q*floor(t/q); x(0) = 0; event s: every 0.5 from 0 until 9 => q = -x; event d: at [1, 2] => x = 1; vary q",
    "param a = 1; x'' = -x'(t - a) + past(x, t/2 - x(t - 1)); x(0) = x'(0) = 1; history x = cos(t); output y = x(t - 2); vary a",
    "x'' = -f*x; 2*y'' + z' = -f*y; z' = y''; x^2 + y^2 = 1; x(0) = 1; x'(0) = y(0) = y'(0) = z(0) = 0; guess f(0) = 0",
    "unknown p = 6; x'' = x'*(1 - x^2) - x; x(0) = x(p); x'(0) = 0; 2*x'(p) + x(1) = 0; guess x = 2*cos(t)",
];

const FRAGMENTS: &str = "( ) [ ] { } | ' ″ , ; : = => == < .. ..= . + - * / ^ % ! # // /* \\ ... \
    ² ⁻ ⁽ ⁾ ₁ _ _{ ½ √ π ω ẋ \u{307} \u{feff} \0 0 1 2.5 1e 1e9 99999999999999999999 x y u t e i d dx dt \
    d2x d/dt sin sum if else in for let param const fn event vary guess unknown stop rising with \
    table history output every at from until floor mod past linear struct np f64 :: (0) (t) [i]";

/// The later stages take longer, so only some of the texts go through them.
const COMPILED_ONE_IN: u64 = 3;

fn fragment(rng: &mut Rng) -> String {
    match rng.u8(..12) {
        0 => rng.char(..).to_string(),
        1 => rng.char('\0'..'\u{2300}').to_string(),
        2 => "\n".to_owned(),
        3 | 4 => " ".to_owned(),
        _ => rng
            .choice(FRAGMENTS.split(' ').collect::<Vec<_>>())
            .unwrap()
            .to_owned(),
    }
}

fn mutated(rng: &mut Rng) -> String {
    let mut text: Vec<char> = rng.choice(PROGRAMS).unwrap().chars().collect();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=text.len());
        let end = text.len().min(start + rng.usize(..6));
        let inserted = match rng.u8(..3) {
            0 => String::new(),
            1 => fragment(rng),
            _ => {
                let donor = rng.choice(PROGRAMS).unwrap().chars();
                donor.skip(rng.usize(..80)).take(rng.usize(..30)).collect()
            }
        };
        text.splice(start..end, inserted.chars());
    }
    text.into_iter().collect()
}

/// What the later stages rely on.
fn assert_sound(model: &Model) {
    let graph = &model.graph;
    assert!(!model.states.is_empty());
    let mut fixed: Vec<Id> = model.states.iter().map(|state| state.initial).collect();
    fixed.push(model.start);
    let mut params = 0;
    for param in &model.params {
        let size = param.shape.iter().product();
        assert!(
            param
                .values
                .as_ref()
                .is_none_or(|values| values.len() == size)
        );
        fixed.extend(param.values.iter().flatten());
        params += size;
    }
    if let Some(boundary) = &model.boundary {
        assert_eq!(
            model.states.len() + boundary.unknowns.len(),
            boundary.conditions.len()
        );
        fixed.extend(boundary.points.iter().map(|point| point.time));
        fixed.extend(boundary.guesses.iter().map(|guess| guess.value));
    }
    assert!(
        fixed
            .iter()
            .all(|&id| graph.variation(id) == Variation::Fixed)
    );
    let slopes = model.states.iter().map(|state| state.slope);
    let signals = model.events.iter().map(|event| event.signal);
    for id in graph.reachable(slopes.chain(signals).chain(fixed)) {
        match *graph.op(id) {
            Op::Input(Input::State(number)) => assert!(number < model.states.len()),
            Op::Input(Input::Param(number)) => assert!(number < params),
            Op::Input(input) => assert_eq!(input, Input::Time),
            Op::External { function, .. } => assert!(!model.externals[function].is_empty()),
            _ => {}
        }
    }
}

/// Returns how many of the texts were accepted.
fn try_texts(count: u64, generate: fn(&mut Rng) -> String) -> usize {
    let is_accepted = |&seed: &u64| {
        let text = generate(&mut Rng::with_seed(seed));
        let outcome = std::panic::catch_unwind(|| {
            let mut readings = readings(&text);
            readings
                .iter()
                .for_each(|reading| assert_sound(&reading.model));
            let is_accepted = readings.iter().any(|reading| reading.errors.is_empty());
            if is_accepted && seed % COMPILED_ONE_IN == 0 {
                crate::generate(quote::quote!(dt_ode), readings.swap_remove(0));
            }
            is_accepted
        });
        outcome.unwrap_or_else(|_| panic!("seed {seed}: {text:?}"))
    };
    (0..count).filter(is_accepted).count()
}

#[test]
fn arbitrary_text() {
    let accepted = try_texts(3000, |rng| {
        (0..rng.usize(..24)).map(|_| fragment(rng)).collect()
    });
    assert!(accepted < 30, "{accepted} texts of noise were accepted");
}

#[test]
fn mutated_programs() {
    let accepted = try_texts(3000, mutated);
    assert!(
        accepted > 100,
        "only {accepted} mutants reached the end of the checker"
    );
}
