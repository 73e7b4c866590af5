//! What a row's points, lines and areas make of its task or its agent.

use std::collections::HashMap;

use serde::de::DeserializeOwned;

use crate::formats::read::Reader;
use crate::formats::read::geometry::Geometry;
use crate::model::{Agent, Base, Error, Id, Kind, Meta, Shape, Task, Time};

/// What a row becomes.
pub trait Place: DeserializeOwned + Clone {
    fn id(&mut self) -> &mut Id;

    /// Puts it at one part of its row's geometry, which is this share of the whole.
    fn put_at(&mut self, part: Geometry, share: f64);

    /// Gives it its `meta` and checks it. `has_kind` says that its row states a kind.
    fn complete(&mut self, meta: Option<Meta>, has_kind: bool, now: Time) -> Result<(), Error>;
}

impl Place for Task {
    fn id(&mut self) -> &mut Id {
        &mut self.id
    }

    fn put_at(&mut self, part: Geometry, share: f64) {
        self.location = part.middle();
        self.value = self.value.map(|value| value * share);
        self.shape = if let Geometry::Shape(shape) = part { Some(shape) } else { None };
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

    fn put_at(&mut self, part: Geometry, _: f64) {
        self.location = Some(Base::At(part.middle()));
    }

    fn complete(&mut self, meta: Option<Meta>, _: bool, now: Time) -> Result<(), Error> {
        self.meta = meta;
        self.validate(now)
    }
}

/// A task that waits for a feature waits for each of its parts.
pub fn await_parts(tasks: &mut [Task], parts: &HashMap<Id, Vec<Id>>) {
    for task in tasks.iter_mut().filter(|task| !task.after.is_empty()) {
        let each = |id| parts.get(id).map_or(std::slice::from_ref(id), Vec::as_slice);
        let most = crate::model::limits::AWAITED;
        // One too many is enough for the task to be refused.
        task.after = task.after.iter().flat_map(each).take(most + 1).cloned().collect();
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
