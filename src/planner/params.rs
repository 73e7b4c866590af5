//! Every tuned number of the planner, with its reason, under the name of the file that uses it.
//!
//! Change one only with the benchmarks in `benches/`, on more than one set of instances.

/// Rounding must not break a limit that is met exactly.
pub const TOLERANCE: f64 = 1e-6;

/// The penalty, in distance and in seconds, for a leg that cannot be travelled: a "big M". It is far
/// above any sum of real legs, and finite so that a move which removes such a leg has a price.
pub const NO_WAY: f64 = 1e24;

pub mod objective {
    /// `balanced`: a second of waiting costs this many seconds of driving for each point of priority.
    pub const BALANCED_WAIT: f64 = 0.25;
    /// `balanced`: and for any task, one second divided by the tasks for each agent, within these limits.
    /// A detour delays every later stop, so one weight would either distort long routes, or leave a
    /// lone call until tomorrow while an agent idles.
    pub const ROUTINE_WAIT: [f64; 2] = [0.01, 0.1];
    /// A task for an agent that may not hear of it costs as much as this many seconds of driving.
    pub const UNHEARD: f64 = 1e8;
    /// `balanced` and `response`: a second of lateness costs this many seconds, times one plus the priority.
    pub const SOFT_LATENESS: f64 = 3.0;
    /// How far a term outweighs those that only break its ties.
    pub const DOMINANT: f64 = 1e6;
    /// `makespan`: a route starts to pay this far below the makespan, and this much for each second by then.
    /// Late in a search the aim narrows and the price rises, by up to `STRICTEST`.
    pub const AIM: f64 = 0.15;
    pub const OVERRUN: f64 = 4.0;
    pub const STRICTEST: f64 = 1e4;
    /// What comes first in the objective has its full weight from this far into a search.
    pub const FIRM_FROM: f64 = 2.0 / 3.0;
    /// A second of lateness that must come first outweighs the largest fixed cost this many times.
    pub const OVER_FIXED_COST: f64 = 1e3;
    /// `response`: cost only breaks ties.
    pub const TIE_BREAK: f64 = 1e-7;
    /// `makespan`: while routes are built, uneven ones pay this many times what they do under `balanced`.
    pub const BUILD_EVENNESS: f64 = 4.0;
    /// `makespan`: strictness grows with this power of the search's progress, so most of it comes late.
    pub const STRICTNESS_POWER: i32 = 5;
    /// Where driving is free, an average leg weighs this share of an average value at the start and
    /// at the end of a search, and this share once it only breaks ties.
    pub const THRIFT: [f64; 2] = [0.7, 0.1];
    pub const LEAST_THRIFT: f64 = 1e-4;
    /// There, temperatures are in this share of an average value.
    pub const VALUE_HEAT: f64 = 2.5;
}

pub mod reserve {
    /// Seconds kept back for each task, to polish and write out the plan; and for each reason.
    pub const RESERVE_PER_TASK: f64 = 4e-6;
    pub const RESERVE_PER_REASON: f64 = 6e-5;
    /// This share of the reserve is for writing out the plan.
    pub const WRITING_SHARE: f64 = 0.5;
}

pub mod multilevel {
    /// A sample holds one task in this many, and gets this share of the budget.
    pub const THINNING: usize = 4;
    pub const SHARE: f64 = 0.3;
    /// With fewer tasks, in all or for each agent, the search changes the layout by itself.
    pub const LEAST_TASKS: usize = 100;
    pub const LEAST_TASKS_PER_AGENT: usize = 20;
    /// The same for the parts of shapes, which are shorter than the ways between most tasks.
    pub const LEAST_SWEEPS: usize = 2000;
}

pub mod multi_start {
    /// The starts get this share of the budget.
    pub const SHARE: f64 = 0.5;
    /// Each thread makes up to this many, and fewer if they would hold more tasks than this in all.
    pub const MOST_STARTS: usize = 6;
    pub const MOST_TASKS: usize = 4000;
    /// A smaller plan is laid out afresh by the search itself.
    pub const LEAST_TASKS: usize = 30;
    /// The routes of more agents than this can be shared among threads, which a large plan gains more from.
    pub const FEW_AGENTS: usize = 3;
}

pub mod exposures {
    /// The share of the budget for the lap by which the first windows are laid.
    pub const FIRST_LAP_SHARE: f64 = 0.4;
    /// A lap takes this many gaps if there is time, so that a window is more than a moment.
    pub const SLACK: f64 = 1.2;
    /// The windows are drawn again between so many searches.
    pub const ROUNDS: u32 = 6;
    /// After each, they are moved up at most this often.
    pub const TIGHTENINGS: usize = 100;
}

