//! Integers or floats, whichever the user's data holds.

use std::cmp::Ordering;

use crate::algebra::{Number, convert};

/// Evaluates one expression for either variant, `Integer` or `Float`, of an enum. The content of
/// the variant takes the name of the variable.
macro_rules! either {
    ($enum:ident, $variable:ident => $expression:expr) => {
        match $variable {
            $enum::Integer($variable) => $expression,
            $enum::Float($variable) => $expression,
        }
    };
}
pub(crate) use either;

/// A cost in the user's terms. The derived order suits two of one variant.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject, pyo3::IntoPyObject))]
pub enum Value {
    /// Exact.
    Integer(i64),
    /// Never NaN.
    Float(f64),
}

impl Value {
    /// The variant that suits the type.
    pub fn of<C: Number>(cost: C) -> Self {
        if C::IS_FLOAT { Self::Float(cost.to_f64()) } else { Self::Integer(cost.to_i64()) }
    }

    /// As a number of any type, which must be able to hold it.
    pub fn to<C: Number>(self) -> C {
        let value = self;
        either!(Self, value => convert(value))
    }

    /// With the other sign, if `is_negated`.
    pub fn negated_if(self, is_negated: bool) -> Self {
        let value = self;
        if is_negated { either!(Self, value => Self::of(-value)) } else { value }
    }

    /// By value, with no rounding of a large integer.
    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a.cmp(&b),
            (Self::Float(a), Self::Float(b)) => a.compare(&b),
            (Self::Integer(a), Self::Float(b)) => {
                i128::from(a).cmp(&(b as i128)).then(0.0.compare(&b.fract()))
            }
            (Self::Float(_), Self::Integer(_)) => other.compare(self).reverse(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Value::{Float, Integer};

    #[test]
    fn integers_and_floats_are_compared_exactly() {
        let rising = [Float(-1e30), Integer(-8), Float(-7.5), Integer(-7), Float(2f64.powi(60))];
        let rising = [&rising[..], &[Integer((1 << 60) + 1), Float(1e30)]].concat();
        for (i, j) in (0..7).flat_map(|i| (0..7).map(move |j| (i, j))) {
            assert_eq!(rising[i].compare(rising[j]), i.cmp(&j));
        }
        assert!(Integer(3).compare(Float(3.0)).is_eq());
    }
}
