//! Scores a plan from scratch. It shares no evaluation code with the planner, so each tests the other.

mod audit;
mod breaks;
mod claim;
mod clock;
mod coverage;
mod legs;
mod limits;
mod loads;
mod parts;
mod places;
mod tasks;
mod times;
mod trip;
mod verdict;

pub(crate) use audit::Audit;
pub(crate) use claim::Claim;
pub use verdict::{Rule, Verdict, Violation};

use crate::model::{Closure, Plan, Problem};
use crate::travel::Travel;

/// Drives every route of the plan, trusting none of its figures, and lists each rule that it breaks.
pub fn check(problem: &Problem, plan: &Plan) -> Verdict {
    let mut verdict = Audit::new(problem, &Travel::of(problem), &Claim::from(plan)).verdict();
    // With no map, nothing shows that the routes keep out of them.
    if problem.closures().next().is_some() {
        let detail = Closure::refusal(false).to_string();
        verdict.violations.push(Violation { rule: Rule::Unreachable, agent: None, detail });
    }
    verdict
}
