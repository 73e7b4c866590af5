//! Figures for a leg that has not been measured, from those that have.

use super::Leg;

pub const LANDMARKS: usize = 4;
/// Road distance over straight distance, until a leg has been measured.
const USUAL_DETOUR: f64 = 1.3;
/// One leg that goes round a lake says little of the others.
const WORST_DETOUR: f64 = 3.0;
/// Over fewer metres than this, snapping to the road outweighs the detour.
const SHORTEST_LESSON: f64 = 100.0;
/// This many legs fix the averages well enough, so that estimates then stop drifting.
const LESSONS: f64 = 20_000.0;

/// The mean detour and pace of the measured legs.
#[derive(Debug, Clone, Default)]
pub struct Calibration {
    legs: f64,
    detours: f64,
    metres: f64,
    seconds: f64,
}

impl Calibration {
    pub fn learn(&mut self, leg: Leg, straight: impl Fn() -> f64) {
        let (metres, seconds) = leg.figures();
        if self.legs < LESSONS && (SHORTEST_LESSON..f64::INFINITY).contains(&metres) {
            self.legs += 1.0;
            self.detours += (metres / straight()).clamp(1.0, WORST_DETOUR);
            self.metres += metres;
            self.seconds += seconds;
        }
    }

    /// Metres and seconds, both infinite if `at_least` is.
    pub fn estimate(&self, straight: f64, at_least: f64, usual_pace: f64) -> (f64, f64) {
        let (detour, pace) = if self.seconds > 0.0 {
            (self.detours / self.legs, self.seconds / self.metres)
        } else {
            (USUAL_DETOUR, usual_pace)
        };
        let metres = (straight * detour).max(at_least);
        (metres, metres * pace)
    }
}

/// Metres from and to each landmark: infinite if there is no way, and NaN if it is not known.
#[derive(Debug, Clone)]
pub struct Bearings([(f32, f32); LANDMARKS]);

impl Default for Bearings {
    fn default() -> Self {
        Self([(f32::NAN, f32::NAN); LANDMARKS])
    }
}

impl Bearings {
    pub fn new(legs: impl Iterator<Item = (Option<Leg>, Option<Leg>)>) -> Self {
        let metres = |leg: Option<Leg>| leg.map_or(f32::NAN, |leg| leg.figures().0 as f32);
        let mut bearings = Self::default();
        for (bearing, (from, to)) in bearings.0.iter_mut().zip(legs) {
            *bearing = (metres(from), metres(to));
        }
        bearings
    }

    /// The triangle inequality's bound on the leg to `other`. It sees
    /// the river between two near places, and is infinite between an island and the mainland.
    pub fn least_to(&self, other: &Self) -> f64 {
        let bounds = self.0.iter().zip(&other.0).flat_map(|(a, b)| [b.0 - a.0, a.1 - b.1]);
        // `max` passes over the NaN that an unknown leg, or two unreachable ones, give.
        bounds.fold(0.0, f32::max).into()
    }
}
