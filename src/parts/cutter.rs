//! Cuts one task into parts, and makes of each part a task for the planner.

use super::basis::street_mode;
use super::lines::{Followers, Sweep};
use super::{Area, Basis, MOST_PARTS, Part, Pattern, Probes, Record, lanes};
use crate::model::{Agent, Exposures, Id, Kind, Location, Piece, Shape, Task, Time, Way, Window};
use crate::travel::course::length;
use crate::travel::{Mode, Travel};

/// A part takes the slowest agent about this long, so that work can be shared and a shift filled.
const PART_SECONDS: f64 = 20.0;
/// Past this many parts in all, the search has no time to gain by small ones.
const MOST_FINE_PARTS: usize = 8000;
/// Parts are then this many times as long.
const COARSE: f64 = 10.0;
/// A part is at most this share of the shortest range, so that a battery can be used up.
const RANGE_SHARE: f64 = 0.1;
/// The parts of a larger shape are longer than either, so that there are about this many.
const MANY_PARTS: f64 = 2000.0;

pub struct Cutter<'a> {
    task: &'a Task,
    pub basis: Basis,
    followers: Followers<'a>,
    street_mode: Mode,
    /// The lengths that a part should not pass: for the sake of time, and of range.
    longest: (f64, f64),
}

/// How small the parts are.
#[derive(Clone, Copy, PartialEq)]
pub enum Grain {
    Fine,
    /// A street of ordinary length is one part.
    Coarse,
}

impl Grain {
    /// For a problem or a fleet that would have this many parts if they were fine.
    pub fn of(parts: usize) -> Self {
        if parts <= MOST_FINE_PARTS { Self::Fine } else { Self::Coarse }
    }
}

/// Why a task cannot be cut.
#[derive(Debug, PartialEq)]
pub enum Hindrance {
    /// No agent may serve it, for the reasons that hold for any task.
    NoAgent,
    /// The words say what would help.
    OutOfReach(&'static str),
    TooLarge,
}

impl<'a> Cutter<'a> {
    pub fn new<'g>(
        task: &'a Task,
        travel: &'a Travel,
        agents: impl Iterator<Item = &'g Agent>,
    ) -> Result<Self, Hindrance> {
        Self::on(None, task, travel, agents)
    }

