//! A drug taken every 12 hours for four days, with a plot if the feature `plot` is on.

use dt_ode::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let regimen = dt_ode!(
        "param dose = 100, absorption = 1.2, elimination = 0.1, volume = 40
         gut' = -absorption*gut;  body' = absorption*gut - elimination*body
         gut(0) = 0;  body(0) = 0
         event tablet: every 12 from 0 until 84 => gut = gut + dose
         output concentration = body/volume"
    );
    let solution = regimen.solve(120.0)?;

    // Each dose adds one Bateman curve.
    let bateman = |age: f64| 2.5 * 1.2 / 1.1 * ((-0.1 * age).exp() - (-1.2 * age).exp());
    let exact: f64 = (0..8).map(|n| bateman(96.0 - 12.0 * f64::from(n))).sum();
    let trough = solution.output_at("concentration", 96.0)?;
    assert!(solution.events().len() == 8 && (trough - exact).abs() < 1e-12);

    println!("The last trough is {trough:.4} mg/l.");
    #[cfg(feature = "plot")]
    {
        let path = std::env::temp_dir().join("dosing.svg");
        solution.plot_states(&["concentration"])?.save(&path)?;
        println!("See {}", path.display());
    }
    Ok(())
}
