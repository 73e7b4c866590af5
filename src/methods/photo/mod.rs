//! Photo coverage (Çal and Ekici 2018): an exact set cover toured by Christofides's algorithm,
//! then the same with each photo of that first cover banned in turn.

mod christofides;
mod set_cover;

use std::sync::{Arc, mpsc};

use rustc_hash::FxHashMap;

use super::deadline::Deadline;
use super::index::nearest_first;
use super::map::Map;
use super::scope::{self, OutOfScope};
use super::{Input, Routes};
use crate::planner::Step;
use set_cover::{Choice, SetCover};

/// The matching takes memory in the square of the stops, and time in their cube.
const MOST_TASKS: usize = 2_000;
/// The share of the time left that one cover may take.
const COVER_SHARE: f64 = 0.5;

pub fn photo_set_cover(input: &Input) -> Result<Routes, OutOfScope> {
    scope::check(input, &["end", "photo"])?;
    let (agent, tasks) = (scope::only_agent(input)?, input.problem.tasks());
    scope::require(
        tasks.len() <= MOST_TASKS,
        format!("it takes at most {MOST_TASKS} tasks, and there are {}", tasks.len()),
    )?;
    let mut map = Map::new(input, agent);
    let base = map.add(scope::base(agent)?);
    let rate = agent.cost_per_distance;
    let cover = SetCover::new(tasks.len(), choices(input, &map, base, rate));
    let survey = Arc::new(Survey { map, base, rate, cover });

    let flight = survey.best_flight(input.deadline, input.nodes).unwrap_or_else(|| {
        survey.flight(&survey.cover.greedy(None), |stops| nearest_first(&survey.map, base, stops))
    });
    let step = |&(task, photo): &(usize, bool)| {
        let id = tasks[task].id.clone();
        if photo { Step::Photo(id) } else { Step::Visit(id) }
    };
    Ok(vec![(agent.id.clone(), flight.stops.iter().map(step).collect())])
}

/// A plain visit to each task, priced at its distance from the base, and every photo.
fn choices(input: &Input, map: &Map, base: usize, rate: f64) -> Vec<Choice> {
    let tasks = input.problem.tasks();
    let numbers: FxHashMap<_, usize> = tasks.iter().map(|task| &task.id).zip(0..).collect();
    let mut choices = Vec::new();
    for (stop, task) in tasks.iter().enumerate() {
        let price = rate * map.distance(base, stop);
        choices.push(Choice { stop, is_photo: false, price, covers: vec![stop] });
        let Some(photo) = &task.photo else { continue };
        let near =
            (0..base).filter(|&other| photo.radius > 0.0 && map.apart(stop, other) <= photo.radius);
        let listed = photo.covers.iter().filter_map(|id| numbers.get(id).copied());
        let shown = near.chain(listed).filter(|&other| tasks[other].can_be_served_from_afar());
        let mut covers: Vec<usize> = shown.chain([stop]).collect();
        covers.sort_unstable();
        covers.dedup();
        choices.push(Choice { stop, is_photo: true, price: photo.cost, covers });
    }
    choices
}

struct Survey {
    map: Map,
    base: usize,
    /// The cost of a unit of distance.
    rate: f64,
    cover: SetCover,
}

struct Flight {
    /// Each task called at, and whether its photo is taken.
    stops: Vec<(usize, bool)>,
    cost: f64,
}

impl Survey {
    /// The best of the rounds that finish in time. Neither a simplex run nor a matching can be cut
    /// short at once, so the rounds have their own thread, which ends after the one it is in.
    fn best_flight(self: &Arc<Self>, deadline: Deadline, nodes: Option<u64>) -> Option<Flight> {
        let (sender, flights) = mpsc::channel();
        let survey = Arc::clone(self);
        let rounds = move || {
            let round = |banned| {
                let chosen = survey.cover.solve(banned, deadline.share(COVER_SHARE), nodes);
                let tour = |stops: &[usize]| christofides::tour(&survey.map, survey.base, stops);
                sender.send(survey.flight(&chosen, tour)).ok().map(|()| chosen)
            };
            let first = round(None)?;
            let photos = first.into_iter().filter(|&choice| survey.cover.choices[choice].is_photo);
            photos
                .take_while(|_| !deadline.has_passed())
                .try_for_each(|photo| round(Some(photo)).map(drop))
        };
        std::thread::Builder::new().name("photo-set-cover".into()).spawn(rounds).ok()?;
        let finished = std::iter::from_fn(|| match deadline.left() {
            Some(left) => flights.recv_timeout(left).ok(),
            None => flights.recv().ok(),
        });
        finished.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn flight(&self, chosen: &[usize], tour: impl Fn(&[usize]) -> Vec<usize>) -> Flight {
        let mut stops = Vec::new();
        let mut photos = FxHashMap::default();
        for choice in chosen.iter().map(|&choice| &self.cover.choices[choice]) {
            stops.push(choice.stop);
            photos.extend(choice.is_photo.then_some((choice.stop, choice.price)));
        }
        stops.sort_unstable();
        stops.dedup();
        let stops = tour(&stops);
        let length = self.map.round_trip(&[&[self.base], &stops[..]].concat());
        Flight {
            cost: self.rate * length + photos.values().sum::<f64>(),
            stops: stops.into_iter().map(|stop| (stop, photos.contains_key(&stop))).collect(),
        }
    }
}
