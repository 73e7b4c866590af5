//! What a row's points, lines and areas make of its task or its agent.

use std::collections::HashMap;

use serde::de::DeserializeOwned;

use crate::formats::read::Reader;
use crate::formats::read::geometry::Geometry;
use crate::formats::size::size;
use crate::model::{Agent, Base, Error, Id, Kind, Meta, Shape, Task, Time, limits};

/// What a row becomes.
pub trait Place: DeserializeOwned + Clone {
    fn id(&mut self) -> &mut Id;

    /// Puts each copy of a row at one part of the row's geometry.
    fn spread(copies: &mut [Self], parts: Vec<Geometry>);

    /// Gives it its `meta` and checks it. `has_kind` says that its row states a kind.
    fn complete(&mut self, meta: Option<Meta>, has_kind: bool, now: Time) -> Result<(), Error>;
}

impl Place for Task {
    fn id(&mut self) -> &mut Id {
        &mut self.id
    }

    fn spread(copies: &mut [Self], parts: Vec<Geometry>) {
        for (task, part) in copies.iter_mut().zip(parts) {
            task.location = part.middle();
            task.shape = if let Geometry::Shape(shape) = part { Some(shape) } else { None };
        }
        share_value(copies);
    }

    fn complete(&mut self, meta: Option<Meta>, has_kind: bool, now: Time) -> Result<(), Error> {
        self.meta = meta;
        if !has_kind && self.has_parts() {
            self.kind = Kind::Cover;
            let needs_a_stop = !self.can_be_served_from_afar() || self.photo.is_some();
            if needs_a_stop && self.exposures.is_none() {
                self.kind = Kind::Visit;
            }
        }
        if self.kind == Kind::Visit {
            self.shape = None;
        }
        // A column or a flag gives these to every row, and they mean something only for an area.
        if !matches!(self.shape, Some(Shape::Area { .. })) {
            (self.streets, self.overlap) = (None, 0.0);
        }
        self.validate(now)
    }
}

impl Place for Agent {
    fn id(&mut self) -> &mut Id {
        &mut self.id
    }

    fn spread(copies: &mut [Self], parts: Vec<Geometry>) {
        for (agent, part) in copies.iter_mut().zip(parts) {
            agent.location = Some(Base::At(part.middle()));
        }
    }

    fn complete(&mut self, meta: Option<Meta>, _: bool, now: Time) -> Result<(), Error> {
        self.meta = meta;
        self.validate(now)
    }
}

/// By size if the parts are all lines or all areas, and else equally.
fn share_value(parts: &mut [Task]) {
    if parts.len() < 2 {
        return;
    }
    let kind = |task: &Task| task.shape.as_ref().map(std::mem::discriminant);
    let mut sizes: Vec<f64> = parts.iter().map(size).collect();
    let is_mixed = parts.iter().any(|part| kind(part) != kind(&parts[0]));
    if is_mixed || !sizes.iter().sum::<f64>().is_normal() {
        sizes.fill(1.0);
    }
    let whole: f64 = sizes.iter().sum();
    for (part, size) in parts.iter_mut().zip(sizes) {
        part.value = part.value.map(|value| value * (size / whole));
    }
}

/// A task that waits for a feature waits for each of its parts.
pub fn await_parts(tasks: &mut [Task], parts: &HashMap<Id, Vec<Id>>) {
    for task in tasks.iter_mut().filter(|task| !task.after.is_empty()) {
        let each = |id| parts.get(id).map_or(std::slice::from_ref(id), Vec::as_slice);
        // One too many is enough for the task to be refused.
        task.after = task.after.iter().flat_map(each).take(limits::AWAITED + 1).cloned().collect();
    }
}

/// Says what became of the lines and areas, of which the file has `drawn`.
pub fn note_shapes(drawn: usize, tasks: &[Task], reader: &mut Reader) {
    let covered = tasks.iter().filter(|task| task.shape.is_some()).count();
    if covered > 0 {
        reader.note(format!(
            "lines or areas to be covered whole: {covered}; --set kind=visit makes each one stop, at its middle"
        ));
    }
    if drawn > covered {
        reader.note(format!(
            "lines or areas that are each one place, at the middle: {}",
            drawn - covered
        ));
    }
}
