//! Finds out why a task is unassigned, by trying it and seeing which rules break.

use super::instance::{Crew, JobIx, RouteIx};
use super::search::{Extra, Offer, Worker};
use super::solution::Faults;
use super::{Availability, Planner};
use crate::model::{Id, Reason, Unassigned};

/// How many agents a task is tried with, and at how many positions of each route. A crowd of
/// unassigned tasks gets fewer.
const AGENTS: usize = 8;
const POSITIONS: usize = 12;
const CROWD: usize = 200;

/// Each fault with its reason and its words, the most telling first.
const FAULTS: [(Faults, Reason, &str); 6] = [
    (Faults::UNREACHABLE, Reason::Unreachable, "have no way to it or on from it"),
    (Faults::CAPACITY, Reason::Capacity, "exceed its capacity"),
    (Faults::WINDOW, Reason::Window, "miss the task's window"),
    (Faults::SHIFT, Reason::Shift, "work past its shift_end"),
    (Faults::RANGE, Reason::Range, "exceed its max_distance"),
    (Faults::BREAK, Reason::Break, "miss a break"),
];

/// What goes wrong if an offer is taken regardless.
struct Trial {
    offer: Offer,
    faults: Faults,
    /// The task is on time itself, and makes another miss its window.
    delays_another: bool,
}

impl Trial {
    /// The least that would have to be lifted comes first.
    fn rank(&self) -> impl Ord + use<> {
        (
            self.faults.has(Faults::UNREACHABLE),
            self.faults.count(),
            self.delays_another,
            self.faults,
        )
    }

    fn broken(&self) -> impl Iterator<Item = (Reason, &'static str)> + use<'_> {
        let broken = FAULTS.into_iter().filter(|fault| self.faults.has(fault.0));
        // A leg that cannot be travelled breaks every other limit too.
        broken.take(if self.faults.has(Faults::UNREACHABLE) { 1 } else { FAULTS.len() }).map(
            |(_, reason, words)| match reason {
                Reason::Window if self.delays_another => (reason, "miss another task's window"),
                _ => (reason, words),
            },
        )
    }

    fn reason(&self) -> Reason {
        self.broken().next().map_or(Reason::Pending, |(reason, _)| reason)
    }
}

impl Planner {
    /// In the order of the tasks.
    pub fn unassigned(&self) -> Vec<Unassigned> {
        let mut jobs = self.solution.unserved.to_vec();
        jobs.sort_unstable();
        self.reasons(&jobs)
    }

    pub fn why_unassigned(&self, task: &Id) -> Option<Unassigned> {
        let job = self
            .instance
            .job_by_id
            .get(task)
            .filter(|&&job| self.solution.unserved.contains(job))?;
        self.reasons(&[*job]).pop()
    }

    fn reasons(&self, jobs: &[JobIx]) -> Vec<Unassigned> {
        let mut scratch = None;
        let mut find = |job| {
            Worker::new(&self.instance, scratch.get_or_insert_with(|| self.solution.clone()), 0)
                .explain(job)
                .0
        };
        jobs.iter()
            .map(|job| self.ledger.reasons.get(job).cloned().unwrap_or_else(|| find(*job)))
            .collect()
    }
}

impl Worker<'_> {
    /// Gives every unserved job a last try, so that no reason is given for one that fits.
    pub(super) fn fit_stragglers(&mut self, stop: &dyn Fn() -> bool) {
        let mut jobs = self.solution.unserved.to_vec();
        jobs.sort_by_key(|&job| std::cmp::Reverse(self.instance.jobs[job].rank()));
        for job in jobs.into_iter().take_while(|_| !stop()) {
            if self.solution.unserved.contains(job)
                && !self.serve_unless_it_costs_others(|worker| worker.serve(job))
            {
                self.fit_or_explain(job);
            }
        }
    }

    /// Returns why the job is unserved, unless looking into that finds it a place.
    pub(super) fn fit_or_explain(&mut self, job: JobIx) -> Option<Unassigned> {
        if !self.solution.unserved.contains(job) {
            return None;
        }
        let (unassigned, fitting) = self.explain(job);
        let placed = fitting.is_some_and(|offer| {
            self.serve_unless_it_costs_others(|worker| worker.take_best(&[offer]))
        });
        (!placed).then_some(unassigned)
    }

