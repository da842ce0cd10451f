//! Numbers as bytes, for other MPI ranks.

#[cfg(feature = "mpi")]
use std::vec::Vec;

/// As bounds of `Real`, serde's traits would clash with those that its derives add.
#[cfg(feature = "mpi")]
pub trait Sendable: Sized {
    #[doc(hidden)]
    fn to_message(numbers: &[Self]) -> Vec<u8>;
    #[doc(hidden)]
    fn from_message(message: &[u8]) -> Option<Vec<Self>>;
}

#[cfg(feature = "mpi")]
impl<T: serde::Serialize + serde::de::DeserializeOwned> Sendable for T {
    fn to_message(numbers: &[T]) -> Vec<u8> {
        postcard::to_allocvec(numbers).expect("numbers always serialise")
    }

    fn from_message(message: &[u8]) -> Option<Vec<T>> {
        postcard::from_bytes(message).ok()
    }
}

#[cfg(not(feature = "mpi"))]
pub trait Sendable {}

#[cfg(not(feature = "mpi"))]
impl<T> Sendable for T {}
