//! TSPLIB and VRPLIB instances, measured as their published results are.

mod network;
mod rounding;
mod sections;

use super::problem_file::agent_id;
use super::{Draft, Reader, listed, quoted};
use crate::formats::limits;
use crate::model::{Agent, Amount, Base, End, Error, Id, Objective, Settings, Task, Time};
use network::Network;
pub use rounding::Rounding;
use sections::{Sections, position};

pub fn is_instance(text: &str) -> bool {
    let opens_data = |line: &str| {
        let line = line.trim().trim_end_matches([' ', ':']);
        ["NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"]
            .iter()
            .any(|name| line.eq_ignore_ascii_case(name))
    };
    text.lines().take(limits::HEADER_ROWS).any(opens_data)
}

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let mut file = Sections::parse(text)?;
    let size =
        file.count("DIMENSION", limits::ROWS)?.ok_or_else(|| Error::new("it has no DIMENSION"))?;
    let kind = file.word("TYPE");
    let windows = file.per_node::<2>("TIME_WINDOW_SECTION", size)?;
    let demands = file.per_node::<1>("DEMAND_SECTION", size)?;
    let is_tour = match kind.as_deref() {
        None | Some("TSP" | "ATSP") => windows.is_none() && demands.is_none(),
        Some("VRP" | "CVRP" | "ACVRP" | "DCVRP" | "OVRP" | "VRPTW" | "CVRPTW" | "TSPTW") => false,
        Some(kind) => {
            return Err(Error::new(format!(
                "TYPE {} is none of TSP, ATSP, CVRP, DCVRP, OVRP and VRPTW",
                quoted(kind)
            )));
        }
    };
    let Network { nodes, matrix, unapplied } =
        Network::read(&mut file, size, windows.is_some(), reader)?;

    let tasks = nodes
        .iter()
        .enumerate()
        .map(|(at, &node)| Ok(Task::new(Id::new(&(at + 1).to_string())?, node)));
    let mut tasks = tasks.collect::<Result<Vec<_>, Error>>()?;
    let mut vehicle =
        Agent { end: Some(End::Start), speed: Some(1.0), ..Agent::new(agent_id(0)?, nodes[0]) };
    let agents = if is_tour {
        vec![vehicle]
    } else {
        for (task, [demand]) in tasks.iter_mut().zip(demands.into_iter().flatten()) {
            task.delivery = if demand == 0.0 { Amount::default() } else { Amount::weight(demand) };
        }
        for (task, [opens, closes]) in tasks.iter_mut().zip(windows.into_iter().flatten()) {
            (task.not_before, task.not_after) =
                (Some(Time::from_number(opens)?), Some(Time::from_number(closes)?));
        }
        add_service(&mut file, &mut tasks)?;
        let depot = tasks.remove(depot(&mut file, size)?);
        vehicle.end = vehicle.end.filter(|_| kind.as_deref() != Some("OVRP"));
        let only_one = kind.as_deref().is_some_and(|kind| kind.contains("TSP"));
        fleet(&mut file, vehicle, &depot, &tasks, only_one, reader)?
    };
    if file.unused().next().is_some() {
        reader.note(format!("not honoured: {}", listed(file.unused().map(|name| quoted(name)))));
    }
    let settings =
        Settings { objective: Objective::Cost, now: Some(Time::default()), ..Settings::default() };
    Ok(Draft {
        agents: Some(agents),
        tasks: Some(tasks),
        settings,
        matrix,
        only_places: is_tour,
        rounding: unapplied,
        ..Draft::default()
    })
}

fn add_service(file: &mut Sections, tasks: &mut [Task]) -> Result<(), Error> {
    let shared = file.number("SERVICE_TIME")?.unwrap_or_default();
    let own = file.per_node::<1>("SERVICE_TIME_SECTION", tasks.len())?;
    for (at, task) in tasks.iter_mut().enumerate() {
        task.service = own.as_ref().map_or(shared, |own| own[at][0]);
    }
    Ok(())
}

fn depot(file: &mut Sections, size: usize) -> Result<usize, Error> {
    match file.numbers("DEPOT_SECTION")?.as_deref() {
        None | Some([] | [-1.0]) => Ok(0),
        Some(&[node] | &[node, -1.0]) => {
            position(node, size).map_err(|error| error.within("DEPOT_SECTION"))
        }
        Some(_) => {
            Err(Error::new("DEPOT_SECTION has several depots, and only one can be honoured"))
        }
    }
}

fn fleet(
    file: &mut Sections,
    plain: Agent,
    depot: &Task,
    tasks: &[Task],
    only_one: bool,
    reader: &mut Reader,
) -> Result<Vec<Agent>, Error> {
    let capacity = file.number("CAPACITY")?;
    // A route's length counts its service times, and a unit of distance takes a second.
    let longest =
        file.number("DISTANCE")?.map(|length| depot.not_before.unwrap_or_default().plus(length));
    let vehicle = Agent {
        location: Some(Base::At(depot.location)),
        capacity: capacity.map(Amount::weight),
        shift_start: depot.not_before,
        shift_end: depot.not_after.into_iter().chain(longest).min(),
        ..plain
    };
    let stated = file.count("VEHICLES", limits::AGENTS)?.or(only_one.then_some(1));
    let count = stated.unwrap_or_else(|| {
        let demand: f64 = tasks.iter().map(|task| task.delivery.get(Amount::WEIGHT)).sum();
        // Loads can always be packed so that any two vehicles hold more than one could.
        let by_load = capacity
            .filter(|_| vehicle.shift_end.is_none())
            .map(|capacity| 2.0 * (demand / capacity).ceil());
        let ample = by_load
            .map_or(tasks.len(), |count| tasks.len().min(count as usize))
            .clamp(1, limits::AGENTS);
        reader.note(format!(
            "it sets no number of vehicles, so {ample} stand ready; --agents gives another"
        ));
        ample
    });
    (0..count).map(|at| Ok(Agent { id: agent_id(at)?, ..vehicle.clone() })).collect()
}
