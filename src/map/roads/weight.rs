//! What a way costs.

use std::ops::Add;

/// Tenths of a second that count against entering a road for local traffic, or turning round.
/// No leg's time has them.
const PENALTY: u64 = 60 * 60 * 10;
const METRE_BITS: u32 = 28;
const PENALTY_BITS: u32 = 8;
const TIME_SHIFT: u32 = METRE_BITS + PENALTY_BITS;

/// Three sums in one number, so that one addition joins two ways and one comparison picks the better.
/// From the top: tenths of a second with the penalties, the count of penalties, tenths of a metre.
/// That leaves room for 310 days and 26,000 km.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight(u64);

impl Weight {
    pub const ZERO: Self = Self(0);
    /// Of no way at all. Any sum with it is infinite too.
    pub const INFINITE: Self = Self(u64::MAX);
    pub const PENALTY: Self = Self(PENALTY << TIME_SHIFT | 1 << METRE_BITS);

    pub fn new(metres: f64, seconds: f64) -> Self {
        let tenths = |figure: f64, bits: u32| ((figure * 10.0 + 0.5) as u64).min((1 << bits) - 1);
        Self(tenths(seconds, u64::BITS - TIME_SHIFT) << TIME_SHIFT | tenths(metres, METRE_BITS))
    }

    pub fn is_finite(self) -> bool {
        self != Self::INFINITE
    }

    /// Metres and seconds.
    pub fn figures(self) -> (f64, f64) {
        if !self.is_finite() {
            return (f64::INFINITY, f64::INFINITY);
        }
        let penalties = self.0 >> METRE_BITS & ((1 << PENALTY_BITS) - 1);
        let time = (self.0 >> TIME_SHIFT).saturating_sub(penalties * PENALTY);
        ((self.0 & ((1 << METRE_BITS) - 1)) as f64 / 10.0, time as f64 / 10.0)
    }
}

impl Add for Weight {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}
