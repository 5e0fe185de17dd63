//! Exact decimal costs.

use std::fmt;
use std::iter::Sum;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

const DECIMALS: u32 = 6;
const PER_UNIT: u128 = 10u128.pow(DECIMALS);

/// A non-negative cost or wirelength, held exactly in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cost(u128);

/// Why a text is not a cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InvalidCost {
    #[error("a cost must be a number")]
    NotANumber,
    #[error("a cost must not be negative")]
    Negative,
    #[error("a cost has at most six decimals")]
    TooFine,
    #[error("the cost is too large")]
    TooLarge,
}

impl Cost {
    /// A whole number of cost units.
    pub const fn whole(units: u64) -> Self {
        Self(units as u128 * PER_UNIT)
    }

    /// The cost of this many millionths.
    pub const fn from_millionths(millionths: u128) -> Self {
        Self(millionths)
    }

    /// The nearest to a number that is not negative, and at most 10^30.
    pub fn nearest(number: f64) -> Self {
        Self((number.min(1e30) * PER_UNIT as f64).round() as u128)
    }

    /// Reads a number with any count of decimals, and says whether it had to be rounded.
    pub fn parse_rounded(text: &str) -> Result<(Self, bool), InvalidCost> {
        let (negative, text) = match text.strip_prefix('-') {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        };
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().map_err(|_| InvalidCost::NotANumber)?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(InvalidCost::NotANumber);
        }
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok((Self(0), false));
        }
        if negative {
            return Err(InvalidCost::Negative);
        }

        // So many digits stand for whole millionths. The next decides the rounding.
        let kept = i64::from(exponent) + i64::from(DECIMALS) + whole.len() as i64;
        let (head, tail) = significant.split_at(kept.clamp(0, significant.len() as i64) as usize);
        let zeros = u32::try_from((kept - head.len() as i64).max(0)).ok();
        let value: Option<u128> = if head.is_empty() { Some(0) } else { head.parse().ok() };
        let carry = u128::from(kept >= 0 && tail.starts_with(['5', '6', '7', '8', '9']));
        let millionths = value.zip(zeros).and_then(|(value, zeros)| {
            10u128.checked_pow(zeros)?.checked_mul(value)?.checked_add(carry)
        });
        Ok((Self(millionths.ok_or(InvalidCost::TooLarge)?), !tail.is_empty()))
    }

    /// This cost in millionths.
    pub const fn millionths(self) -> u128 {
        self.0
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        Self(costs.map(|cost| cost.0).sum())
    }
}

impl FromStr for Cost {
    type Err = InvalidCost;

    /// Reads a decimal number with an optional exponent, without going through floating point.
    fn from_str(text: &str) -> Result<Self, InvalidCost> {
        match Self::parse_rounded(text)? {
            (cost, false) => Ok(cost),
            (_, true) => Err(InvalidCost::TooFine),
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, fraction) = (self.0 / PER_UNIT, self.0 % PER_UNIT);
        if fraction == 0 {
            return f.pad(&whole.to_string());
        }
        f.pad(format!("{whole}.{fraction:06}").trim_end_matches('0'))
    }
}

// Both directions pass the number's own text, since an `f64` holds only 15 digits.
impl Serialize for Cost {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string())
            .map_err(serde::ser::Error::custom)?
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Cost {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = Box::<RawValue>::deserialize(deserializer)?;
        raw.get().parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_are_read_and_written_exactly() {
        for (text, shown) in [
            ("3", "3"),
            ("3.0", "3"),
            ("100", "100"),
            ("-0.0", "0"),
            ("0.000001", "0.000001"),
            ("1.5e2", "150"),
            ("25E-3", "0.025"),
            ("123456789012.000001", "123456789012.000001"),
        ] {
            let cost: Cost = serde_json::from_str(text).unwrap();
            assert_eq!(serde_json::to_string(&cost).unwrap(), shown);
        }
    }

    #[test]
    fn further_decimals_are_rounded_half_up() {
        for (text, shown) in [
            ("1.4142135623730951", "1.414214"),
            ("0.30000000000000004", "0.3"),
            ("2.9999999999999996", "3"),
            ("5e-07", "0.000001"),
            ("4.9e-7", "0"),
            ("9e-300", "0"),
            ("999999999999.0000014", "999999999999.000001"),
        ] {
            let (cost, is_rounded) = Cost::parse_rounded(text).unwrap();
            assert_eq!((cost.to_string().as_str(), is_rounded), (shown, true));
        }
    }

    #[test]
    fn what_is_not_a_cost_says_why() {
        for (text, fault) in [
            ("-1", InvalidCost::Negative),
            ("0.0000001", InvalidCost::TooFine),
            ("1e400", InvalidCost::TooLarge),
            ("", InvalidCost::NotANumber),
            ("1.2.3", InvalidCost::NotANumber),
            ("nan", InvalidCost::NotANumber),
        ] {
            assert_eq!(text.parse::<Cost>(), Err(fault), "{text}");
        }
    }
}
