//! Named expressions that are read back.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::assert_near;
use crate::assigned::Hold;

dt_ode!(
    struct Spring;,
    "param k = 1; x'' = -k*x; x(0) = 1; x'(0) = 0; output power = k*x*x'; output level = ln(x); output pair = [x, t]"
);

#[test]
fn a_run_and_a_solution_give_the_outputs_of_the_time_asked() {
    let mut run = Spring::default().integrator();
    let solution = run.solve(2.0).unwrap();
    assert_near(run.output("power").unwrap(), -(4.0_f64).sin() / 2.0, 1e-15);
    assert_near(
        solution.output_at("power", 0.5).unwrap(),
        -(1.0_f64).sin() / 2.0,
        1e-15,
    );
    assert_eq!(solution.output_at("pair[1]", 0.5), Ok(0.5));
    assert!(
        run.output_names()
            .eq(["power", "level", "pair[0]", "pair[1]"])
    );
    (*run.state_mut(), run.params_mut().k) = ([2.0, 3.0], 4.0);
    assert_eq!(run.output("power"), Ok(24.0));
}

#[test]
fn an_unknown_name_or_a_missing_value_is_an_error() {
    let mut run = Spring::default().integrator();
    let solution = run.solve(2.0).unwrap();
    assert_eq!(
        run.output("energy").unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
    assert_eq!(
        solution.output_at("power", 3.0).unwrap_err().kind(),
        ErrorKind::OutOfSpan
    );
    for error in [run.output("level"), solution.output_at("level", 2.0)] {
        assert_eq!(
            error.unwrap_err().to_string(),
            "the output `level` has no finite value at t = 2.0"
        );
    }
}

#[test]
fn outputs_are_columns_with_the_parameters_of_their_time() {
    let (solution, mut csv) = (Hold::default().solve(1.0).unwrap(), Vec::new());
    solution.write_csv_at(&mut csv, &[0.5, 0.25]).unwrap();
    assert_eq!(
        String::from_utf8(csv).unwrap(),
        "t,x,power\n0.5,4.5,-20.25\n0.25,2.75,19.25\n"
    );
}

#[cfg(feature = "plot")]
#[test]
fn outputs_are_plotted_by_name() {
    let solution = Spring::default().solve(2.0).unwrap();
    let points = |name| {
        let svg = solution.plot_states(&[name]).unwrap().to_string();
        let labels = svg
            .split("</text>")
            .filter_map(|text| text.rsplit('>').next());
        labels
            .filter(|label| label.trim() != name)
            .map(String::from)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        points("pair[0]"),
        points("x"),
        "equal curves have equal axes"
    );
    assert!(
        solution
            .plot_phase("power", "x")
            .unwrap()
            .to_string()
            .contains("power")
    );
    assert!(
        solution
            .plot_states(&["level"])
            .unwrap_err()
            .to_string()
            .contains("not finite")
    );
    assert!(
        solution
            .plot_states(&["energy"])
            .unwrap_err()
            .to_string()
            .contains("power")
    );
}
