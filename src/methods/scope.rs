//! What the papers' problems leave out. A method refuses a field rather than ignore it.

use super::Input;
use crate::model::{Agent, Base, End, Location, Objective, Task};
use crate::travel::Travel;

/// Why a method cannot plan a problem.
#[derive(Debug)]
pub struct OutOfScope(pub String);

pub fn require(holds: bool, why: impl Into<String>) -> Result<(), OutOfScope> {
    if holds { Ok(()) } else { Err(OutOfScope(why.into())) }
}

/// Refuses every field that bears on the choice of routes, but for those that the method `knows`.
pub fn check(input: &Input, knows: &[&str]) -> Result<(), OutOfScope> {
    let problem = input.problem;
    require(
        matches!(problem.settings().objective, Objective::Cost | Objective::Balanced),
        "it minimises cost, and the `objective` asks for something else",
    )?;
    require(problem.matrices().is_empty(), "it has no notion of `matrices`")?;
    require(
        problem.matrix().is_none_or(|matrix| matrix.costs.is_none()),
        "it has no notion of a matrix's `costs`",
    )?;
    let unknown = |fields: &[(&'static str, bool)]| {
        fields.iter().find(|(name, used)| *used && !knows.contains(name)).map(|field| field.0)
    };
    let agents = problem.agents().iter().map(|it| ("agent", &it.id, unknown(&agent_fields(it))));
    let tasks = problem.tasks().iter().map(|it| ("task", &it.id, unknown(&task_fields(it))));
    for (kind, id, field) in agents.chain(tasks) {
        if let Some(field) = field {
            return Err(OutOfScope(format!(
                "it has no notion of `{field}`, which {kind} {id:?} has"
            )));
        }
    }
    check_reachable(input)
}

fn agent_fields(agent: &Agent) -> [(&'static str, bool); 22] {
    [
        ("location: \"any\"", agent.location == Some(Base::Any)),
        ("carrier", agent.carrier.is_some()),
        ("off_duty", agent.off_duty),
        ("capacity", agent.capacity.is_some()),
        ("end_empty", agent.end_empty),
        ("recharge", agent.recharge),
        ("reload_at", !agent.reload_at.is_empty()),
        ("shift_end", agent.shift_end.is_some()),
        ("breaks", !agent.breaks.is_empty()),
        ("max_distance", agent.max_distance.is_some()),
        ("max_duration", agent.max_duration.is_some()),
        ("max_travel_time", agent.max_travel_time.is_some()),
        ("max_tasks", agent.max_tasks.is_some()),
        ("max_stops", agent.max_stops.is_some()),
        ("cost_per_time", agent.cost_per_time > 0.0),
        ("cost_per_travel_time", agent.cost_per_travel_time > 0.0),
        ("cost_per_service_time", agent.cost_per_service_time > 0.0),
        ("fixed_cost", agent.fixed_cost > 0.0),
        ("cost_per_load_distance", agent.cost_per_load_distance > 0.0),
        ("stop_radius", agent.stop_radius > 0.0),
        ("passing_radius", agent.passing_radius > 0.0),
        ("end", agent.end.is_some()),
    ]
}

fn task_fields(task: &Task) -> [(&'static str, bool); 16] {
    [
        ("shape", task.shape.is_some()),
        ("exposures", task.exposures().count > 1),
        ("priority", task.priority > 0),
        ("value", task.value.is_some()),
        ("not_before", task.not_before.is_some()),
        ("not_after", task.not_after.is_some()),
        ("windows", !task.windows.is_empty()),
        ("deadline", task.deadline.is_some()),
        ("skills", !task.skills.is_empty()),
        ("agent", task.agent.is_some()),
        ("incident", task.incident.is_some()),
        ("after", !task.after.is_empty()),
        ("dropoff", task.dropoff.is_some()),
        ("delivery", !task.delivery.is_zero()),
        ("pickup", !task.pickup.is_zero()),
        ("photo", task.photo.is_some()),
    ]
}

fn check_reachable(input: &Input) -> Result<(), OutOfScope> {
    let (Travel::Matrix(_), Some(agent)) = (input.travel, input.problem.agents().first()) else {
        return Ok(());
    };
    let mut points: Vec<_> =
        input.problem.places().map(|place| input.travel.point(place.2)).collect();
    points.sort_by_key(|point| point.site);
    points.dedup_by_key(|point| point.site);
    let mode = input.travel.mode(agent);
    for from in &points {
        if let Some(to) = points.iter().find(|to| input.travel.leg(mode, from, to).is_none()) {
            return Err(OutOfScope(format!(
                "it needs a way between every two places, and the matrix has none from {} to {}",
                from.site, to.site
            )));
        }
    }
    Ok(())
}

/// The only agent of a method that plans a single route.
pub fn only_agent<'a>(input: &Input<'a>) -> Result<&'a Agent, OutOfScope> {
    match input.problem.agents() {
        [agent] => Ok(agent),
        agents => {
            Err(OutOfScope(format!("it plans for one agent, and there are {}", agents.len())))
        }
    }
}

/// Where the agent's route starts and ends.
pub fn ends(agent: &Agent) -> Result<(&Location, &Location), OutOfScope> {
    match (agent.start(), &agent.end) {
        (Some(start), Some(End::Start)) => Ok((start, start)),
        (Some(start), Some(End::At(end))) => Ok((start, end)),
        _ => Err(OutOfScope(format!("agent {:?} needs an `end`, such as \"start\"", agent.id))),
    }
}

/// Where the agent's closed tour starts and ends.
pub fn base(agent: &Agent) -> Result<&Location, OutOfScope> {
    let (start, end) = ends(agent)?;
    require(
        start == end,
        format!("it plans closed tours, and agent {:?} ends elsewhere", agent.id),
    )?;
    Ok(start)
}
