//! Tables, written and from Rust.

use dt_ode::prelude::*;
use dt_ode::{Error, ErrorKind, Table};

use crate::assert_near;

dt_ode!(
    struct Record<T>;,
    "table wind; param rate = 0, start = 0; u' = wind(t) - rate*u; u(start) = 0; output gust = wind(t)"
);
dt_ode!(
    struct Curve;,
    "table drag; param v = 1, from = 0; x' = v; u' = drag(x); x(0) = from; u(0) = 0"
);

const XS: [f64; 6] = [0.0, 0.5, 2.0, 2.25, 4.0, 7.0];
const YS: [f64; 6] = [1.0, 3.0, 2.5, 2.5, -1.0, 0.0];

type Kind = fn(&[f64], &[f64]) -> Result<Table, Error>;

fn record(wind: Table) -> Record<f64> {
    Record {
        wind,
        rate: 0.0,
        start: 0.0,
    }
}

#[test]
fn cubics_agree_with_scipy() {
    // The first points of `XS`: the values at 0.05, 0.31 and 0.9 of their span, and the integral.
    let expected: [(Kind, usize, [f64; 4]); 6] = [
        (
            Table::cubic,
            3,
            [
                1.4866666666666668,
                3.3188,
                3.1299999999999994,
                6.388888888888889,
            ],
        ),
        (
            Table::pchip,
            3,
            [
                1.5333333333333332,
                2.999744,
                2.6745185185185183,
                5.418402777777778,
            ],
        ),
        (
            Table::cubic,
            4,
            [
                1.6306545758928572,
                3.303556441964286,
                2.4899419642857143,
                6.310546875000001,
            ],
        ),
        (
            Table::pchip,
            4,
            [1.601669921875, 2.9762784212962963, 2.5, 5.855902777777778],
        ),
        (
            Table::cubic,
            6,
            [
                2.61242589430329,
                2.5016637384508833,
                -3.1708275853606667,
                -0.2577699656612271,
            ],
        ),
        (
            Table::pchip,
            6,
            [2.728125, 2.5, -0.5493703703703705, 4.918402777777777],
        ),
    ];
    for (kind, count, values) in expected {
        let (table, end) = (kind(&XS[..count], &YS[..count]).unwrap(), XS[count - 1]);
        let solution = record(table.clone()).solve(end).unwrap();
        for (share, value) in [0.05, 0.31, 0.9].into_iter().zip(values) {
            assert_near(table.at(share * end).unwrap(), value, 1e-14);
            assert_near(
                solution.output_at("gust", share * end).unwrap(),
                value,
                1e-14,
            );
        }
        assert_near(solution.final_state()[0], values[3], 1e-13);
        let downhill = Curve {
            drag: table,
            v: -2.0,
            from: end,
        };
        assert_near(
            downhill.solve(end / 2.0).unwrap().final_state()[1],
            values[3] / 2.0,
            1e-13,
        );
    }
}