    /// What keeps this agent from taking the job, with words that follow its name in a sentence.
    pub(super) fn refusal(&mut self, slot: JobIx, route: RouteIx) -> (Reason, String) {
        let (job, agent) = (&self.instance.jobs[slot], &self.instance.crews[route].agent);
        let Some((reason, _)) = self.barred(slot, &[route]) else {
            let trial = self.trials_in(slot, route, POSITIONS).min_by_key(Trial::rank);
            return match trial.filter(|trial| trial.reason() != Reason::Pending) {
                Some(trial) => (trial.reason(), self.words(&trial, slot)),
                None if agent.carrier.is_some() => {
                    (Reason::Carrier, "cannot be set down for it by its carrier".to_owned())
                }
                None => {
                    (Reason::Pending, "has room for it, which the search has yet to use".to_owned())
                }
            };
        };
        let words = match (reason, &job.progress.started_by, &job.task.agent) {
            (Reason::Pinned, Some(other), _) => {
                format!("may not take it: agent {other:?} has started it")
            }
            (Reason::Pinned, _, Some(other)) => {
                format!("may not take it: it is pinned to agent {other:?}")
            }
            (Reason::Skills, ..) => {
                let lacking = job.task.skills.iter().filter(|skill| !agent.skills.contains(skill));
                let lacking: Vec<_> = lacking.map(|skill| format!("{skill:?}")).collect();
                format!("lacks the skill {}", lacking.join(" and "))
            }
            (Reason::Failed, ..) => "has failed it".to_owned(),
            (Reason::Offline, ..) => "is offline".to_owned(),
            _ => "rides on a carrier that is gone or offline".to_owned(),
        };
        (reason, words)
    }

    /// The rules that a trial breaks, as words that follow its agent's name.
    fn words(&self, trial: &Trial, job: JobIx) -> String {
        let (crew, job) = (&self.instance.crews[trial.offer.route], &self.instance.jobs[job]);
        let loads = || job.cargo.iter().zip(&crew.limits);
        let is_not_aboard = crew.reloads.is_empty()
            && loads().all(|(cargo, limit)| cargo.delivery <= limit.capacity)
            && loads().any(|(cargo, limit)| cargo.delivery > 0.0 && limit.stock.is_some());
        let words = trial.broken().map(|(reason, words)| match reason {
            Reason::Capacity if is_not_aboard => {
                "lack the delivery, having left its base without it"
            }
            _ => words,
        });
        format!("would {}", words.collect::<Vec<_>>().join(" and "))
    }

    fn serve_unless_it_costs_others(&mut self, serve: impl FnOnce(&mut Self) -> bool) -> bool {
        let (checkpoint, missing) = (self.solution.checkpoint(), self.solution.missing);
        self.solution.freed.clear();
        if serve(self) {
            self.solution.sync_coverage(self.instance);
            self.serve_freed();
        }
        let gained = self.solution.missing.compare(&missing).is_lt();
        if !gained {
            self.solution.rollback(self.instance, &checkpoint);
            self.solution.sync_coverage(self.instance);
        }
        self.solution.commit();
        gained
    }

    /// The reason, and an offer if it turns out that one breaks no rule.
    fn explain(&mut self, slot: JobIx) -> (Unassigned, Option<Offer>) {
        let (instance, job) = (self.instance, &self.instance.jobs[slot]);
        let unassigned =
            |(reason, detail)| Unassigned { task: job.task.id.clone(), reason, detail };
        let mut routes: Vec<_> = instance.live_crews().collect();
        if let Some(barred) = self.barred(slot, &routes) {
            return (unassigned(barred), None);
        }
        routes.retain(|&route| instance.may_serve(route, slot));
        let is_too_small = |crew: &Crew| {
            job.cargo.iter().zip(&crew.limits).any(|(cargo, limit)| {
                cargo.delivery.max(cargo.pickup + cargo.transit) > limit.capacity
            })
        };
        let remoteness = |&route: &RouteIx| {
            let crew = &instance.crews[route];
            let off_shift = crew.ready(instance.now) - instance.now;
            let seconds = off_shift + instance.drive(crew, crew.start, job.stop);
            (is_too_small(crew), seconds.to_bits(), self.solution.routes[route].stops.len())
        };
        routes.sort_by_cached_key(remoteness);
        let (agents, positions) =
            if self.solution.unserved.len() > CROWD { (2, 2) } else { (AGENTS, POSITIONS) };
        let trials: Vec<_> = routes
            .into_iter()
            .take(agents)
            .flat_map(|route| self.trials_in(slot, route, positions))
            .collect();
        let Some(best) = trials
            .into_iter()
            .min_by_key(Trial::rank)
            .filter(|best| best.reason() != Reason::Pending || best.faults.is_empty())
        else {
            return (
                unassigned((
                    Reason::Carrier,
                    "no carrier can set down an agent that could serve it".to_owned(),
                )),
                None,
            );
        };
        let agent = &instance.crews[best.offer.route].agent.id;
        let detail = match best.reason() {
            Reason::Pending => {
                format!("agent {agent:?} can fit it in, at the price of other tasks' coverage")
            }
            Reason::Window if instance.live && instance.nodes[job.stop].closes < instance.now => {
                "its window has closed".to_owned()
            }
            _ => format!(
                "no agent can fit it in; {agent:?} comes closest, and {}",
                self.words(&best, slot)
            ),
        };
        (unassigned((best.reason(), detail)), best.faults.is_empty().then_some(best.offer))
    }