pub mod anneal {
    /// A cycle has at most this many iterations for each task. More cycles gain more than longer ones.
    pub const CYCLE_PER_TASK: f64 = 2000.0;
    pub const COVERING_CYCLE_PER_TASK: f64 = 300.0;
    /// Temperatures, weights and regions change this many times a cycle.
    pub const EPOCHS: u64 = 100;
    /// This many cycles in a row that end at the best plan settle it.
    pub const AGREEING_CYCLES: usize = 25;
    /// Past this many tasks, copying each better plan costs more than it can save.
    pub const TRACKED_TASKS: usize = 5000;
    /// At first this share of the routes may be overloaded; this far into a cycle, none.
    pub const OVERLOADED_SHARE: f64 = 0.15;
    pub const OVERLOAD_UNTIL: f64 = 0.9;
    /// A plan of fewer tasks settles sooner, and its cycles are shorter in proportion.
    pub const SMALL_PLAN: f64 = 100.0;
    pub const SHORTEST_CYCLE: f64 = 100.0;
    /// An epoch has at least one iteration for this many tasks, and this many in all, since it ends with a pass over the plan.
    pub const TASKS_PER_ITERATION: f64 = 4.0;
    /// Past this many tasks, that pass is so dear that a cycle has a third of the epochs.
    pub const HUGE_PLAN: f64 = 20_000.0;
    /// From this far into a cycle, what comes first in the objective is held.
    pub const FINISH_FROM: f64 = 0.92;
    /// After each epoch, the price of an overload falls or rises by these factors.
    pub const OVERLOAD_STEPS: [f64; 2] = [0.9, 1.25];
    /// The first and last temperature, in average stops. With local search an iteration takes a long
    /// stride, and needs less heat. Windows, and values that depend on the order, wall plans off from
    /// each other, and need more.
    pub const GENTLE_K_OPT_HEAT: (f64, f64) = (0.4, 0.01);
    pub const K_OPT_HEAT: (f64, f64) = (0.6, 0.01);
    pub const WEIGHTED_K_OPT_HEAT: (f64, f64) = (1.5, 0.01);
    pub const WINDOWS_HEAT: (f64, f64) = (6.0, 0.06);
    pub const PLAIN_HEAT: (f64, f64) = (1.5, 0.018);
    /// After savings, the first is for routes of up to `SAVINGS_ROUTE` stops. Savings lay out
    /// longer ones worse, and it grows in proportion.
    pub const SAVINGS_HEAT: (f64, f64) = (1.5, 0.008);
    pub const SAVINGS_ROUTE: f64 = 20.0;
    /// The first temperature is for this many iterations a task, and grows with them by this power
    /// and within these limits: more iterations can undo more disorder.
    pub const USUAL_ITERATIONS: f64 = 1000.0;
    pub const HEAT_POWER: f64 = 0.4;
    pub const HEAT_LIMITS: (f64, f64) = (1e-3, 1.5);
    /// A search that needs much heat may pass that limit, up to this share of its own first temperature.
    pub const MOST_HEAT_SHARE: f64 = 0.5;
    /// The first is this many times more again if every task is optional and left out.
    pub const CHOOSING_HEAT: f64 = 3.0;
    /// A cycle cools by at least this factor.
    pub const LEAST_COOLING: f64 = 4.0;
    /// This share of the iterations start from an unserved task, if there is one.
    pub const UNSERVED_SHARE: f64 = 0.25;
    /// Past `TRACKED_TASKS`, this many iterations in a row start within this many consecutive stops.
    pub const STAY: u64 = 128;
    pub const STRETCH: usize = 128;
}

pub mod regions {
    /// A smaller region has too much border.
    pub const LEAST_STOPS: usize = 150;
    /// A single route has nobody to trade tasks with.
    pub const LEAST_ROUTES: usize = 2;
    /// How many of a route's stops say where it lies.
    pub const SAMPLES: usize = 4;
}

