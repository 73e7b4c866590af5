//! VROOM's JSON input, with VROOM's own meaning.

mod clock;
mod gaps;
mod input;
mod measure;
mod translate;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Draft, Reader, listed};
use crate::model::decode::from_json;
use crate::model::{Agent, Error, Id, Objective, Priorities, Settings};
use clock::Clock;
use gaps::Gaps;
use input::Input;
use measure::{ByProfile, Measure};
use translate::Translator;

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let mut input: Input = from_json(text)?;
    let clock = Clock::of(&input);
    let settings = Settings {
        objective: Objective::Cost,
        priorities: Priorities::Sum,
        now: clock.start(&input),
        ..Settings::default()
    };
    let mut gaps = Gaps::default();
    gaps.add_other(&input.other, "the file");
    let profiles = measure::take_matrices(&mut input, &mut gaps)?;
    let mut translator = Translator { clock, has_matrix: !profiles.is_empty(), gaps };

    let mut tasks = Vec::new();
    for job in &input.jobs {
        tasks.push(translator.job(job)?);
    }
    for shipment in &input.shipments {
        tasks.push(translator.shipment(shipment)?);
    }
    // A live fleet has no matrix, so its agents are priced as if the file had none.
    let in_use = if reader.is_for_fleet { &ByProfile::new() } else { &profiles };
    let mut agents = Vec::new();
    for vehicle in input.vehicles() {
        let own = in_use.get(vehicle.profile()).or(in_use.values().next());
        let mut agent = translator.vehicle(vehicle, own.map_or(Measure::Coordinates, |it| it.0))?;
        agent.profile = match profiles.len() {
            1 => None,
            2.. if !reader.is_for_fleet => Some(vehicle.profile().to_owned()),
            _ => agent.profile,
        };
        agents.push(agent);
    }

    reader.note(format!("read as VROOM's input; {}", describe(in_use)));
    tell_apart(&mut agents, reader)?;
    translator.gaps.tell(reader);
    let mut matrices: BTreeMap<_, _> =
        profiles.into_iter().map(|(profile, (_, matrix))| (profile, matrix)).collect();
    let lone = if matrices.len() == 1 { matrices.pop_first() } else { None };
    Ok(Draft {
        agents: input.vehicles.map(|_| agents),
        tasks: Some(tasks),
        settings,
        matrix: lone.map(|(_, matrix)| matrix),
        matrices,
        ..Draft::default()
    })
}

fn describe(profiles: &ByProfile) -> String {
    let kinds: BTreeSet<_> = profiles.values().map(|(measure, _)| measure.describe()).collect();
    if kinds.len() < 2 {
        return kinds.first().unwrap_or(&Measure::Coordinates.describe()).to_string();
    }
    listed(
        profiles.iter().map(|(name, (measure, _))| format!("for {name:?} {}", measure.describe())),
    )
}

/// A vehicle is listed again for a split shift or another trip, and an agent needs an id of its own.
fn tell_apart(agents: &mut [Agent], reader: &mut Reader) -> Result<(), Error> {
    let (mut counts, mut renamed) = (HashMap::new(), Vec::new());
    for agent in agents {
        let count = counts.entry(agent.id.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            agent.id = Id::new(&format!("{}-{count}", agent.id))?;
            renamed.push(format!("{:?}", agent.id));
        }
    }
    if !renamed.is_empty() {
        reader.note(format!("vehicles that repeat an id are the agents {}", listed(renamed)));
    }
    Ok(())
}