    /// What keeps all of these agents from the job, whatever their routes.
    fn barred(&self, job: JobIx, routes: &[RouteIx]) -> Option<(Reason, String)> {
        let (job, all) = (&self.instance.jobs[job], &self.instance.crews);
        let mut crews: Vec<&Crew> = routes.iter().map(|&route| &all[route]).collect();
        let mut leaves_none = |keep: &dyn Fn(&Crew) -> bool| {
            crews.retain(|crew| keep(crew));
            crews.is_empty()
        };
        let (pinned, skills) =
            (job.progress.started_by.as_ref().or(job.task.agent.as_ref()), &job.task.skills);
        Some(if routes.is_empty() {
            (Reason::NoAgents, "the fleet has no agent".to_owned())
        } else if let Some(agent) =
            pinned.filter(|&agent| leaves_none(&|crew| crew.agent.id == *agent))
        {
            (Reason::Pinned, format!("it is pinned to agent {agent:?}, which is not in the fleet"))
        } else if job.is_started() {
            return None;
        } else if leaves_none(&|crew| crew.agent.may_serve(&job.task)) {
            let is_held = |skill: &String| {
                routes.iter().map(|&route| &all[route].agent).any(|agent| {
                    pinned.is_none_or(|id| *id == agent.id) && agent.skills.contains(skill)
                })
            };
            let detail = match (pinned, skills.iter().find(|skill| !is_held(skill))) {
                (Some(agent), Some(skill)) => {
                    format!("it is pinned to agent {agent:?}, which lacks the skill {skill:?}")
                }
                (None, Some(skill)) => format!("no agent has the skill {skill:?}"),
                (_, None) => format!("no one agent has all of the skills {skills:?}"),
            };
            (Reason::Skills, detail)
        } else if leaves_none(&|crew| !job.progress.failed_by.contains(&crew.agent.id)) {
            (Reason::Failed, "every agent that could serve it has failed it".to_owned())
        } else if leaves_none(&|crew| crew.progress.availability != Availability::Away) {
            (Reason::Offline, "every agent that could serve it is offline".to_owned())
        } else if leaves_none(&|crew| crew.takes_work) {
            (
                Reason::Carrier,
                "only carried agents could serve it, and their carrier is gone or offline"
                    .to_owned(),
            )
        } else {
            return None;
        })
    }

    /// Forces the job into the route at its end, at its head and where that adds least distance.
    fn trials_in(
        &mut self,
        job: JobIx,
        index: RouteIx,
        most: usize,
    ) -> impl Iterator<Item = Trial> + use<> {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let (crew, node, first) =
            (&instance.crews[index], instance.jobs[job].stop, self.first_open(index));
        let mut positions: Vec<_> = (first..=route.last()).collect();
        let detour = |at: usize| {
            instance.distance(crew, route.node(at - 1), node)
                + instance.distance(crew, node, route.node(at))
                - route.stops[at].leg
        };
        positions.sort_by_cached_key(|&at| {
            (at != route.last(), at != first, detour(at).max(0.0).to_bits())
        });
        let offer = |at: usize, extra: Extra| Offer { price: 0.0, route: index, at, node, extra };
        let plain = positions.into_iter().take(most).map(|at| {
            offer(at, instance.jobs[job].dropoff.map_or(Extra::Nothing, |_| Extra::Dropoff(at)))
        });
        let reloaded = crew.reloads.first().filter(|_| !instance.jobs[job].cargo.is_empty());
        let offers: Vec<_> = plain
            .chain(reloaded.map(|&site| offer(route.last(), Extra::ReloadBefore(site))))
            .collect();
        offers.into_iter().map(|offer| self.trial(offer)).collect::<Vec<_>>().into_iter()
    }

    fn trial(&mut self, offer: Offer) -> Trial {
        let (instance, checkpoint, freed) =
            (self.instance, self.solution.checkpoint(), self.solution.freed.len());
        let (crew, job) =
            (&instance.crews[offer.route], &instance.jobs[instance.nodes[offer.node].owner]);
        self.apply(&offer);
        if let Some((carrier, transfer)) = crew
            .carrier
            .zip(job.transfer)
            .filter(|_| crew.rides && !self.solution.is_linked(instance, offer.route))
        {
            let end = self.solution.routes[carrier].last();
            self.solution.splice(instance, carrier, end..end, &[transfer]);
        }
        self.solution.refresh(instance);
        let (solution, faults) =
            (&*self.solution, self.solution.family_faults(instance, offer.route));
        let is_late = |node: usize| {
            solution
                .place(node)
                .and_then(|(route, at)| solution.routes[route].timings.get(at))
                .is_some_and(|timing| timing.start > instance.nodes[node].closes)
        };
        let delays_another =
            faults.has(Faults::WINDOW) && !is_late(offer.node) && !job.dropoff.is_some_and(is_late);
        self.solution.rollback(instance, &checkpoint);
        self.solution.freed.truncate(freed);
        Trial { offer, faults, delays_another }
    }
}
