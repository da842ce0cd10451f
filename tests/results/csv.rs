//! Tables of comma-separated values.

use std::fmt::Debug;
use std::io;
use std::str::FromStr;

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Error, ErrorKind, Solution};

use crate::systems::{Ball, Decays, Spring, spring};

fn table<S: Ode<Number: Real>>(solution: &Solution<S>) -> String {
    let mut bytes = Vec::new();
    solution.write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn rows<T: FromStr<Err: Debug>>(table: &str) -> Vec<Vec<T>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    table.lines().skip(1).map(row).collect()
}

fn assert_reads_back<T: Real + FromStr<Err: Debug>>(size: T, end: f64) {
    let system = Spring {
        size,
        ..Spring::default()
    };
    let solution = system.solve(T::from_f64(end)).unwrap();
    let row = |time: T| {
        let [x, speed] = solution.at(time.clone()).unwrap();
        vec![time, x, speed]
    };
    let expected: Vec<Vec<T>> = solution.times().map(row).collect();
    assert!(expected.len() > 2);
    assert_eq!(rows::<T>(&table(&solution)), expected);
}

#[test]
fn numbers_read_back_exactly_in_every_type() {
    for size in [0.1, 1e-25, 1e25] {
        assert_reads_back(size as f32, 30.1);
        assert_reads_back(size, -30.1);
        assert_reads_back(DoubleDouble::from(size), 30.1);
        #[cfg(feature = "mpfr")]
        assert_reads_back(dt_ode::Mpfr::<200>::from(size), 30.1);
    }
}

#[test]
fn halves_that_lie_far_apart_read_back_too() {
    assert_reads_back(DoubleDouble::from(1.0) + DoubleDouble::from(1e-200), 10.0);
}

#[test]
fn the_header_has_the_names() {
    let header = |table: String| table.lines().next().unwrap().to_owned();
    assert_eq!(
        header(table(&Ball::default().solve(1.0).unwrap())),
        "t,y,y'"
    );
    let wide = header(table(&Decays::default().solve(1.0).unwrap()));
    assert!(wide.starts_with("s,u[0],u[1],") && wide.ends_with(",u[119]"));
}

#[test]
fn a_solution_without_steps_has_one_row() {
    let solution = spring(1e300, 1.0, 2.0).solve(2.0).unwrap();
    assert_eq!(table(&solution), "t,x,x'\n2.0,1e300,0.0\n");
}

#[test]
fn rows_come_at_the_given_times() {
    let (solution, mut bytes) = (Ball::default().solve(2.25).unwrap(), Vec::new());
    solution
        .write_csv_at(&mut bytes, &[1.5, 0.5, 2.25])
        .unwrap();
    let found = rows::<f64>(str::from_utf8(&bytes).unwrap()).concat();
    let expected = [1.5, 0.25, 0.0, 0.5, 0.75, -1.0, 2.25, 0.0625, 0.0];
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() < 1e-14, "{found} for {expected}");
    }
}

#[test]
fn a_time_outside_the_span_is_refused_before_anything_is_written() {
    let (solution, mut bytes) = (Ball::default().solve(1.0).unwrap(), Vec::new());
    for (time, kind) in [
        (2.0, ErrorKind::OutOfSpan),
        (f64::NAN, ErrorKind::InvalidInput),
    ] {
        let error = solution.write_csv_at(&mut bytes, &[0.5, time]).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::InvalidInput);
        assert_eq!(error.downcast::<Error>().unwrap().kind(), kind);
        assert!(bytes.is_empty());
    }
}

#[test]
fn a_full_writer_is_an_error() {
    let solution = Ball::default().solve(1.0).unwrap();
    let error = solution.write_csv(&mut [0; 10][..]).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}