pub mod ruin {
    /// With coverage and more tasks than this, swaps and full ruins become rarer in proportion.
    pub const BOLD_TASKS: f64 = 1000.0;
    /// SISR's mean number of removed stops, and its longest string. Smaller ruins make more iterations.
    pub const USUAL_RUIN: (f64, usize) = (7.0, 8);
    /// With windows, only stops that are near in time can trade places, and shorter strings hold them.
    pub const TIMED_RUIN: (f64, usize) = (6.0, 6);
    /// The chance, for each stop, that the spared middle of a string ends there.
    pub const SPARING_ENDS: f64 = 0.02;
    /// With coverage, this share of ruins take only a few stops.
    pub const GENTLE_SHARE: f64 = 0.7;
    /// With windows, this share of the ruins begin with a 2-opt* move.
    pub const CROSSING_SHARE: f64 = 0.3;
    /// With windows and several bases, this share begin by moving a route to another base.
    pub const REBASING_SHARE: f64 = 0.1;
    /// Where only distance counts, local search would just undo a swap of longer segments.
    pub const LONGEST_SWAPPED_SEGMENT: f64 = 50.0;
    /// How many agents are looked at for the nearest.
    pub const SPARE_CANDIDATES: usize = 24;
    /// Strings may always be this long, however short the routes.
    pub const SHORT_STRING: usize = 3;
    /// A gentle ruin takes up to this many strings of up to this many stops.
    pub const GENTLE_STRINGS: usize = 3;
    pub const GENTLE_STRING: usize = 2;
    /// The shares of the ruins that swap tails at random, and of those with local search that swap two
    /// segments. Coverage breaks under most swaps, a value that depends on the order gains from them,
    /// and with windows 2-opt* does better.
    pub const COVERING_SWAPS: (f64, f64) = (0.04, 0.2);
    pub const WEIGHTED_SWAPS: (f64, f64) = (0.08, 0.4);
    pub const WINDOWS_SWAPS: (f64, f64) = (0.012, 0.7);
    pub const PLAIN_SWAPS: (f64, f64) = (0.04, 0.7);
    /// This share of the ruins empty a short route, which may save an agent.
    pub const EMPTYING_SHARE: f64 = 0.005;
    /// In a fleet of up to this many agents, every recreation may use them all.
    pub const FEW_AGENTS: usize = 6;
}

pub mod iteration {
    /// An insertion passes over a good position with this chance, for variety: SISR's blinks. In
    /// `BLINKING_SHARE` of the iterations it has the larger one.
    pub const BLINK: [f64; 2] = [0.01, 0.15];
    pub const BLINKING_SHARE: f64 = 0.1;
}

pub mod recreate {
    /// So many parts of shapes are surely worth one more agent.
    pub const PARTS_PER_OPENED_ROUTE: usize = 50;
    /// How many tasks that were unserved before are tried again in one iteration.
    pub const RETRIES: usize = 4;
    /// With this few tasks, chance finds what no order of best insertions does.
    pub const TINY: usize = 10;
    /// In so small a plan, this share of the iterations put tasks at random positions.
    pub const SCATTER_SHARE: f64 = 0.25;
    /// This share give their first task to a random agent nearby, so that new routes can open.
    pub const FORCED_SHARE: f64 = 0.03;

    /// Which of the removed tasks goes back first.
    #[derive(PartialEq)]
    pub enum Order {
        Random,
        Heaviest,
        Furthest,
        Nearest,
        Narrowest,
        FirstToOpen,
        LastToClose,
        MostValuable,
    }
    use Order::*;
    /// One of these is drawn, with the odds of Christiaens and Vanden Berghe (2020); with windows, from both lists.
    pub const ORDERS: [Order; 11] = [
        Random, Random, Random, Random, Heaviest, Heaviest, Heaviest, Heaviest, Furthest, Furthest,
        Nearest,
    ];
    pub const TIMED_ORDERS: [Order; 4] = [Narrowest, Narrowest, FirstToOpen, LastToClose];
    /// With optional tasks, this share of the iterations put back the most valuable first.
    pub const BY_VALUE_SHARE: f64 = 0.5;
}

pub mod place {
    /// A route of up to this many stops is scanned whole; a longer one only beside the node's neighbours.
    pub const SHORT_ROUTE: usize = 30;
    pub const BESIDE: usize = 6;
    /// How many insertions are tried in full, where prices are only estimates.
    pub const TRIALS: usize = 5;
}

pub mod floors {
    /// A node is tried in about half this many routes.
    pub const ROUTES_PER_NODE: usize = 16;
}

