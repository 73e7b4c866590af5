//! The benchmark files of Solomon, of Li and Lim, and of Cordeau: rows of bare numbers.

use super::problem_file::agent_id;
use super::{Draft, Reader, quoted};
use crate::formats::limits;
use crate::model::{
    Agent, Amount, Dropoff, End, Error, Id, Location, Objective, Settings, Task, Time,
};

/// Whose format a file has.
#[derive(Clone, Copy)]
pub enum Layout {
    Solomon,
    LiAndLim,
    Cordeau,
    DialARide,
}

/// One line of numbers.
struct Line {
    number: usize,
    values: Vec<f64>,
}

/// The columns that all four give a place, in some order.
struct Node {
    id: Id,
    location: Location,
    load: f64,
    service: f64,
    window: [Option<Time>; 2],
}

impl Layout {
    pub fn of(text: &str) -> Option<Self> {
        let lines = || filled(text).map(|(_, line)| line).take(8);
        let has = |word: &str| lines().any(|line| line.trim().eq_ignore_ascii_case(word));
        if has("VEHICLE") && has("CUSTOMER") {
            return Some(Self::Solomon);
        }
        let widths: Vec<_> = lines().take(2).map(|line| Some(numbers(line)?.len())).collect();
        match widths[..] {
            [Some(3), Some(9)] => Some(Self::LiAndLim),
            [Some(4), Some(2)] => Some(Self::Cordeau),
            [Some(5), Some(7)] => Some(Self::DialARide),
            _ => None,
        }
    }

    pub fn read(self, text: &str, reader: &mut Reader) -> Result<Draft, Error> {
        let lines = self.lines(text)?;
        let (first, rest) = lines.split_first().ok_or_else(cut_short)?;
        let (name, (agents, tasks)) = match self {
            Self::Solomon => ("Solomon's", solomon(first, rest)?),
            Self::LiAndLim => ("Li and Lim's", li_and_lim(first, rest)?),
            Self::Cordeau => ("Cordeau's", cordeau(first, rest)?),
            Self::DialARide => ("Cordeau's dial-a-ride", dial_a_ride(first, rest)?),
        };
        reader.note(format!(
            "read in {name} format: {} tasks and {} vehicles; distances are exact, and only they count",
            tasks.len(),
            agents.len()
        ));
        let now = Some(Time::default());
        let settings = Settings { objective: Objective::Cost, now, ..Settings::default() };
        Ok(Draft { agents: Some(agents), tasks: Some(tasks), settings, ..Draft::default() })
    }

    fn lines(self, text: &str) -> Result<Vec<Line>, Error> {
        let mut lines = Vec::new();
        // Solomon's files start with a name, and have headings above the vehicles and the places.
        let has_words = matches!(self, Self::Solomon);
        for (number, text) in filled(text) {
            limits::check("rows", lines.len(), limits::ROWS)?;
            match numbers(text) {
                Some(values) if has_words && lines.is_empty() && values.len() == 1 => {}
                Some(values) => lines.push(Line { number, values }),
                None if has_words
                    && lines.len() < 2
                    && text.trim().starts_with(char::is_alphabetic) => {}
                None => {
                    let text = quoted(text.trim());
                    return Err(Error::new(format!(
                        "line {number}: {text} is not a row of numbers"
                    )));
                }
            }
        }
        Ok(lines)
    }
}

type Instance = (Vec<Agent>, Vec<Task>);

fn solomon(first: &Line, rest: &[Line]) -> Result<Instance, Error> {
    let [vehicles, capacity] = first.exactly()?;
    let nodes = rest.iter().map(|line| {
        let [id, x, y, load, opens, closes, service] = line.exactly()?;
        line.node([id, x, y, service, load], Some([opens, closes]))
    });
    let nodes: Vec<Node> = nodes.collect::<Result<_, _>>()?;
    let (depot, customers) = nodes.split_first().ok_or_else(cut_short)?;
    let agents = fleet(&[depot.vehicle(capacity, 0.0)?], first.count(vehicles)?)?;
    Ok((agents, customers.iter().map(Node::delivery).collect()))
}

