//! The two-centred double tour: simulated annealing over a carrier's tour, a carried agent's tour
//! and the transfer point that they share.

use fastrand::Rng;

use super::map::Map;
use super::scope::{self, OutOfScope};
use super::{Input, Routes};
use crate::planner::Step;

const FIRST_TEMPERATURE: f64 = 100_000.0;
const COOLING: f64 = 0.8;
const STEPS_PER_TEMPERATURE: i32 = 1_500;
const STEPS: i32 = 35_000;
/// The paper compares a worse plan's probability with this, and draws no random number.
const LEAST_PROBABILITY: f64 = 0.5;

pub fn two_tier_annealing(input: &Input) -> Result<Routes, OutOfScope> {
    scope::check(input, &["carrier", "end", "skills", "agent"])?;
    let agents = input.problem.agents();
    let carried = agents.iter().position(|agent| agent.carrier.is_some());
    let Some(carried) = carried.filter(|_| agents.len() == 2) else {
        return Err(OutOfScope("it plans for two agents, one the `carrier` of the other".into()));
    };
    let pair = [&agents[1 - carried], &agents[carried]];
    let mut maps = pair.map(|agent| Map::new(input, agent));
    let base = maps[0].add(scope::base(pair[0])?);

    let mut tours = Tours { main: vec![base], second: Vec::new(), transfer: 0 };
    for (number, task) in input.problem.tasks().iter().enumerate() {
        match pair.map(|agent| agent.may_serve(task)) {
            [true, false] => tours.main.push(number),
            [false, true] => tours.second.push(number),
            [both, _] => {
                let who = if both { "both agents" } else { "neither agent" };
                let why = format!(
                    "`skills` must give each task to one tour, and task {:?} suits {who}",
                    task.id
                );
                return Err(OutOfScope(why));
            }
        }
    }
    let Tours { main, mut second, transfer } = anneal(input, tours, |tours| {
        pair[0].cost_per_distance * maps[0].round_trip(&tours.main)
            + pair[1].cost_per_distance * maps[1].round_trip(&tours.second)
    });

    let (carrier, mut steps) = input.visits(1 - carried, &main[1..]);
    if let Some(first) = second.iter().position(|&task| task == main[transfer]) {
        second.rotate_left(first);
        steps[transfer - 1] = Step::Transfer(input.problem.tasks()[second[0]].id.clone());
    }
    Ok(vec![(carrier, steps), input.visits(carried, &second)])
}

#[derive(Clone)]
struct Tours {
    /// The base first.
    main: Vec<usize>,
    second: Vec<usize>,
    /// Which entry of the main tour is the transfer point, if the second tour has any task.
    transfer: usize,
}

impl Tours {
    /// Draws a new transfer point, and exchanges two places in each tour.
    fn shake(&mut self, rng: &mut Rng) {
        if let Some(&point) = rng.choice(&self.second) {
            self.main[self.transfer] = point;
            let places = 0..self.second.len();
            self.second.swap(rng.usize(places.clone()), rng.usize(places));
        }
        if self.main.len() > 1 {
            let (a, b) = (rng.usize(1..self.main.len()), rng.usize(1..self.main.len()));
            self.main.swap(a, b);
            if self.transfer == a || self.transfer == b {
                self.transfer = a + b - self.transfer;
            }
        }
    }
}

fn anneal(input: &Input, mut tours: Tours, cost: impl Fn(&Tours) -> f64) -> Tours {
    let mut rng = Rng::with_seed(input.seed);
    rng.shuffle(&mut tours.main[1..]);
    rng.shuffle(&mut tours.second);
    if let Some(&point) = tours.second.first() {
        tours.transfer = tours.main.len();
        tours.main.push(point);
    }
    let mut current = (cost(&tours), tours);
    let mut best = current.clone();
    for step in (0..STEPS).take_while(|_| !input.deadline.has_passed()) {
        let temperature = FIRST_TEMPERATURE * COOLING.powi(step / STEPS_PER_TEMPERATURE);
        let mut next = current.1.clone();
        next.shake(&mut rng);
        let next_cost = cost(&next);
        if ((current.0 - next_cost) / temperature).exp() >= LEAST_PROBABILITY {
            current = (next_cost, next);
        }
        if current.0 < best.0 {
            best = current.clone();
        }
    }
    best.1
}