pub mod nearby {
    /// How many of a node's neighbours are looked at. Where routes are full, fewer do as well, since
    /// the room is in those that were just ruined.
    pub const LOOKED_AT: usize = 32;
    pub const LOOKED_AT_WHEN_FULL: usize = 12;
    pub const LOOKED_AT_WHEN_FULL_AND_TIMED: usize = 8;
    pub const AT_DROPOFF: usize = 6;
    /// Fewer stops than this say too little about where a node belongs.
    pub const ENOUGH: usize = 3;
    /// Up to this many tasks, a node with too few neighbours in routes has every route scanned.
    pub const MANY_TASKS: usize = 2000;
    /// Looking further stops after one task for each this many stops, when a scan of all would be as quick.
    pub const STOPS_PER_LOOK: usize = 30;
}

pub mod k_opt {
    /// A route of more stops than this can pass the same spot twice, and gains from moving whole segments.
    pub const LONG_ROUTE: usize = 30;
    /// Where loads bind, only moves within a route succeed, which takes longer routes to pay.
    pub const LONG_LOADED_ROUTE: usize = 200;
    /// Within an iteration, a move that copies more stops than this is made only now and then, so that
    /// the work does not grow with the routes.
    pub const USUAL_COPY: usize = 150;
    /// In mean legs. A move that adds more distance is not priced.
    pub const WORST_DETOUR: f64 = 3.0;
    /// How many joins are tried after the first cut and after the second: where only distance counts,
    /// where order counts too and so more moves may gain, and among moves that add no distance.
    pub const BREADTH: [usize; 2] = [5, 3];
    pub const WEIGHTED_BREADTH: [usize; 2] = [12, 6];
    pub const TIE_BREADTH: [usize; 2] = [8, 5];
    /// With coverage, a stop's nearest stops are sought in all of a route of up to this many, and else just beyond its neighbours.
    pub const SCANNED_ROUTE: usize = 100;
}

pub mod two_opt_star {
    /// How many neighbours are looked at for a crossing, and how often one is passed over, for variety.
    pub const CROSSING_NEIGHBOURS: usize = 20;
    pub const CROSSING_BLINK: f64 = 0.3;
    /// How many agents are looked at to take over a route from another base.
    pub const BASE_CANDIDATES: usize = 8;
    /// A longer tail is not swapped, so that an iteration's work does not grow with the routes.
    pub const LONGEST_TAIL: usize = 300;
    /// This share of the random swaps exchange whole routes.
    pub const WHOLE_SHARE: f64 = 1.0 / 3.0;
}

pub mod cover {
    /// How many other stops are weighed against stopping at the task itself.
    pub const STAND_INS: usize = 3;
    /// How many of the nearest stops are looked at for them.
    pub const LOOKED_AT: usize = 200;
    /// How many of those get a rough price, to choose the few.
    pub const RANKED: usize = 40;
    /// Worths are blurred by up to this share, for variety.
    pub const NOISE: f64 = 0.3;
    /// How many neighbours of a changed stop may have become needless.
    pub const SUSPECTS: usize = 4;
    /// This share of the choices go by those prices, and the rest by chance.
    pub const RANKED_SHARE: f64 = 0.9;
    /// A stop's price is divided by the tasks that it covers, to a power drawn from these.
    pub const GREEDS: [f64; 4] = [0.0, 0.5, 1.0, 1.0];
    /// A rough price takes a stop to cost this share of an average one.
    pub const ROUGH_STOP: f64 = 0.5;
}

pub mod carriers {
    /// How many of a rider's stops are weighed as its transfer point at one time.
    pub const ANCHORS: usize = 40;
}

pub mod repair {
    /// This share of the changes to a rider's route look for a better transfer point.
    pub const TRANSFER_SHARE: f64 = 0.25;
}

pub mod breaks {
    /// Among equal schedules, the one that rests later serves its tasks sooner.
    pub const SOONER: f64 = 1e-9;
    /// How many schedules with the same number of breaks are followed at once.
    pub const RIVALS: usize = 6;
    /// In a route of more stops than this, where each costs more and matters less, the earliest and the cheapest.
    pub const LONG_ROUTE: usize = 30;
    pub const FEW_RIVALS: usize = 2;
}

pub mod holds {
    /// A route whose holds have not settled after this many schedules counts as breaking its rule.
    pub const MOST_ROUNDS: usize = 12;
}

pub mod links {
    /// Live, a task that waits for one with other skills is planned behind it only if that costs less than
    /// this many seconds. Else the one team that can do both would be sent, from however far away.
    pub const HANDOVER: f64 = 1800.0;
}