fn li_and_lim(first: &Line, rest: &[Line]) -> Result<Instance, Error> {
    // The third number is a speed, which the published results ignore.
    let [vehicles, capacity, _] = first.exactly()?;
    let nodes = rest.iter().map(|line| {
        let [id, x, y, load, opens, closes, service, from, to] = line.exactly()?;
        Ok((line.node([id, x, y, service, load], Some([opens, closes]))?, [id, from, to]))
    });
    let nodes: Vec<_> = nodes.collect::<Result<_, Error>>()?;
    let mut tasks = Vec::new();
    for (line, (node, [id, from, to])) in rest.iter().zip(&nodes).skip(1) {
        let is_pickup = *from == 0.0;
        let (other, back) = if is_pickup { (to, 1) } else { (from, 2) };
        let partner = nodes.get(*other as usize).filter(|(_, links)| links[back] == *id);
        let (partner, _) = partner.filter(|_| *other >= 1.0).ok_or_else(|| {
            line.fault(format!("it is paired with place {other}, which is not paired with it"))
        })?;
        tasks.extend(is_pickup.then(|| node.ride(partner, None)));
    }
    let (depot, _) = nodes.first().ok_or_else(cut_short)?;
    Ok((fleet(&[depot.vehicle(capacity, 0.0)?], first.count(vehicles)?)?, tasks))
}

fn cordeau(first: &Line, rest: &[Line]) -> Result<Instance, Error> {
    let [kind, vehicles, customers, depots] = first.exactly()?;
    let (customers, depots) = (first.count(customers)?, first.count(depots)?);
    if ![0.0, 2.0, 4.0, 6.0].contains(&kind) {
        return Err(first.fault(format!(
            "Cordeau's type {kind} is not read; those with one day and one kind of vehicle are: 0, 2, 4 and 6"
        )));
    }
    if rest.len() != customers + 2 * depots {
        return Err(first.fault(format!(
            "{customers} customers and {depots} depots take {} more lines, and there are {}",
            customers + 2 * depots,
            rest.len()
        )));
    }
    let (terms, places) = rest.split_at(depots);
    let nodes = places.iter().map(|line| match line.values[..] {
        // Between the load and the window stand the days on which it may be visited.
        [id, x, y, service, load, .., opens, closes] if kind >= 4.0 => {
            line.node([id, x, y, service, load], Some([opens, closes]))
        }
        [id, x, y, service, load, ..] if kind < 4.0 => line.node([id, x, y, service, load], None),
        _ => Err(line.fault("it has too few numbers")),
    });
    let mut nodes: Vec<Node> = nodes.collect::<Result<_, _>>()?;
    // A lone depot comes first, and several come last.
    let bases = if kind % 4.0 == 0.0 { 0..depots } else { customers..nodes.len() };
    let models = nodes.drain(bases).zip(terms).map(|(depot, line)| {
        let [longest, capacity] = line.exactly()?;
        depot.vehicle(capacity, longest)
    });
    let models: Vec<Agent> = models.collect::<Result<_, _>>()?;
    Ok((fleet(&models, first.count(vehicles)?)?, nodes.iter().map(Node::delivery).collect()))
}

