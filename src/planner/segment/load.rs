//! The weight on board along a route, and its load-distance: the sum over the legs of weight times length.

/// The weight on board as the agent leaves the last stop of a head.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Load {
    pub distance: f64,
    pub aboard: f64,
    /// The sum, over the stops, of the weight gained there times the distance to there.
    pub moment: f64,
}

/// What a segment does to the weight on board. Its distances count from its first stop.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct LoadChange {
    pub distance: f64,
    /// Negative where more is delivered than picked up.
    pub gain: f64,
    pub moment: f64,
}

impl Load {
    #[inline(always)]
    pub fn join(&self, leg: f64, next: &LoadChange) -> Self {
        let reached = self.distance + leg;
        Self {
            distance: reached + next.distance,
            aboard: self.aboard + next.gain,
            moment: self.moment + (next.gain * reached + next.moment),
        }
    }

    #[inline(always)]
    pub fn load_distance(&self) -> f64 {
        self.aboard * self.distance - self.moment
    }
}

impl LoadChange {
    #[inline(always)]
    pub fn stop(gain: f64) -> Self {
        Self { gain, ..Self::default() }
    }

    /// The stops from `first` to `last` of a route, in which `before` comes just before them.
    #[inline(always)]
    pub fn between([before, first, last]: [&Load; 3]) -> Self {
        let gain = last.aboard - before.aboard;
        let moment = last.moment - before.moment - gain * first.distance;
        Self { distance: last.distance - first.distance, gain, moment }
    }

    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { moment: self.gain * self.distance - self.moment, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It sets out with 5, delivers 5 after 10, picks up 2 after 20 more, and 1 after 30 more.
    fn round() -> [Load; 4] {
        let start = Load { aboard: 5.0, ..Load::default() };
        let a = start.join(10.0, &LoadChange::stop(-5.0));
        let b = a.join(20.0, &LoadChange::stop(2.0));
        [start, a, b, b.join(30.0, &LoadChange::stop(1.0))]
    }

    #[test]
    fn each_leg_counts_with_what_is_aboard_on_it() {
        let home = round()[3].join(40.0, &LoadChange::default());
        assert_eq!(
            (home.aboard, home.load_distance()),
            (3.0, 5.0 * 10.0 + 2.0 * 30.0 + 3.0 * 40.0)
        );
    }

    #[test]
    fn a_segment_joins_either_way_round() {
        let [start, a, _, c] = round();
        let segment = LoadChange::between([&start, &a, &c]);
        assert_eq!(start.join(10.0, &segment), c);
        let reversed = start.join(7.0, &segment.reversed());
        assert_eq!(reversed.load_distance(), 5.0 * 7.0 + 6.0 * 30.0 + 8.0 * 20.0);
    }
}