pub mod optional {
    /// How many optional tasks that were left out are tried again in one iteration.
    pub const RETRIES: usize = 8;
    /// A far group may pay where none of its tasks does alone. So this share of the iterations take
    /// tasks at up to this many times their worth, and then drop those that do not pay.
    pub const DARING_SHARE: f64 = 0.1;
    pub const MOST_DARING: f64 = 30.0;
    /// Under `makespan` the daring is that to a power of up to this much either way, as prices say little there.
    pub const SWEEP: f64 = 2.0;
    /// This share of the ruins take a string of any length, which may be a group that does not pay.
    pub const LONG_STRING_SHARE: f64 = 0.03;
}

pub mod coverage {
    /// Remembered answers are forgotten past this many entries.
    pub const MEMORY: usize = 1 << 20;
}

pub mod neighbours {
    /// The size of each node's granular neighbourhood.
    pub const WIDTH: usize = 40;
    /// Past this many nodes, shorter lists save more time than they lose.
    pub const MANY_NODES: usize = 20_000;
    pub const NARROW_WIDTH: usize = 16;
    /// Fewer nodes are not worth a thread.
    pub const NODES_PER_THREAD: usize = 500;
    /// The lists of this many of a node's furthest neighbours make a wider ring round it.
    pub const OUTER: usize = 6;
    /// With windows, a list is chosen from this many times as many of the nearest stops.
    pub const TIMED_POOL: usize = 3;
    /// There, a second of forced waiting or time warp counts as this much driving. A stop that cannot
    /// come next may still be in a good route, so these are well below Vidal's.
    pub const WAIT: f64 = 0.04;
    pub const TIME_WARP: f64 = 0.25;
}

pub mod reasons {
    /// How many agents a task is tried with, and at how many positions of each route. A crowd of
    /// unassigned tasks gets fewer.
    pub const AGENTS: usize = 8;
    pub const POSITIONS: usize = 12;
    pub const CROWD: usize = 200;
}

pub mod departure {
    /// A live agent leaves this share of its drive sooner than a window or a deadline demands.
    pub const DRIVE_MARGIN: f64 = 0.1;
}

pub mod edit {
    /// With more unassigned tasks than this, an agent's move is no reason to try them all again.
    pub const FEW_UNASSIGNED: usize = 64;
}

pub mod auction {
    /// The winner and four runners-up go on record.
    pub const KEPT_BIDS: usize = 5;
    /// In a fleet with more tasks than this, a route with no stop near the task bids only its first and last legs.
    pub const SMALL_FLEET: usize = 2000;
    /// The smallest distance is looked for among this many of a task's neighbours, as some may share its place.
    pub const CLOSEST_NEIGHBOURS: usize = 8;
    /// A task that lies on a leg counts as this share of the smallest distance off it.
    pub const LEAST_DETOUR: f64 = 1e-3;
}

pub mod dispatch {
    /// Up to this many tasks of one priority are scored together, and the best pair goes first.
    pub const SCORED_TOGETHER: usize = 12;
    /// The repair makes this many iterations around each change, and at most this many in a batch.
    pub const REPAIRS_PER_CHANGE: usize = 4;
    pub const REPAIRS: usize = 32;
    /// It ends sooner once it has timed this many stops for each change, as long routes with many rules take.
    /// The search behind it does the rest.
    pub const TIMED_PER_CHANGE: usize = 4000;
    /// A task that fits nowhere gets this many tries at displacing lesser ones; a batch this many in all.
    pub const DISPLACEMENTS_PER_TASK: usize = 24;
    pub const DISPLACEMENTS: usize = 200;
    /// Routes are timed again once this many seconds have passed for each task, which bounds the share of
    /// time spent on it; and at least once a second.
    pub const STALENESS_PER_TASK: f64 = 2e-5;
    /// The weights are set again once the stops have changed by one in this many.
    pub const OUTGROWN: usize = 4;
    /// A task that stays unassigned wakes the search around this many agents that may serve it.
    pub const WOKEN_AGENTS: usize = 8;
}

pub mod publish {
    /// In each batch, this many of the standing reasons are checked again; and one fewer for each
    /// `TASKS_PER_RECHECK` tasks, since a check takes longer in long routes, down to one.
    pub const RECHECKED_REASONS: usize = 8;
    pub const TASKS_PER_RECHECK: usize = 100;
}

pub mod changes {
    /// After a change, a route is in this many deep searches that gain nothing before it rests.
    pub const PATIENCE: u8 = 4;
}

