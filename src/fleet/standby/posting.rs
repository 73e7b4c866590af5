//! Chooses a post for each waiting agent.

use std::collections::HashMap;
use std::rc::Rc;

use super::readiness::{Readiness, Times};
use crate::model::{Agent, Demand};
use crate::travel::{Mode, Point, Travel};

/// An agent leaves its post only if, beyond the price of the drive, the mean response falls by this share.
const LEAST_GAIN: f64 = 0.002;
/// A call may come before an agent has reached its post, so this share of the drive is added to its times.
const DRIVE_FELT: f64 = 0.05;
/// A job may end sooner than it is due to, so only this share of what is left of it is added to the agent's times.
const JOB_FELT: f64 = 0.4;
/// Two agents on their way trade posts if that saves this share of their driving.
const LEAST_SAVING: f64 = 0.15;
/// In a larger fleet each agent answers a smaller share of the calls, so its drive is priced lower.
const USUAL_FLEET: f64 = 20.0;
/// One step of the fleet weighs about this many pairs of a post and a place, which takes milliseconds.
const MOST_WORK: usize = 6_000_000;
/// Measuring such a pair takes as long as weighing this many.
const WORK_TO_MEASURE: usize = 8;

/// An agent that is free to answer a call.
pub struct Waiter<'a> {
    pub agent: &'a Agent,
    pub post: Option<usize>,
    /// The seconds to the post with this number, if it can wait there.
    pub drives: Box<dyn Fn(usize) -> Option<f64> + 'a>,
}

/// An agent that goes to no post, and is cover from where it is or will be.
pub struct Reserve<'a> {
    pub agent: &'a Agent,
    pub place: Point,
    /// The seconds until it is due to be free there.
    pub busy_for: f64,
}

pub struct Posting<'a> {
    travel: &'a Travel,
    posts: Vec<Point>,
    demand: &'a [Demand],
    places: Vec<Point>,
    far: f32,
    price: f64,
    /// The ways in which waiters differ: how they travel, and which places they have the skills for.
    classes: Vec<(Mode, Vec<bool>)>,
    /// By class and post.
    times: HashMap<(usize, usize), Rc<Times>>,
    pub work: usize,
}

/// What is known of a waiter beyond itself.
struct Member {
    class: usize,
    times: Option<Rc<Times>>,
}

impl<'a> Posting<'a> {
    pub fn new(
        travel: &'a Travel,
        posts: Vec<Point>,
        demand: &'a [Demand],
        drive_price: f64,
        agents: usize,
    ) -> Self {
        Self {
            travel,
            posts,
            demand,
            places: demand.iter().map(|it| travel.point(&it.location)).collect(),
            far: 0.0,
            price: drive_price * (USUAL_FLEET / agents as f64).min(1.0),
            classes: Vec::new(),
            times: HashMap::new(),
            work: 0,
        }
    }

    /// Gives a post to each waiter that has none, and moves others where that pays.
    /// Returns false if it ran out of time, and should be called again.
    pub fn arrange(&mut self, waiters: &mut [Waiter], reserves: &[Reserve]) -> bool {
        let modes = waiters.iter().map(|waiter| self.travel.mode(waiter.agent));
        let Some(slowest) = modes.max_by(|a, b| a.pace.total_cmp(&b.pace)) else { return true };
        let times = self.places.iter().map(|place| self.seconds(slowest, &self.posts[0], place));
        let posts = self.posts.iter().map(|post| self.seconds(slowest, &self.posts[0], post));
        let furthest = times.chain(posts).filter(|time| time.is_finite()).fold(0.0, f64::max);
        self.far = (2.0 * furthest).max(1e-6) as f32;

        let weights = self.demand.iter().map(|it| it.weight as f32).collect();
        let mut readiness = Readiness::new(weights, self.far);
        let mut members: Vec<Member> = Vec::new();
        for waiter in &*waiters {
            let class = self.class_of(waiter.agent);
            members.push(Member { class, times: waiter.post.map(|post| self.times(class, post)) });
        }
        for Reserve { agent, place, busy_for } in reserves {
            let class = self.class_of(agent);
            members.push(Member {
                class,
                times: Some(self.measure(class, place, JOB_FELT * busy_for)),
            });
        }
        members.iter().flat_map(|member| &member.times).for_each(|times| readiness.add(times));
        self.work = 0;

        for (waiter, member) in
            waiters.iter_mut().zip(&mut members).filter(|(it, _)| it.post.is_none())
        {
            if self.work > MOST_WORK {
                return false;
            }
            waiter.post = self.best_post(waiter, member, &readiness).map(|(_, post)| post);
            member.times = waiter.post.map(|post| self.times(member.class, post));
            member.times.as_ref().inspect(|times| readiness.add(times));
        }
        let is_done = self.relocate(waiters, &mut members, &mut readiness);
        self.uncross(waiters, &members);
        is_done
    }

