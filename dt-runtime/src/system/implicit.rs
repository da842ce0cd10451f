//! The generated code that an implicit method needs.

/// A system's right-hand side across stages, its Jacobian, and the factors of its Newton matrices.
pub trait Implicit<T> {}