pub mod background {
    /// A quick search answers a change within moments; deep ones follow while nothing else is owed.
    pub const QUICK: Effort =
        Effort { stops: 250, agents: 12, iterations_per_task: 8, most_iterations: 2000, heat: 0.3 };
    pub const DEEP: Effort = Effort {
        stops: 1500,
        agents: 60,
        iterations_per_task: 100,
        most_iterations: 50_000,
        heat: 1.0,
    };
    /// Under a steady stream of changes, one search in this many is still a deep one.
    pub const DEEP_EVERY: usize = 8;
    pub const MOST_UNASSIGNED: usize = 200;
    /// A region has this many routes even if they are long, so that tasks can change agents.
    pub const LEAST_AGENTS: usize = 3;
    /// So many unassigned tasks are drawn, of which the `MOST_UNASSIGNED` highest that the region may serve go along.
    pub const DRAWN_UNASSIGNED: usize = 800;

    /// How much one search takes on.
    pub struct Effort {
        pub stops: usize,
        pub agents: usize,
        pub iterations_per_task: u64,
        pub most_iterations: u64,
        pub heat: f64,
    }
}

pub mod commitment {
    /// Only for a task of at least this priority is a lesser one ever left unserved to save time.
    pub const EMERGENCY: u8 = 50;
}

pub mod steadiness {
    /// A task that has just changed agent costs this many times `reassign_price` more to move on,
    /// and this many to move back. Both fall evenly to nothing over `SETTLING_SECONDS`.
    pub const ONWARD: f64 = 5.0;
    pub const RETURN: f64 = 20.0;
    pub const SETTLING_SECONDS: f64 = 600.0;
}

pub mod diversion {
    /// One step looks at about this many pairs of a task and a route; the rest wait for the next step.
    pub const PAIRS: usize = 30_000;
    /// A route is paired with this many urgent tasks at most, besides those nearest to its agent.
    pub const TASKS_PER_ROUTE: usize = 1000;
    /// So many of a route's own urgent tasks, those with the most weighted waiting, are paired with every agent.
    pub const OWN_TASKS: usize = 8;
    /// One step tries this many of the most promising pairs in full.
    pub const TRIALS: usize = 12;
    /// A task that gives way is offered to this many agents, those who can reach it soonest.
    pub const STAND_INS: usize = 4;
}

pub mod escalation {
    /// After `k` waits of `escalate_after`, a task weighs `1 + GROWTH × k²` times as much: 4, 13, 28.
    pub const GROWTH: f64 = 3.0;
    pub const MOST_WAITS: f64 = 32.0;
}

pub mod mixed_fleet {
    /// With agents of several kinds, this share of the ruins give a route to another kind.
    pub const CHANGE_SHARE: f64 = 0.1;
    /// A changed route is priced for at most this many kinds.
    pub const MOST_KINDS: usize = 10;
    /// This share of the changes to a larger agent empty a neighbouring route, so that the two can merge.
    pub const EMPTYING_SHARE: f64 = 0.5;
}

pub mod fleet_size {
    /// Where fixed costs are at least this share of the plan's value, the fleet is cut for up to this many epochs.
    pub const FIXED_SHARE: f64 = 0.2;
    pub const MOST_EPOCHS: u64 = 50;
    /// A cut that is not made good in this many epochs seldom is later.
    pub const PATIENCE: u64 = 22;
    /// Until a cut is hard to make good, each takes one route in this many.
    pub const FIRST_CUTS: usize = 25;
    /// In average stops: the temperature; a forfeit at first, which must be too dear to empty a route for; and at most.
    pub const HEAT: f64 = 0.3;
    pub const FIRST_FORFEIT: f64 = 20.0;
    pub const MOST_FORFEIT: f64 = 1e4;
    /// A lone task's forfeit grows by this share with each iteration. Faster growth drowns the
    /// distance, and it is short routes that have room. An epoch forgets this share of the growth.
    pub const GROWTH: f64 = 5e-4;
    pub const FORGETTING: f64 = 0.1;
    /// In a short search it grows faster, by this share in an epoch, or it would never come to matter.
    pub const LEAST_EPOCH_GROWTH: f64 = 0.2;
    /// At first a route pays this many times more for its way from the base and back; this far into a cycle, no more.
    pub const OPENING_STEMS: f64 = 2.0;
    pub const OPENING_UNTIL: f64 = 0.7;
}

pub mod savings {
    /// A smaller plan is melted down by the search anyway.
    pub const LEAST_TASKS: usize = 2000;
    /// Paths whose ends are no neighbours are joined among this many ends at a time, the lightest first.
    pub const MOST_ENDS: usize = 1500;
}