    /// Makes the best move again and again, until none gains enough.
    fn relocate(
        &mut self,
        waiters: &mut [Waiter],
        members: &mut [Member],
        readiness: &mut Readiness,
    ) -> bool {
        let mut moved = false;
        for _ in 0..=waiters.len() {
            let mut best: Option<(f64, usize, usize)> = None;
            for (at, waiter) in
                waiters.iter().enumerate().filter(|(_, waiter)| waiter.post.is_some())
            {
                if self.work > MOST_WORK {
                    break;
                }
                if let Some((gain, post)) = self.best_post(waiter, &members[at], readiness)
                    && best.is_none_or(|best| gain > best.0)
                {
                    best = Some((gain, at, post));
                }
            }
            let Some((_, at, post)) = best else { break };
            (waiters[at].post, members[at].times) =
                (Some(post), Some(self.times(members[at].class, post)));
            readiness.clear();
            members.iter().flat_map(|member| &member.times).for_each(|times| readiness.add(times));
            self.work += members.len() * self.places.len();
            moved = true;
        }
        !(moved && self.work > MOST_WORK)
    }

    /// The post that it should take instead of its own, if any, with what that gains.
    fn best_post(
        &mut self,
        waiter: &Waiter,
        member: &Member,
        readiness: &Readiness,
    ) -> Option<(f64, usize)> {
        let (vacancy, posts) = (readiness.without(member.times.as_deref()), self.posts.len());
        let mut cost = |post: usize| {
            let drive = (waiter.drives)(post)?;
            self.work += self.places.len();
            let response =
                vacancy.response_with(&self.times(member.class, post), (DRIVE_FELT * drive) as f32);
            // Between equals, the nearer post wins even where driving is free.
            Some((response + (self.price + 1e-6) * drive, response))
        };
        let to_beat = waiter
            .post
            .and_then(&mut cost)
            .map_or(f64::MAX, |(cost, response)| cost - LEAST_GAIN * response);
        let gains = (0..posts).filter_map(|post| Some((cost(post)?.0, post)));
        let (least, post) = gains.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (least < to_beat).then_some((to_beat - least, post))
    }

    /// Agents that are alike cover the same whichever of them takes which post.
    fn uncross(&mut self, waiters: &mut [Waiter], members: &[Member]) {
        let drive = |waiter: &Waiter, post: Option<usize>| (waiter.drives)(post?);
        for first in 0..waiters.len() {
            if self.work > 2 * MOST_WORK
                || drive(&waiters[first], waiters[first].post).is_none_or(|it| it == 0.0)
            {
                continue;
            }
            for second in (0..waiters.len()).filter(|&it| members[it].class == members[first].class)
            {
                let (a, b) = (&waiters[first], &waiters[second]);
                let total =
                    |posts: [Option<usize>; 2]| Some(drive(a, posts[0])? + drive(b, posts[1])?);
                if let Some((now, traded)) = total([a.post, b.post]).zip(total([b.post, a.post]))
                    && traded < (1.0 - LEAST_SAVING) * now
                {
                    (waiters[first].post, waiters[second].post) = (b.post, a.post);
                }
                self.work += 4 * WORK_TO_MEASURE;
            }
        }
    }

    fn class_of(&mut self, agent: &Agent) -> usize {
        let is_able = self.demand.iter().map(|place| agent.has_skills(&place.skills));
        let class = (self.travel.mode(agent), is_able.collect());
        self.classes.iter().position(|known| *known == class).unwrap_or_else(|| {
            self.classes.push(class);
            self.classes.len() - 1
        })
    }

    fn times(&mut self, class: usize, post: usize) -> Rc<Times> {
        if !self.times.contains_key(&(class, post)) {
            self.work += WORK_TO_MEASURE * self.places.len();
            self.times.insert((class, post), self.measure(class, &self.posts[post], 0.0));
        }
        self.times[&(class, post)].clone()
    }

    fn measure(&self, class: usize, from: &Point, delay: f64) -> Rc<Times> {
        let (mode, is_able) = &self.classes[class];
        let time = |(place, &is_able)| {
            if is_able {
                ((delay + self.seconds(*mode, from, place)) as f32).min(self.far)
            } else {
                self.far
            }
        };
        self.places.iter().zip(is_able).map(time).collect()
    }

    fn seconds(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        self.travel.leg(mode, from, to).map_or(f64::INFINITY, |(_, seconds)| seconds)
    }
}
