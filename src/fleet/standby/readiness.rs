//! How soon a set of waiting agents is expected to reach the next calls.
//!
//! As in Daskin's (1983) expected covering model, the nearest agent may have been called away by
//! then, and the next nearest answers. Jagtenberg, Bhulai and van der Mei (2015) send each agent to
//! the post that adds most to that cover. Here the measure is the time itself, with no threshold.

/// So many of the nearest agents count for a place.
const RANKS: usize = 4;
/// The chance that an agent who waits now is gone when a call comes.
const BUSY: f32 = 0.15;

/// Seconds from one agent to each place of the demand.
pub type Times = [f32];

pub struct Readiness {
    weights: Vec<f32>,
    /// By rank and then by place, the seconds that the nearest agents need. One rank more is kept,
    /// so that any one agent can be left out.
    nearest: [Vec<f32>; RANKS + 1],
    /// What counts for a place that no agent can answer.
    far: f32,
}

/// The same, with one agent left out, to try it at other posts.
pub struct Vacancy<'a> {
    weights: &'a [f32],
    nearest: [Vec<f32>; RANKS],
}

impl Readiness {
    pub fn new(weights: Vec<f32>, far: f32) -> Self {
        Self { nearest: std::array::from_fn(|_| vec![far; weights.len()]), weights, far }
    }

    pub fn clear(&mut self) {
        self.nearest.iter_mut().for_each(|rank| rank.fill(self.far));
    }

    pub fn add(&mut self, times: &Times) {
        let mut later = times.to_vec();
        for rank in &mut self.nearest {
            for (time, later) in rank.iter_mut().zip(&mut later) {
                (*time, *later) = (time.min(*later), time.max(*later));
            }
        }
    }

    /// Without the agent that has these times, if it was added.
    pub fn without(&self, times: Option<&Times>) -> Vacancy<'_> {
        let nearest = std::array::from_fn(|rank| {
            let Some(times) = times else { return self.nearest[rank].clone() };
            let ranks = self.nearest[rank].iter().zip(&self.nearest[rank + 1]);
            ranks
                .zip(times)
                .map(|((&time, &next), &own)| if time < own { time } else { next })
                .collect()
        });
        Vacancy { weights: &self.weights, nearest }
    }
}

impl Vacancy<'_> {
    /// The mean response, in seconds, with one more agent that has these times after `delay` seconds.
    pub fn response_with(&self, times: &Times, delay: f32) -> f64 {
        let [first, second, third, fourth] = &self.nearest;
        let at_place = |(place, &own): (usize, &f32)| {
            let (mut sum, mut chance, mut nearer) = (0.0, 1.0 - BUSY, 0.0_f32);
            for time in [first[place], second[place], third[place], fourth[place]] {
                sum += chance * time.min((own + delay).max(nearer));
                (chance, nearer) = (chance * BUSY, time);
            }
            self.weights[place] * sum
        };
        f64::from(times.iter().enumerate().map(at_place).sum::<f32>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_agent_counts_by_the_chance_that_all_nearer_ones_are_gone() {
        let mut readiness = Readiness::new(vec![0.25, 0.75], 1000.0);
        readiness.add(&[100.0, 300.0]);
        readiness.add(&[50.0, 700.0]);
        let expected = |times: [f32; 4]| {
            (0..4).map(|k| (1.0 - BUSY) * BUSY.powi(k) * times[k as usize]).sum::<f32>()
        };
        let three = 0.25 * expected([50.0, 70.0, 100.0, 1000.0])
            + 0.75 * expected([10.0, 300.0, 700.0, 1000.0]);
        assert!(
            (readiness.without(None).response_with(&[70.0, 10.0], 0.0) - f64::from(three)).abs()
                < 1e-3
        );
        let two = 0.25 * expected([70.0, 100.0, 1000.0, 1000.0])
            + 0.75 * expected([10.0, 300.0, 1000.0, 1000.0]);
        let moved = readiness.without(Some(&[50.0, 700.0])).response_with(&[60.0, 0.0], 10.0);
        assert!((moved - f64::from(two)).abs() < 1e-3);
    }
}
