//! Cuts one task into parts, and makes of each part a task for the planner.

use super::basis::street_mode;
use super::{Area, Basis, MOST_PARTS, Part, Pattern, Probes, Record, lanes};
use crate::model::{Agent, Exposures, Id, Kind, Location, Piece, Shape, Task, Time, Way};
use crate::travel::course::{length, stretch};
use crate::travel::{Mode, Travel};

/// A part takes the slowest agent about this long, so that work can be shared and a shift filled.
const PART_SECONDS: f64 = 20.0;
/// And it is at most this share of the shortest range, so that a battery can be used up.
const RANGE_SHARE: f64 = 0.1;
/// The parts of a larger shape are longer than either, so that there are about this many.
const MANY_PARTS: f64 = 2000.0;
/// On roads, a sweep stops short of each end of its part by this share of the agents' reach.
const TRIM: f64 = 0.9;
/// Metres. Even with no reach it stops short, since a stop at a junction would excuse any turn there.
const LEAST_TRIM: f64 = 3.0;
/// Metres. A part that no road follows is halved until it is this short, to save what can be reached.
const SHORTEST_ON_ROADS: f64 = 40.0;

pub struct Cutter<'a> {
    task: &'a Task,
    travel: &'a Travel,
    pub basis: Basis,
    /// One for each different way in which the agents travel.
    modes: Vec<Mode>,
    street_mode: Mode,
    /// The length that a part should not pass.
    longest: f64,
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
        let (mut modes, mut longest) = (Vec::new(), f64::INFINITY);
        for agent in able {
            let mode = travel.mode(agent);
            let range = agent.max_distance.filter(|&range| range > 0.0).unwrap_or(f64::INFINITY);
            longest = longest.min(PART_SECONDS / mode.pace).min(RANGE_SHARE * range);
            modes.extend((!modes.contains(&mode)).then_some(mode));
        }
        let basis = basis.unwrap_or(Basis { pattern, radius });
        Ok(Self { task, travel, basis, modes, street_mode, longest })
    }

    /// Their shares add up to 1.
    pub fn parts(&self) -> Result<Vec<Part>, Hindrance> {
        let mut parts = match (Area::of(self.task), &self.task.shape) {
            (Some(area), _) if self.basis.pattern == Pattern::Streets => {
                let streets =
                    area.streets(self.travel, self.street_mode).ok_or(Hindrance::OutOfReach(
                        "its streets are known only from a map, which --map gives",
                    ))?;
                self.along(&streets)
            }
            (Some(area), _) => self.over(&area),
            (None, Some(Shape::Line(line))) => self.along(std::slice::from_ref(line)),
            (None, _) => Some(vec![Part::new(vec![self.task.location], 0.0, 1.0)]),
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
        let ([start, end], seconds) = (self.sweep(&line), self.seconds(&line));
        let (location, way) = match pattern {
            Pattern::Place => (start, Way::Place),
            Pattern::Stops => (part.line[0].towards(part.line[1], 0.5), Way::Stop { radius }),
            Pattern::Lanes => (start, Way::Lane { end, radius }),
            Pattern::Line | Pattern::Streets => (start, Way::Line { end, radius, line }),
        };
        let is_passable =
            pattern == Pattern::Place || (matches!(way, Way::Line { .. }) && radius > 0.0);
        let exposures = whole.exposures();
        let share = part.share_of(probes) / f64::from(exposures.count);
        // Times are told to the second.
        let gap = exposures.gap + seconds + 1.0;
        let piece = Piece { whole: whole.id.clone(), part: number, round: copy, share, gap, way };
        // The sweep must be over by then.
        let sooner = |time: Option<Time>| time.map(|time| time.plus(-seconds));
        let mut windows = whole.windows.clone();
        windows.iter_mut().for_each(|window| window.not_after = sooner(window.not_after));
        let stays = if pattern == Pattern::Place {
            whole.clone()
        } else {
            Task::new(whole.id.clone(), location)
        };
        Task {
            id: piece_id(&whole.id, number, copy),
            name: whole.name.clone(),
            kind: if is_passable { Kind::Cover } else { Kind::Visit },
            exposures: None,
            priority: whole.priority,
            value: whole.value.map(|value| value * share),
            not_before: whole.not_before,
            not_after: sooner(whole.not_after),
            windows,
            deadline: sooner(whole.deadline),
            skills: whole.skills.clone(),
            agent: whole.agent.clone(),
            meta: whole.meta.clone(),
            piece: Some(Box::new(piece)),
            ..stays
        }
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

    fn over(&self, area: &Area) -> Option<Vec<Part>> {
        let width = 2.0 * self.basis.radius * (1.0 - self.task.overlap);
        if self.basis.pattern == Pattern::Stops {
            let side = width / std::f64::consts::SQRT_2;
            return lanes::cut(&area.chart, &area.rings, side, side);
        }
        let longest = self.longest.max(area.size() / width / MANY_PARTS);
        lanes::cut(&area.chart, &area.rings, width, longest)
    }

    fn along(&self, lines: &[Vec<Location>]) -> Option<Vec<Part>> {
        let longest = self
            .longest
            .max(lines.iter().map(|line| length(line) / MANY_PARTS).fold(0.0, f64::max));
        let mut parts = Vec::new();
        for line in lines {
            let (all, mut left) = (length(line), Vec::new());
            let pieces = (all / longest).ceil();
            let along = |piece: u32| all * (f64::from(piece) / pieces);
            left.extend((0..pieces as u32).rev().map(|it| stretch(line, along(it)..along(it + 1))));
            while let Some(mut piece) = left.pop() {
                match self.halves(&mut piece) {
                    Some([first, second]) => left.extend([second, first]),
                    None if length(&piece) == 0.0 => {}
                    None => parts.push(Part::new(piece.clone(), 0.0, length(&piece))),
                }
            }
            if parts.len() > MOST_PARTS {
                return None;
            }
        }
        Some(parts)
    }

    /// Splits a piece of a line that some agent could not sweep. Else turns it the way that it can be swept.
    fn halves(&self, piece: &mut [Location]) -> Option<[Vec<Location>; 2]> {
        let ([start, end], mut is_followed) = (self.sweep(piece), true);
        for &mode in &self.modes {
            let follows = |from, to| self.travel.sweeps(mode, [from, to], piece, self.basis.radius);
            if follows(&start, &end) {
                continue;
            }
            if !self.travel.is_by_road(mode) {
                return at_sharpest_bend(self.travel, piece);
            }
            let is_one_way = follows(&end, &start);
            is_followed &= is_one_way;
            if is_one_way && mode == self.modes[0] && self.modes.len() == 1 {
                piece.reverse();
            }
        }
        let all = length(piece);
        (!is_followed && all > SHORTEST_ON_ROADS)
            .then(|| [0.0..all / 2.0, all / 2.0..all].map(|half| stretch(piece, half)))
    }

    /// Where a sweep of this line starts and ends. For a short piece of road, they are one place.
    fn sweep(&self, line: &[Location]) -> [Location; 2] {
        let (all, radius) = (length(line), self.basis.radius);
        let trim = match radius {
            _ if !self.modes.iter().all(|&mode| self.travel.is_by_road(mode)) => 0.0,
            0.0 => LEAST_TRIM,
            _ => TRIM * radius,
        };
        let trimmed = stretch(line, trim.min(all / 2.0)..(all - trim).max(all / 2.0));
        [trimmed[0], trimmed[trimmed.len() - 1]]
    }

    /// The most that a sweep of this line takes, if that matters.
    fn seconds(&self, line: &[Location]) -> f64 {
        let (task, travel, [start, end]) = (self.task, self.travel, self.sweep(line));
        let is_timed =
            task.hours().is_limited() || task.deadline.is_some() || task.exposures().count > 1;
        let ways =
            self.modes.iter().flat_map(|&mode| [(mode, [&start, &end]), (mode, [&end, &start])]);
        let sweeps = ways.filter(|&(mode, ends)| {
            is_timed && start != end && travel.sweeps(mode, ends, line, self.basis.radius)
        });
        let legs = sweeps.filter_map(|(mode, [from, to])| {
            travel.leg(mode, &travel.point(from), &travel.point(to))
        });
        legs.map(|(_, seconds)| seconds).fold(0.0, f64::max)
    }
}

/// The same in every version, since stored routes name it. A task's own id may be too long to go
/// into another, so its FNV-1a hash stands for it.
pub fn piece_id(task: &Id, number: usize, copy: u32) -> Id {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = task.as_str().bytes().fold(0xcbf2_9ce4_8422_2325, mix);
    Id::of_program(format!("{}{hash:x}.{number}.{copy}", Piece::MARK))
}

/// Splits a line at the corner that is furthest from the straight way between its ends.
fn at_sharpest_bend(travel: &Travel, line: &[Location]) -> Option<[Vec<Location>; 2]> {
    let points: Vec<_> = line.iter().map(|corner| travel.point(corner)).collect();
    let off = |at: usize| travel.off_segment(&points[at], &points[0], &points[line.len() - 1]);
    let bend = (1..line.len() - 1).max_by(|&a, &b| off(a).total_cmp(&off(b)))?;
    Some([line[..=bend].to_vec(), line[bend..].to_vec()])
}