#[test]
fn bad_points_are_errors_with_their_index() {
    let cases: [(&[f64], &[f64], &str); 6] = [
        (&[0.0, 2.0, 1.0], &[0.0; 3], "out of order at index 2"),
        (&[0.0, 0.0, 1.0], &[0.0; 3], "repeats a point at index 1"),
        (&[0.0, 1.0, 2.0], &[0.0; 2], "no number at index 2"),
        (
            &[0.0, 1.0],
            &[0.0, f64::NAN],
            "`ys` must be finite, but is not at index 1",
        ),
        (
            &[0.0, f64::INFINITY],
            &[0.0; 2],
            "`xs` must be finite, but is not at index 1",
        ),
        (&[], &[], "two points"),
    ];
    for kind in [Table::steps, Table::linear, Table::cubic, Table::pchip] as [Kind; 4] {
        for (xs, ys, words) in cases {
            let message = kind(xs, ys).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
    let empty = Record::<f64>::default().solve(1.0).unwrap_err();
    assert_eq!(
        (empty.kind(), empty.subject()),
        (ErrorKind::InvalidInput, "wind")
    );
}

#[test]
fn an_argument_beyond_the_points_names_the_table() {
    for kind in [Table::steps, Table::linear] as [Kind; 2] {
        let table = kind(&[0.0, 0.1, 0.3], &[1.0; 3]).unwrap();
        assert_near(
            record(table.clone())
                .solve(0.1 * 3.0)
                .unwrap()
                .final_state()[0],
            0.3,
            1e-15,
        );
        let curve = |v, from| {
            Curve {
                drag: table.clone(),
                v,
                from,
            }
            .solve(1.0)
            .unwrap_err()
            .error()
            .clone()
        };
        let clock = |end| {
            record(table.clone())
                .solve(end)
                .unwrap_err()
                .error()
                .clone()
        };
        for (error, name, time) in [
            (clock(1.0), "wind", 0.3),
            (clock(-1.0), "wind", 0.0),
            (curve(1.0, 0.0), "drag", 0.3),
            (curve(-1.0, 0.2), "drag", 0.2),
            (curve(0.0, 0.4), "drag", 0.0),
        ] {
            assert_eq!((error.kind(), error.subject()), (ErrorKind::OffTable, name));
            assert_near(error.time().unwrap(), time, 1e-14);
        }
    }
}

#[test]
fn a_clamped_argument_comes_back_into_its_table() {
    let mut ode = dt_ode!(
        "param w = 1, size = 1; table f = linear([0, 0.1, 0.3], [0, 1, 3])
        x'' = -w^2*x; d' = w*f(clamp(x, 0, 0.3)); x(0) = 0; x'(0) = w*size; d(0) = 0"
    );
    let (mut random, pi) = (fastrand::Rng::with_seed(6), std::f64::consts::PI);
    for _ in 0..40 {
        (ode.w, ode.size) = (0.1 + 5.0 * random.f64(), 0.4 + 100.0 * random.f64());
        let knee = (0.3 / ode.size).asin();
        let area = 40.0 * ode.size * (knee / 2.0).sin().powi(2) + 3.0 * (pi - 2.0 * knee);
        let [.., d] = ode.solve(9.5 * pi / ode.w).unwrap().final_state();
        assert_near(d, 5.0 * area, 1e-12);
    }
}

#[test]
fn a_table_may_be_clamped_repeated_or_grazed() {
    let ode = dt_ode!(
        "table f = linear([0, 0.1, 0.3], [0, 1, 3]); table g = linear([-1, 0.2, 1], [-1, 0.2, 1])
         a' = f(clamp(t - 1, 0, 0.3)); b' = f(t % 0.3); x'' = -x; c' = g(x); d' = f(clamp(x, 0, 0.3))
         a(0) = 0; b(0) = 0; x(0) = 0; x'(0) = 1; c(0) = 0; d(0) = 0"
    );
    let [a, b, _, _, c, d] = ode.solve(30.0).unwrap().final_state();
    let (knee, pi) = (0.3_f64.asin(), std::f64::consts::PI);
    assert_near(a, 0.45 + 3.0 * 28.7, 1e-13);
    assert_near(b, 45.0, 1e-13);
    assert_near(c, 1.0 - 30.0_f64.cos(), 1e-13);
    assert_near(
        d,
        5.0 * (20.0 * (1.0 - knee.cos()) + 3.0 * (pi - 2.0 * knee)),
        1e-13,
    );
}

#[test]
fn a_record_takes_a_step_for_each_knot_however_narrow() {
    let (start, count) = (1.7e9, 20_000);
    let times: Vec<f64> = (0..=count).map(|index| start + f64::from(index)).collect();
    let values: Vec<f64> = (0..=count).map(|index| f64::from(index % 2)).collect();
    let mut run = Record {
        start,
        ..record(Table::linear(&times, &values).unwrap())
    }
    .integrator();
    run.advance_to(start + f64::from(count)).unwrap();
    assert_eq!((run.state()[0], run.steps()), (10_000.0, 20_000));

    let spike = Table::steps(
        &[0.0, 1.0, 1.0 + f64::EPSILON, 2.0],
        &[0.0, 1.0 / f64::EPSILON, 0.0, 0.0],
    );
    assert_eq!(
        record(spike.unwrap()).solve(2.0).unwrap().final_state(),
        [1.0]
    );
}

#[test]
fn a_table_is_swapped_between_calls_and_ticks() {
    let level = |value: f64| Table::linear(&[0.0, 0.55, 9.0], &[value; 3]).unwrap();
    let mut run = record(level(1.0)).integrator();
    run.advance_to(0.25).unwrap();
    for tick in 0..100 {
        run.params_mut().wind = level(f64::from(tick));
        assert_eq!(run.output("gust"), Ok(f64::from(tick)));
        run.advance_by(0.01).unwrap();
    }
    assert_near(run.state()[0], 0.25 + 49.5, 1e-13);
}

#[test]
fn a_stiff_plant_follows_its_record() {
    let wind = Table::linear(&[0.0, 10.0, 20.0], &[0.0, 1e7, 0.0]).unwrap();
    let mut run = Record {
        rate: 1e6,
        ..record(wind)
    }
    .integrator();
    run.advance_to(15.0).unwrap();
    assert_near(run.state()[0], 5.0 + 1e-6, 1e-12);
    assert!(run.steps() < 2000, "{run}");
}

#[test]
fn vary_reaches_through_written_points() {
    let ode = dt_ode!(
        "param knee = 1, top = 2; table f = steps([0, knee, 3], [1, top, 0]); u' = f(t); u(0) = f(0.5); vary knee, top"
    );
    let mut run = ode.integrator();
    run.advance_to(3.0).unwrap();
    assert_eq!(
        (run.state()[0], run.sensitivities()),
        (6.0, vec![vec![-1.0, 2.0]])
    );
    run.params_mut().knee = 4.0;
    run.restart();
    assert!(
        run.advance_to(1.0)
            .unwrap_err()
            .to_string()
            .contains("`f` must have points that increase")
    );
}

#[test]
fn single_precision_has_its_own_tables() {
    let wind = Table::<f32>::linear(&[0.0, 1.0, 3.0], &[0.0, 2.0, 0.0]).unwrap();
    let ode = Record {
        wind,
        rate: 0.0,
        start: 0.0,
    };
    assert_eq!(ode.solve(3.0).unwrap().final_state(), [3.0]);
    assert_eq!(ode.series(2).unwrap().coeffs(0), [0.0, 0.0, 1.0]);
}

#[cfg(feature = "serde")]
#[test]
fn stored_runs_and_solutions_keep_their_tables() {
    let mut run = record(Table::pchip(&XS, &YS).unwrap()).integrator();
    let solution = crate::reloaded(&run.solve(2.0).unwrap(), true);
    assert_eq!(solution.output_at("gust", 0.5), Ok(3.0));
    for is_same_build in [true, false] {
        let mut copy = crate::reloaded(&run, is_same_build);
        copy.advance_to(7.0).unwrap();
        assert_near(copy.state()[0], 4.918402777777777, 1e-14);
    }
}
