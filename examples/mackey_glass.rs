//! The Mackey–Glass equation, with a plot of its attractor if the feature `plot` is on.

use dt_ode::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let blood = dt_ode!(
        "param lag = 17;  output earlier = u(t - lag)
         u' = 0.2*earlier/(1 + earlier^10) - 0.1*u;  u(0) = 1.2"
    );
    let solution = blood.solve(1000.0)?;

    // While the history lasts, the state relaxes towards a constant.
    let level = 2.4 / (1.0 + 1.2_f64.powi(10));
    let exact = level + (1.2 - level) * (-1.7_f64).exp();
    assert!((solution.output_at("earlier", 34.0)? - exact).abs() < 1e-14);

    println!("{solution:.6}");
    #[cfg(feature = "plot")]
    {
        let path = std::env::temp_dir().join("mackey_glass.svg");
        solution.plot_phase("u", "earlier")?.save(&path)?;
        println!("See {}", path.display());
    }
    Ok(())
}
