//! The limits on an agent's whole route.

use super::Rule;
use super::audit::exceeds;
use super::legs::Leg;
use super::trip::Trip;

/// What a route has used so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Used {
    pub distance: f64,
    pub tasks: u32,
    pub dropoffs: u32,
    travel_time: f64,
    since_recharge: f64,
    /// The most distance between two recharges.
    range: f64,
}

impl Used {
    pub fn add(&mut self, leg: &Leg) {
        self.distance += leg.distance;
        self.travel_time += leg.seconds;
        self.since_recharge += leg.distance;
        self.range = self.range.max(self.since_recharge);
    }

    pub fn recharge(&mut self) {
        self.since_recharge = 0.0;
    }
}

impl Trip<'_, '_> {
    pub fn check_limits(&mut self) {
        let (agent, Used { tasks, dropoffs, travel_time, range, .. }) = (self.agent, self.used);
        self.check_by(Rule::Shift, self.clock, agent.shift_end, || "it finishes".into());
        if let Some(most) = agent.max_distance.filter(|most| exceeds(range, *most)) {
            let how = if agent.recharge { " on one charge" } else { "" };
            self.broken(
                Rule::Range,
                format!("it travels {range:.2}{how}, and its range is {most}"),
            );
        }
        if let Some(most) = agent.max_duration
            && exceeds(self.clock.earliest, self.on_duty.latest + most)
        {
            let day = self.clock.at - self.on_duty.at;
            let detail = format!("its day lasts {day:.1} s, and its max_duration is {most}");
            self.broken(Rule::MaxDuration, detail);
        }
        if let Some(most) = agent.max_travel_time.filter(|most| exceeds(travel_time, *most)) {
            let detail =
                format!("it travels for {travel_time:.1} s, and its max_travel_time is {most}");
            self.broken(Rule::MaxTravelTime, detail);
        }
        for (what, count, most) in
            [("tasks", tasks, agent.max_tasks), ("stops", tasks + dropoffs, agent.max_stops)]
        {
            if let Some(most) = most.filter(|most| count > *most) {
                let detail = format!("it has {count} {what}, and its max_{what} is {most}");
                self.broken(Rule::MaxTasks, detail);
            }
        }
    }
}
