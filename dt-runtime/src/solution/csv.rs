//! A solution as a table of comma-separated values.

use core::fmt;
use std::io::{self, BufWriter, Write};

use super::{Outputs, Solution};
use crate::Ode;
use crate::backend::Real;
use crate::error::Error;

impl<S: Ode<Number: Real>> Solution<S> {
    /// Writes CSV: a header with the names of the time, the states and the outputs, then a row for
    /// each of the [`times`](Self::times). Every number parses back to exactly the same value. An
    /// output is NaN where it has none.
    ///
    /// The steps of a Taylor method are long, so straight lines between these rows are a poor
    /// picture. For a finer table, use [`write_csv_at`](Self::write_csv_at). Both buffer their
    /// output, and flush it.
    ///
    /// # Errors
    ///
    /// If the writer fails, or the run had no finite time to start from.
    pub fn write_csv(&self, writer: impl Write) -> io::Result<()> {
        self.write_rows(writer, self.times())
    }

    /// As [`write_csv`](Self::write_csv), with a row for each of these times, in any order.
    ///
    /// # Errors
    ///
    /// If the writer fails. A time outside the [`span`](Self::span) gives
    /// [`InvalidInput`](io::ErrorKind::InvalidInput) around an [`Error`], and nothing is written.
    pub fn write_csv_at(&self, writer: impl Write, times: &[S::Number]) -> io::Result<()> {
        for time in times {
            self.entries_at(time).map(drop).map_err(invalid_input)?;
        }
        self.write_rows(writer, times.iter().cloned())
    }

    fn write_rows(
        &self,
        writer: impl Write,
        times: impl Iterator<Item = S::Number>,
    ) -> io::Result<()> {
        let mut outputs = (!S::LAYOUT.outputs.is_empty())
            .then(|| Outputs::of(self))
            .transpose()
            .map_err(invalid_input)?;
        let mut out = BufWriter::new(writer);
        write!(out, "{}", Name(S::LAYOUT.time_name))?;
        for name in S::LAYOUT
            .state_names
            .iter()
            .copied()
            .chain(self.output_names())
        {
            write!(out, ",{}", Name(name))?;
        }
        writeln!(out)?;
        for time in times {
            let entry = self.entries_at(&time).map_err(invalid_input)?;
            write!(out, "{}", Exact(&time))?;
            for state in 0..S::LAYOUT.states() {
                write!(out, ",{}", Exact(&entry(state)))?;
            }
            if let Some(outputs) = &mut outputs {
                let values = outputs.at(&time).map_err(invalid_input)?;
                for output in S::LAYOUT.outputs {
                    write!(out, ",{}", Exact(&values[output.cell]))?;
                }
            }
            writeln!(out)?;
        }
        out.flush()
    }
}

#[inline]
fn invalid_input(error: Error) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, error)
}

/// A field of the header, quoted if RFC 4180 asks for that.
struct Name<'a>(&'a str);

impl fmt::Display for Name<'_> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.contains([',', '"', '\n', '\r']) {
            write!(f, "\"{}\"", self.0.replace('"', "\"\""))
        } else {
            f.write_str(self.0)
        }
    }
}

struct Exact<'a, T>(&'a T);

impl<T: Real> fmt::Display for Exact<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write_exact(f)
    }
}

#[cfg(test)]
mod tests {
    use std::string::ToString;

    use super::Name;

    #[test]
    fn names_are_quoted_only_where_needed() {
        assert_eq!(Name("u[1][2]''").to_string(), "u[1][2]''");
        assert_eq!(Name("u[1, 2]").to_string(), r#""u[1, 2]""#);
        assert_eq!(Name("x\"").to_string(), r#""x""""#);
    }
}
