//! The growing pauses between attempts to reach a broker or the database.

use std::time::Duration;

/// The pauses vary at random, so that clients do not all return at once.
#[derive(Default)]
pub struct Backoff {
    failures: u32,
}

impl Backoff {
    const FIRST: Duration = Duration::from_millis(100);
    const LONGEST: Duration = Duration::from_secs(5);

    pub fn next_pause(&mut self) -> Duration {
        let pause = Self::FIRST.saturating_mul(2_u32.saturating_pow(self.failures));
        self.failures = self.failures.saturating_add(1);
        pause.min(Self::LONGEST).mul_f64(1.0 - fastrand::f64() / 4.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_grow_from_short_to_a_cap() {
        let mut backoff = Backoff::default();
        let pauses: Vec<_> = (0..100).map(|_| backoff.next_pause().as_millis()).collect();
        assert!((75..=100).contains(&pauses[0]));
        assert!(pauses[..6].is_sorted());
        assert!(pauses[6..].iter().all(|pause| (3750..=5000).contains(pause)));
    }
}