    /// For a task that may have been cut already, on this basis.
    pub fn on<'g>(
        basis: Option<Basis>,
        task: &'a Task,
        travel: &'a Travel,
        agents: impl Iterator<Item = &'g Agent>,
    ) -> Result<Self, Hindrance> {
        let mut able: Vec<_> = agents.filter(|agent| agent.may_serve(task)).collect();
        if able.is_empty() {
            return Err(Hindrance::NoAgent);
        }
        let pattern = basis.map_or_else(|| Pattern::of(task, travel, &able), |basis| basis.pattern);
        let street_mode = street_mode(travel, &able);
        able.retain(|agent| pattern.reach(agent, travel).is_some());
        let radius = able.iter().filter_map(|agent| pattern.reach(agent, travel)).reduce(f64::min);
        let radius = radius.ok_or(Hindrance::OutOfReach(
            "its ground needs an agent that travels in straight lines and has a passing_radius, or one that has a stop_radius",
        ))?;
        let (mut modes, mut longest) = (Vec::new(), (f64::INFINITY, f64::INFINITY));
        for agent in able {
            let mode = travel.mode(agent);
            let range = agent.max_distance.filter(|&range| range > 0.0).unwrap_or(f64::INFINITY);
            longest = (longest.0.min(PART_SECONDS / mode.pace), longest.1.min(RANGE_SHARE * range));
            modes.extend((!modes.contains(&mode)).then_some(mode));
        }
        let basis = basis.unwrap_or(Basis { pattern, radius });
        let followers = Followers { travel, modes, radius: basis.radius };
        Ok(Self { task, basis, followers, street_mode, longest })
    }

    /// About how many fine parts its lines make, counting each exposure. This asks for no way by road.
    pub fn count_fine_parts(&self) -> usize {
        let lines = self.lines().ok().flatten().unwrap_or_default();
        let longest = self.longest_along(&lines, Grain::Fine);
        let cuts =
            lines.iter().map(|line| self.followers.cuts(line, longest, Grain::Fine).len() - 1);
        cuts.sum::<usize>() * self.task.exposures().count as usize
    }

    /// Their shares add up to 1.
    pub fn parts(&self, grain: Grain) -> Result<Vec<Part>, Hindrance> {
        let mut parts = match (self.lines()?, Area::of(self.task)) {
            (Some(lines), _) => {
                self.followers.cut(&lines, self.longest_along(&lines, grain), grain)
            }
            (None, Some(area)) => self.over(&area, grain),
            (None, None) => Some(vec![Part::new(vec![self.task.location], 0.0, 1.0)]),
        }
        .filter(|parts| parts.len() * self.task.exposures().count as usize <= MOST_PARTS)
        .ok_or(Hindrance::TooLarge)?;
        let whole: f64 = parts.iter().map(|part| part.share).sum();
        parts.iter_mut().for_each(|part| part.share /= whole);
        match self.basis.pattern {
            _ if whole > 0.0 => Ok(parts),
            Pattern::Streets => {
                Err(Hindrance::OutOfReach("no public street of the map lies in it"))
            }
            _ => Err(Hindrance::OutOfReach("its shape encloses nothing")),
        }
    }

    /// The task of covering these probes of the part once. Its id differs with `number` and `copy`.
    pub fn task(&self, number: usize, copy: u32, part: &Part, probes: Probes) -> Task {
        let (whole, Basis { pattern, radius }) = (self.task, self.basis);
        let line = part.line_through(probes);
        let exposures = whole.exposures();
        let mut seconds = 0.0;
        let (location, way) = match pattern {
            Pattern::Place => (whole.location, Way::Place),
            Pattern::Stops => (part.line[0].towards(part.line[1], 0.5), Way::Stop { radius }),
            _ => {
                let sweep @ Sweep { ends: [start, end], is_stop } = self.followers.sweep(&line);
                if whole.hours().is_limited() || whole.deadline.is_some() || exposures.count > 1 {
                    seconds = self.followers.seconds(sweep, &line);
                }
                match pattern {
                    Pattern::Lanes => (start, Way::Lane { end, radius }),
                    _ => (start, Way::Line { end, is_stop, radius, line }),
                }
            }
        };
        let is_passable = way == Way::Place || (matches!(way, Way::Line { .. }) && radius > 0.0);
        let share = part.share_of(probes) / f64::from(exposures.count);
        // Times are told to the second.
        let gap = exposures.gap + seconds + 1.0;
        let piece = Piece { whole: whole.id.clone(), part: number, round: copy, share, gap, way };
        let stays = if pattern == Pattern::Place {
            whole.clone()
        } else {
            Task::new(whole.id.clone(), location)
        };
        let mut task = Task {
            id: piece_id(&whole.id, number, copy),
            name: whole.name.clone(),
            kind: if is_passable { Kind::Cover } else { Kind::Visit },
            exposures: None,
            priority: whole.priority,
            value: whole.value.map(|value| value * share),
            not_before: whole.not_before,
            not_after: whole.not_after,
            windows: whole.windows.clone(),
            deadline: whole.deadline,
            skills: whole.skills.clone(),
            agent: whole.agent.clone(),
            meta: whole.meta.clone(),
            piece: Some(Box::new(piece)),
            ..stays
        };
        leave_time_for_sweep(&mut task, seconds);
        task
    }

    /// Live: the task for the part's next exposure, unless it has had them all.
    pub fn next_task(&self, number: usize, record: &Record) -> Option<Task> {
        let Exposures { count, gap } = self.task.exposures();
        if record.times_covered() >= count && record.begun.is_none() {
            return None;
        }
        let mut task = self.task(number, 0, &record.part, record.planned);
        let piece = task.piece.as_mut()?;
        piece.round = record.round;
        if let Some(begun) = &record.begun {
            piece.way = Way::Begun;
            (task.location, task.kind, task.value) = (begun.end, Kind::Visit, None);
            (task.not_before, task.not_after, task.windows) = (None, None, Vec::new());
        } else if let Some(last) = record.last_exposure(record.least_covered()) {
            task.put_off_until(last.plus(gap));
        }
        Some(task)
    }

    fn over(&self, area: &Area, grain: Grain) -> Option<Vec<Part>> {
        let width = 2.0 * self.basis.radius * (1.0 - self.task.overlap);
        if self.basis.pattern == Pattern::Stops {
            let side = width / std::f64::consts::SQRT_2;
            return lanes::cut(&area.chart, &area.rings, side, side);
        }
        let longest = self.longest(grain).max(area.size() / width / MANY_PARTS);
        lanes::cut(&area.chart, &area.rings, width, longest)
    }

    /// Its line, or the streets that it stands for, unless it is a place or the ground of an area.
    fn lines(&self) -> Result<Option<Vec<Vec<Location>>>, Hindrance> {
        const NO_MAP: &str = "its streets are known only from a map, which --map gives";
        match (Area::of(self.task), &self.task.shape) {
            (Some(area), _) if self.basis.pattern == Pattern::Streets => {
                let streets = area.streets(self.followers.travel, self.street_mode);
                streets.map(Some).ok_or(Hindrance::OutOfReach(NO_MAP))
            }
            (_, Some(Shape::Line(line))) => Ok(Some(vec![line.clone()])),
            _ => Ok(None),
        }
    }

    fn longest_along(&self, lines: &[Vec<Location>], grain: Grain) -> f64 {
        lines.iter().map(|line| length(line) / MANY_PARTS).fold(self.longest(grain), f64::max)
    }

    fn longest(&self, grain: Grain) -> f64 {
        let (in_time, in_range) = self.longest;
        in_range.min(if grain == Grain::Fine { in_time } else { COARSE * in_time })
    }
}

/// A task's hours and deadline hold for its start, and a sweep must also be over by then.
fn leave_time_for_sweep(task: &mut Task, seconds: f64) {
    let sooner = |time: Option<Time>| time.map(|time| time.plus(-seconds));
    (task.not_after, task.deadline) = (sooner(task.not_after), sooner(task.deadline));
    task.windows.iter_mut().for_each(|window| window.not_after = sooner(window.not_after));
    let is_long_enough = |window: &Window| {
        window.not_before.zip(window.not_after).is_none_or(|(opens, closes)| opens <= closes)
    };
    if let Some(short) = task.windows.first().filter(|_| !task.windows.iter().any(is_long_enough)) {
        // No window at all would mean any time.
        (task.not_before, task.not_after) = (short.not_before, short.not_after);
    }
    task.windows.retain(is_long_enough);
}

/// The same in every version, since stored routes name it. A task's own id may be too long to go
/// into another, so its FNV-1a hash stands for it.
pub fn piece_id(task: &Id, number: usize, copy: u32) -> Id {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = task.as_str().bytes().fold(0xcbf2_9ce4_8422_2325, mix);
    Id::of_program(format!("{}{hash:x}.{number}.{copy}", Piece::MARK))
}
