//! How fast each of a fleet's senders may send. A sender is one agent, or all the dispatchers together.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::fleet::Source;
use crate::fleet::limits::{AGENT_RATE, BURST, FLEET_RATE, RATE_UNIT_BYTES};

/// Senders are not forgotten while there are fewer than this.
const REMEMBERED: usize = 1024;
const BETWEEN_ALARMS: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Rates {
    senders: HashMap<Source, Allowance>,
    /// How many senders were left when the idle ones were last forgotten.
    kept: usize,
}

struct Allowance {
    /// When the whole burst will be free again.
    whole_at: Instant,
    next_alarm: Instant,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "this sender is over its rate limit of {BURST} messages at once and {per_second} a second, \
     each {RATE_UNIT_BYTES} bytes counting as one more; send it again later"
)]
pub struct TooFast {
    per_second: u32,
    /// True once a second at most, so that a flood does not become one in the log.
    pub is_alarm: bool,
}

impl Rates {
    /// A message that is refused uses none of the allowance.
    pub fn admit(&mut self, source: &Source, bytes: usize, now: Instant) -> Result<(), TooFast> {
        if self.senders.len() >= REMEMBERED.max(2 * self.kept) {
            self.senders.retain(|_, allowance| allowance.whole_at > now);
            self.kept = self.senders.len();
        }
        let per_second = if source.agent().is_some() { AGENT_RATE } else { FLEET_RATE };
        let each = Duration::from_secs(1) / per_second;
        let messages = u32::try_from(1 + bytes / RATE_UNIT_BYTES).unwrap_or(u32::MAX);
        let fresh = Allowance { whole_at: now, next_alarm: now };
        let allowance = self.senders.entry(source.clone()).or_insert(fresh);
        let whole_at = allowance.whole_at.max(now) + each * messages;
        if whole_at <= now + each * BURST {
            allowance.whole_at = whole_at;
            return Ok(());
        }
        let is_alarm = allowance.next_alarm <= now;
        if is_alarm {
            allowance.next_alarm = now + BETWEEN_ALARMS;
        }
        Err(TooFast { per_second, is_alarm })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::limits::PAYLOAD_BYTES;
    use crate::model::Id;

    fn agent(number: u32) -> Source {
        Source::Agent(Id::new(&number.to_string()).unwrap())
    }

    #[test]
    fn real_use_is_admitted() {
        let start = Instant::now();
        let admits = |source: &Source, count, bytes, apart: Duration| {
            let mut rates = Rates::default();
            (0..count).all(|nth| rates.admit(source, bytes, start + apart * nth).is_ok())
        };
        assert!(admits(&agent(0), 1_000_000, 200, Duration::ZERO), "a soak from one device");
        assert!(admits(&Source::Fleet, 50, PAYLOAD_BYTES, Duration::ZERO), "the largest arrays");
        let ten_thousand_a_second = Duration::from_micros(100);
        assert!(admits(&Source::Fleet, 1_200_000, 200, ten_thousand_a_second), "a gateway");
    }

    #[test]
    fn past_its_burst_a_sender_gets_its_rate_and_others_lose_nothing() {
        for (source, rate) in [(Source::Fleet, FLEET_RATE), (agent(0), AGENT_RATE)] {
            let (mut rates, start) = (Rates::default(), Instant::now());
            let burst = (BURST as usize - 1) * RATE_UNIT_BYTES;
            rates.admit(&source, burst, start).unwrap();
            let alarms = [(); 2].map(|()| rates.admit(&source, 0, start).unwrap_err().is_alarm);
            assert_eq!(alarms, [true, false]);
            rates.admit(&agent(1), burst, start).unwrap();
            let later = start + Duration::from_secs(1);
            let admitted = (0..2 * rate).filter(|_| rates.admit(&source, 0, later).is_ok());
            assert_eq!(admitted.count(), rate as usize);
        }
    }

    #[test]
    fn idle_senders_are_forgotten_and_a_flooding_one_is_not() {
        let (mut rates, start) = (Rates::default(), Instant::now());
        let most = (BURST as usize - 1) * RATE_UNIT_BYTES;
        rates.admit(&agent(0), most, start).unwrap();
        let at = |number| start + Duration::from_micros(100) * number;
        (1..=10_000).for_each(|number| rates.admit(&agent(number), 200, at(number)).unwrap());
        assert!(rates.senders.len() <= REMEMBERED);
        assert!(rates.admit(&agent(0), most, at(10_000)).is_err());
    }
}
