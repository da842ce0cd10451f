//! The code for the implicit method.

use crate::model::Model;
use crate::schedule::Schedule;

/// The type `ImplicitCode`, with a parameter for each of the user's Rust functions.
pub fn write(model: &mut Model, _schedule: &Schedule) -> String {
    let functions: String = (0..model.externals.len())
        .map(|index| format!("F{index},"))
        .collect();
    format!(
        "pub struct ImplicitCode<{functions}>(::core::marker::PhantomData<({functions})>);
        impl<T, {functions}> implicit::Implicit<T> for ImplicitCode<{functions}> {{}}"
    )
}
