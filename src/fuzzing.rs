//! What the targets in `fuzz/` run. Each function takes any bytes, and panics only on a bug.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::daemon::config::Flags;
use crate::fleet::{self, Fleet, History, Source};
use crate::formats::{self, ReadOptions};
use crate::model::decode::from_json;
use crate::model::{Id, Time};
use crate::phones;

const NOW: f64 = 1_800_000_000.0;

/// Gives each line to one fleet, 20 s apart: after `@` on the topic of agent `a`, after `!` from
/// that agent's phone, and else on the fleet's topic.
pub fn messages(input: &[u8]) {
    let phones: phones::Config =
        from_json(r#"{"phones": [{"topic": "phone", "fleet": "f", "agent": "a"}]}"#).unwrap();
    let own_topic = Source::Agent(Id::new("a").unwrap());
    let mut now = Time::from_unix(NOW);
    let mut fleet = Fleet::new(Id::new("f").unwrap(), None, now);
    for line in input.split(|&byte| byte == b'\n') {
        now = now.plus(20.0);
        let events = match line {
            [b'@', payload @ ..] => fleet::decode(payload, &own_topic),
            [b'!', payload @ ..] => match phones.translate("phone", payload, false, now) {
                Ok(report) => fleet::decode(report.payload.as_bytes(), &own_topic),
                Err(_) => continue,
            },
            payload => fleet::decode(payload, &Source::Fleet),
        };
        for inbound in &events {
            if let (Some(own), Ok(event)) = (inbound.source.agent(), &inbound.event) {
                assert_eq!(event.change.reporter(), Some(own), "an agent spoke for another");
            }
        }
        let count = events.len();
        assert_eq!(fleet.apply(events, History::default(), now).answers.len(), count);
        fleet.tick(now);
        check_each_task_has_one_place(&fleet);
    }
    fleet.tasks().for_each(|view| check_reads_back(&*view.task));
    fleet.agents().for_each(|view| check_reads_back(&*view.agent));
}

/// Reads a file of any format: with nothing stated, and with every doubt settled.
pub fn files(input: &[u8]) {
    let stated = r#"{"timezone": "Europe/Berlin", "date_order": "mdy", "decimal": "comma", "skip_unplaced": true}"#;
    let stated: ReadOptions = from_json(stated).unwrap();
    if let Ok(problem) = formats::read_problem(input, &ReadOptions::default()) {
        problem.tasks().iter().for_each(check_reads_back);
        problem.agents().iter().for_each(check_reads_back);
    }
    let _ = formats::read_tasks(input, "file", &stated);
    let _ = formats::read_agents(input, "file", &stated);
    let surveyed =
        r#"{"set": "kind=cover,overlap=30%", "coordinates": "degrees", "all_sheets": true}"#;
    let _ = formats::read_tasks(input, "file", &from_json(surveyed).unwrap());
}

/// Loads a configuration file, unless it names other files to read.
pub fn config(input: &[u8]) {
    let table = formats::decode_text(input).ok().and_then(|text| text.parse::<toml::Table>().ok());
    let unescaped = format!("{table:?}");
    let paths = ["file\"", "broker_ca\"", "broker_cert\"", "broker_key\""];
    if paths.iter().any(|key| unescaped.contains(key)) {
        return;
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let _ = Flags { config: Some(file.path().into()), ..Flags::default() }.load();
}

fn check_each_task_has_one_place(fleet: &Fleet) {
    let plan = fleet.plan();
    let routed = plan.routes.iter().flat_map(|route| route.tasks());
    let placed: Vec<&Id> = routed.chain(plan.unassigned.iter().map(|left| &left.task)).collect();
    for view in fleet.tasks().filter(|view| view.status != "started") {
        let places = placed.iter().filter(|&&id| *id == view.task.id).count();
        assert_eq!(places, 1, "{view:?} in {plan:?}");
    }
}

/// What is taken gets stored as JSON, and must load again.
fn check_reads_back<T: Serialize + DeserializeOwned>(value: &T) {
    let json = serde_json::to_string(value).unwrap();
    from_json::<T>(&json).unwrap_or_else(|error| panic!("{json}: {error}"));
}

#[test]
fn every_seed_passes() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    for (folder, target) in [
        ("fuzz/seeds/messages", messages as fn(&[u8])),
        ("fuzz/seeds/files", files),
        ("fuzz/seeds/config", config),
    ] {
        for seed in std::fs::read_dir(root.join(folder)).unwrap() {
            let path = seed.unwrap().path();
            println!("{}", path.display());
            target(&std::fs::read(path).unwrap());
        }
    }
}
