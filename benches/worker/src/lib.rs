//! Serves timed runs over standard input and output, one line each way, so that the driver can
//! take turns between solvers in different languages.
//!
//! The first line out names the cases. A request is `case tolerance end input…`, where the
//! tolerance may be `default`. The reply is `ok seconds steps value…` or `error message`.

use std::collections::HashMap;
use std::error::Error;
use std::fmt::Display;
use std::io;
use std::time::{Duration, Instant};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// One run that the driver asks for.
pub struct Request {
    /// `None` leaves the solver's default.
    pub tolerance: Option<f64>,
    pub end: f64,
    /// What else the case needs: an initial state, or the parameters of an ensemble.
    pub inputs: Vec<f64>,
}

/// What a run took and where it ended.
pub struct Outcome {
    pub elapsed: Duration,
    pub steps: u64,
    /// In decimal, which suits every number type.
    pub values: Vec<String>,
}

/// Enough decimal places for any type of up to 128 bits.
pub const PLACES: usize = 40;

/// Writes each value with this many places after the point.
pub fn decimals(values: impl IntoIterator<Item = impl Display>, places: usize) -> Vec<String> {
    values
        .into_iter()
        .map(|value| format!("{value:.places$}"))
        .collect()
}

/// Does the work, and says how long it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed())
}

type Case = Box<dyn Fn(&Request) -> Result<Outcome>>;

/// The named cases of one binary.
#[derive(Default)]
pub struct Worker {
    cases: HashMap<String, Case>,
}

impl Worker {
    pub fn add(&mut self, name: &str, case: impl Fn(&Request) -> Result<Outcome> + 'static) {
        self.cases.insert(name.to_owned(), Box::new(case));
    }

    /// Answers requests until the input closes.
    pub fn serve(&self) -> io::Result<()> {
        println!(
            "{}",
            self.cases.keys().cloned().collect::<Vec<_>>().join(" ")
        );
        for line in io::stdin().lines() {
            match self.answer(&line?) {
                Ok(Outcome {
                    elapsed,
                    steps,
                    values,
                }) => {
                    println!("ok {} {steps} {}", elapsed.as_secs_f64(), values.join(" "));
                }
                Err(error) => println!("error {}", error.to_string().replace('\n', " ")),
            }
        }
        Ok(())
    }

    fn answer(&self, line: &str) -> Result<Outcome> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [name, tolerance, end, inputs @ ..] = words.as_slice() else {
            return Err("a request is `case tolerance end input…`".into());
        };
        let case = self
            .cases
            .get(*name)
            .ok_or_else(|| format!("no case is named `{name}`"))?;
        case(&Request {
            tolerance: match *tolerance {
                "default" => None,
                number => Some(number.parse()?),
            },
            end: end.parse()?,
            inputs: inputs
                .iter()
                .map(|input| Ok(input.parse()?))
                .collect::<Result<_>>()?,
        })
    }
}
