//! What the equations read that is not among their values.

use crate::backend::Real;
use crate::system::rows::Tables;

#[derive(Clone)]
pub struct Sources<T> {
    pub tables: Tables<T>,
}

impl<T: Real> Sources<T> {
    #[inline]
    pub fn new() -> Self {
        Sources {
            tables: Tables::new(T::epsilon()),
        }
    }
}
