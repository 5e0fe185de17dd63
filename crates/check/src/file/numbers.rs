//! What every certificate starts with, and how it writes numbers.

pub const MAGIC: &[u8] = b"STPKCERT";

/// Seven bits to a byte, the lowest first; the top bit says that more follow.
#[inline]
pub fn push_number(out: &mut Vec<u8>, number: impl Into<u128>) {
    let mut number = number.into();
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// 0 for nothing, else one more than the number.
#[inline]
pub fn push_optional(out: &mut Vec<u8>, number: Option<impl Into<u128>>) {
    push_number(out, number.map_or(0, |number| number.into().saturating_add(1)));
}