/// The depot, the pickups, their dropoffs in the same order, and in some files the depot again.
fn dial_a_ride(first: &Line, rest: &[Line]) -> Result<Instance, Error> {
    let [vehicles, size, longest, capacity, max_ride] = first.exactly()?;
    let nodes = rest.iter().map(|line| {
        let [id, x, y, service, load, opens, closes] = line.exactly()?;
        line.node([id, x, y, service, load], Some([opens, closes]))
    });
    let nodes: Vec<Node> = nodes.collect::<Result<_, _>>()?;
    let (depot, others) = nodes.split_first().ok_or_else(cut_short)?;
    let rides = others.len() / 2;
    let pairs = || others[..rides].iter().zip(&others[rides..]);
    // Some files count the rides, and some their ends.
    if ![rides, 2 * rides].contains(&first.count(size)?) || pairs().any(|(a, b)| a.load != -b.load)
    {
        return Err(first.fault("the places below it are not that many pickups and their dropoffs"));
    }
    let mut vehicle = depot.vehicle(capacity, longest)?;
    if let Some(end) = others.get(2 * rides) {
        (vehicle.end, vehicle.shift_end) = (Some(End::At(end.location)), end.window[1]);
    }
    let tasks = pairs().map(|(pickup, dropoff)| pickup.ride(dropoff, Some(max_ride))).collect();
    Ok((fleet(&[vehicle], first.count(vehicles)?)?, tasks))
}

fn fleet(models: &[Agent], each: usize) -> Result<Vec<Agent>, Error> {
    limits::check("vehicles", models.len().saturating_mul(each), limits::AGENTS)?;
    let copies = models.iter().flat_map(|model| std::iter::repeat_n(model, each));
    copies.enumerate().map(|(at, model)| Ok(Agent { id: agent_id(at)?, ..model.clone() })).collect()
}

impl Line {
    fn exactly<const N: usize>(&self) -> Result<[f64; N], Error> {
        let wrong = |_| self.fault(format!("it has {} numbers, and needs {N}", self.values.len()));
        self.values[..].try_into().map_err(wrong)
    }

    fn count(&self, value: f64) -> Result<usize, Error> {
        if value.fract() == 0.0 && (0.0..=limits::ROWS as f64).contains(&value) {
            return Ok(value as usize);
        }
        Err(self.fault(format!("{value} is not a count from 0 to {}", limits::ROWS)))
    }

    fn node(&self, columns: [f64; 5], window: Option<[f64; 2]>) -> Result<Node, Error> {
        let [id, x, y, service, load] = columns;
        let time = |end: usize| window.map(|ends| Time::from_number(ends[end])).transpose();
        let node = || {
            let (id, location) = (Id::new(&id.to_string())?, Location::plane(x, y)?);
            Ok(Node { id, location, load, service, window: [time(0)?, time(1)?] })
        };
        node().map_err(|error: Error| self.fault(error.to_string()))
    }

    fn fault(&self, cause: impl Into<String>) -> Error {
        Error::new(cause).within(format_args!("line {}", self.number))
    }
}

impl Node {
    /// One that is based here. Its route may take `longest`, where 0 is no limit.
    fn vehicle(&self, capacity: f64, longest: f64) -> Result<Agent, Error> {
        Ok(Agent {
            end: Some(End::Start),
            speed: Some(1.0),
            capacity: Some(Amount::weight(capacity)),
            shift_start: self.window[0],
            shift_end: self.window[1],
            max_duration: (longest > 0.0).then_some(longest),
            ..Agent::new(agent_id(0)?, self.location)
        })
    }

    fn visit(&self) -> Task {
        let [not_before, not_after] = self.window;
        let task = Task::new(self.id.clone(), self.location);
        Task { service: self.service, not_before, not_after, ..task }
    }

    fn delivery(&self) -> Task {
        Task { delivery: Amount::weight(self.load), ..self.visit() }
    }

    fn ride(&self, to: &Self, max_ride: Option<f64>) -> Task {
        let (service, [not_before, not_after]) = (to.service, to.window);
        let dropoff =
            Dropoff { service, not_before, not_after, max_ride, ..Dropoff::new(to.location) };
        Task { pickup: Amount::weight(self.load), dropoff: Some(dropoff), ..self.visit() }
    }
}

/// The lines that are not empty, each with its number.
fn filled(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}

fn numbers(line: &str) -> Option<Vec<f64>> {
    let number = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
    line.split_whitespace().take(limits::COLUMNS).map(number).collect()
}

fn cut_short() -> Error {
    Error::new("it is cut short before its depot")
}
