//! The two examples of J. Rebenda's paper on Bell polynomials: first term by term in exact
//! arithmetic, as the paper does them, and then integrated.

use std::error::Error;

use dt_ode::prelude::*;
use dt_ode::{Function, Rational, paper};

const ORDER: usize = 7;

dt_ode! { struct First<T>; "u' = u - t + ln(u); u(0) = 1; compose = bell" }
dt_ode! { struct Second<T>; "u' = 2*sqrt(1 - u^2); u(0) = 0; compose = bell" }

fn main() -> Result<(), Box<dyn Error>> {
    println!("Example 1: u' = u - t + ln(u), u(0) = 1, with f(x) = ln(x)\n");
    let mut ln = vec![Rational::from(0); ORDER + 1];
    paper::elementary(Function::Ln, &Rational::from(1), &mut ln);
    let series = First::<Rational>::default().series(ORDER)?;
    print_tables(&ln, series.coeffs(0));
    println!("\n{series}\n");
    print_errors(First::default(), "e^t", f64::exp, [1.0, 2.0, 5.0])?;

    println!("\nExample 2: u' = 2*sqrt(1 - u^2), u(0) = 0, with f(x) = sqrt(1 - x^2)\n");
    let mut root = vec![Rational::from(0); ORDER + 1];
    paper::elementary(Function::Sqrt, &Rational::from(1), &mut root);
    let mut inner = vec![Rational::from(0); ORDER + 1];
    (inner[0], inner[2]) = (Rational::from(1), Rational::from(-1));
    let series = Second::<Rational>::default().series(ORDER)?;
    print_tables(&paper::compose(&root, &inner), series.coeffs(0));
    println!("\n{series}\n");
    // The solution is sin 2t only up to t = π/4, where it reaches 1 and stays.
    let sine = |t: f64| (2.0 * t).sin();
    print_errors(Second::default(), "sin 2t", sine, [0.25, 0.5, 0.75])
}

/// Prints what Theorem 2 makes of F, the transform of f, and U, that of u. B is its B̂.
fn print_tables(f: &[Rational], u: &[Rational]) {
    print_row("k", 0..=ORDER);
    print_row("F(k)", f);
    for l in 1..=ORDER {
        let bell = (0..=ORDER).map(|k| paper::ordinary_bell(k, l, &u[1..]));
        print_row(&format!("B(k,{l})"), bell);
    }
    print_row("H(k)", paper::compose(f, u));
    print_row("U(k)", u);
}

fn print_row(label: &str, cells: impl IntoIterator<Item: ToString>) {
    print!("{label:<7}");
    for cell in cells {
        print!("{:>9}", cell.to_string());
    }
    println!();
}

fn print_errors(
    ode: impl Ode<Number = f64, State = [f64; 1]>,
    name: &str,
    exact: fn(f64) -> f64,
    times: [f64; 3],
) -> Result<(), Box<dyn Error>> {
    let solution = ode.solve(times[2])?;
    for t in times {
        let [u] = solution.at(t)?;
        let error = (u / exact(t) - 1.0).abs();
        println!("u({t}) = {u:.15}, relative error against {name}: {error:.1e}");
        assert!(error < 1e-13);
    }
    Ok(())
}
