//! The operators and standard traits that the crate's own number types share.

/// One operator, for every mix of values and references, and its assigning form.
macro_rules! binary_operator {
    ([$($generics:tt)*] $type:ty, $op:ident $method:ident, $assign_op:ident $assign:ident, $body:expr) => {
        $crate::number::operators::binary_operator!(@one [$($generics)*] $type, $type, $type, $op $method, $body);
        $crate::number::operators::binary_operator!(@one [$($generics)*] $type, $type, &$type, $op $method, $body);
        $crate::number::operators::binary_operator!(@one [$($generics)*] $type, &$type, $type, $op $method, $body);
        $crate::number::operators::binary_operator!(@one [$($generics)*] $type, &$type, &$type, $op $method, $body);

        impl<$($generics)*> core::ops::$assign_op for $type {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = $body(self, &other);
            }
        }

        impl<$($generics)*> core::ops::$assign_op<&$type> for $type {
            #[inline(always)]
            fn $assign(&mut self, other: &Self) {
                *self = $body(self, other);
            }
        }
    };
    (@one [$($generics:tt)*] $type:ty, $left:ty, $right:ty, $op:ident $method:ident, $body:expr) => {
        impl<$($generics)*> core::ops::$op<$right> for $left {
            type Output = $type;

            #[inline(always)]
            fn $method(self, other: $right) -> $type {
                $body(&self, &other)
            }
        }
    };
}

/// `Sum` or `Product`, over values and over references.
macro_rules! reduction {
    ([$($generics:tt)*] $type:ty, $name:ident $method:ident, $identity:literal, $op:tt) => {
        impl<$($generics)*> core::iter::$name for $type {
            fn $method<I: Iterator<Item = Self>>(values: I) -> Self {
                values.fold(Self::from_int($identity), |total, value| total $op value)
            }
        }

        impl<'a, $($generics)*> core::iter::$name<&'a $type> for $type {
            fn $method<I: Iterator<Item = &'a Self>>(values: I) -> Self {
                values.fold(Self::from_int($identity), |total, value| total $op value)
            }
        }
    };
}

/// Everything that follows from a type's `Number` and `Scalar`, which must be in scope.
macro_rules! arithmetic_traits {
    ([$($generics:tt)*] $type:ty) => {
        $crate::number::operators::binary_operator!([$($generics)*] $type, Add add, AddAssign add_assign, <$type>::plus);
        $crate::number::operators::binary_operator!([$($generics)*] $type, Sub sub, SubAssign sub_assign, <$type>::minus);
        $crate::number::operators::binary_operator!([$($generics)*] $type, Mul mul, MulAssign mul_assign, <$type>::times::<false>);
        $crate::number::operators::binary_operator!([$($generics)*] $type, Div div, DivAssign div_assign, <$type>::over);
        $crate::number::operators::reduction!([$($generics)*] $type, Sum sum, 0, +);
        $crate::number::operators::reduction!([$($generics)*] $type, Product product, 1, *);

        impl<$($generics)*> core::ops::Neg for $type {
            type Output = $type;

            #[inline(always)]
            fn neg(self) -> $type {
                self.negated()
            }
        }

        impl<$($generics)*> core::ops::Neg for &$type {
            type Output = $type;

            #[inline(always)]
            fn neg(self) -> $type {
                self.negated()
            }
        }

        impl<$($generics)*> Default for $type {
            /// Zero.
            #[inline]
            fn default() -> Self {
                Self::from_int(0)
            }
        }

        impl<$($generics)*> num_traits::Zero for $type {
            fn zero() -> Self {
                Self::from_int(0)
            }

            fn is_zero(&self) -> bool {
                *self == Self::from_int(0)
            }
        }

        impl<$($generics)*> num_traits::One for $type {
            fn one() -> Self {
                Self::from_int(1)
            }
        }
    };
}

/// One operator with an `f64` on either side, and its assigning form.
macro_rules! operator_with_f64 {
    ([$($generics:tt)*] $type:ty, $op:ident $method:ident, $assign_op:ident $assign:ident) => {
        $crate::number::operators::operator_with_f64!(@one [$($generics)*] $type, $type, $op $method);
        $crate::number::operators::operator_with_f64!(@one [$($generics)*] $type, &$type, $op $method);

        impl<$($generics)*> core::ops::$assign_op<f64> for $type {
            #[inline(always)]
            fn $assign(&mut self, other: f64) {
                core::ops::$assign_op::$assign(self, Self::from(other));
            }
        }
    };
    (@one [$($generics:tt)*] $type:ty, $operand:ty, $op:ident $method:ident) => {
        impl<$($generics)*> core::ops::$op<f64> for $operand {
            type Output = $type;

            #[inline(always)]
            fn $method(self, other: f64) -> $type {
                core::ops::$op::$method(self, <$type>::from(other))
            }
        }

        impl<$($generics)*> core::ops::$op<$operand> for f64 {
            type Output = $type;

            #[inline(always)]
            fn $method(self, other: $operand) -> $type {
                core::ops::$op::$method(<$type>::from(self), other)
            }
        }
    };
}

/// What users of `f64` expect of a wider float, given its `From<f64>` and its arithmetic.
macro_rules! float_traits {
    ([$($generics:tt)*] $type:ty) => {
        $crate::number::operators::operator_with_f64!([$($generics)*] $type, Add add, AddAssign add_assign);
        $crate::number::operators::operator_with_f64!([$($generics)*] $type, Sub sub, SubAssign sub_assign);
        $crate::number::operators::operator_with_f64!([$($generics)*] $type, Mul mul, MulAssign mul_assign);
        $crate::number::operators::operator_with_f64!([$($generics)*] $type, Div div, DivAssign div_assign);

        impl<$($generics)*> $type {
            /// π, to the type's precision.
            #[inline]
            pub fn pi() -> Self {
                Self::half_turn()
            }

            /// The absolute value.
            #[inline]
            pub fn abs(&self) -> Self {
                self.magnitude()
            }

            /// The square root. For other functions, see [`Scalar::apply`](crate::number::Scalar::apply).
            #[inline]
            pub fn sqrt(&self) -> Self {
                self.apply($crate::number::Function::Sqrt)
            }

            /// Whether this is NaN.
            #[inline]
            pub fn is_nan(&self) -> bool {
                self.to_f64().is_nan()
            }

            /// Whether this is neither NaN nor infinite.
            #[inline]
            pub fn is_finite(&self) -> bool {
                self.is_defined()
            }
        }

        impl<$($generics)*> From<i32> for $type {
            #[inline(always)]
            fn from(value: i32) -> Self {
                f64::from(value).into()
            }
        }

        impl<$($generics)*> PartialEq<f64> for $type {
            #[inline]
            fn eq(&self, other: &f64) -> bool {
                self.partial_cmp(other) == Some(core::cmp::Ordering::Equal)
            }
        }

        impl<$($generics)*> PartialOrd<f64> for $type {
            #[inline]
            fn partial_cmp(&self, other: &f64) -> Option<core::cmp::Ordering> {
                self.partial_cmp(&Self::from(*other))
            }
        }
    };
}

pub(super) use {arithmetic_traits, binary_operator, float_traits, operator_with_f64, reduction};
