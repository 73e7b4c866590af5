//! The page's map: what was reached and missed, under the track.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::Page;
use super::frame::{Frame, Pixel, WIDTH};
use super::scenery::{Names, Scenery};
use crate::formats::east_north;
use crate::formats::figures::round_length;
use crate::map::Map;
use crate::model::Shape;
use crate::report::item::{Item, Stretch};

/// Up to this many tasks are named on the map.
const NAMED: usize = 20;
/// Up to this many are kept clear of names.
const SPARED: usize = 200;
/// Up to this many areas have their lanes cut off at their outlines.
const CLIPPED: usize = 50;
/// The track widens the picture while it is within this many units of what the tasks fill.
const TRACK_MARGIN: f64 = 250.0;

/// What became of a stretch. Later ones are drawn over earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Missed,
    Earlier,
    PartlyByWord,
    Word,
    PartlyByGps,
    Gps,
}

/// How a stretch is drawn, from the bottom up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Area,
    Lane,
    Line,
    Place,
}

impl Page<'_> {
    pub(super) fn picture(&self, map: Option<&Map>, out: &mut dyn Write) -> io::Result<()> {
        let frame = self.frame();
        let scenery = map.filter(|_| self.on_globe).and_then(|map| Scenery::of(map, &frame));
        writeln!(
            out,
            r#"<figure><div class="map"><svg viewBox="0 0 {WIDTH} {}" role="img" aria-label="Map of what was covered">"#,
            frame.height
        )?;
        scenery.iter().try_for_each(|scenery| scenery.write(out))?;
        let fates = self.stretches(&frame, out)?;
        self.tracks(&frame, out)?;

        let mut names = self.task_names(&frame);
        scenery.iter().for_each(|scenery| scenery.name(&mut names));
        let scale = frame.view.pixels_per_distance();
        let (distance, label) = round_length(WIDTH / 5.0 / scale, self.on_globe);
        let width = 100.0 * distance * scale / WIDTH;
        writeln!(
            out,
            r#"{}</svg><span class="scale" style="width:{width:.2}%">{label}</span>"#,
            names.svg
        )?;
        if scenery.is_some() {
            writeln!(out, r#"<span class="credit">© OpenStreetMap contributors</span>"#)?;
        }
        writeln!(out, "</div><figcaption>")?;
        for fate in fates.into_iter().rev() {
            writeln!(
                out,
                r#"<span><i class="{}"></i>{}</span>"#,
                fate.class(),
                fate.label(self.word)
            )?;
        }
        if !self.report.tracks.lines.is_empty() {
            writeln!(out, r#"<span><i class="track"></i>GPS track</span>"#)?;
        }
        writeln!(out, "</figcaption></figure>")
    }

    /// All of the tasks, and the track near them. A long way from the depot would leave them tiny.
    fn frame(&self) -> Frame {
        let corners = self.report.items.iter().flat_map(|item| {
            item.task.shape.iter().flat_map(Shape::corners).chain([&item.task.location])
        });
        let mut places: Vec<_> = corners.filter_map(east_north).collect();
        let tasks = Frame::round(places.clone(), self.on_globe);
        let track = self.report.tracks.lines.values().flatten().flatten();
        let track = track.filter_map(|(_, location)| east_north(location));
        places.extend(track.filter(|&place| tasks.holds(tasks.view.pixel(place), TRACK_MARGIN)));
        Frame::round(places, self.on_globe)
    }

    /// No name hides a place, unless the places are so many that they would leave room for none.
    fn task_names(&self, frame: &Frame) -> Names {
        let (items, mut names) = (&self.report.items, Names::default());
        let placed = items.iter().filter_map(|it| Some((it, east_north(&it.task.location)?)));
        let placed = placed.map(|(item, place)| (item, frame.view.pixel(place)));
        for (_, at) in
            placed.clone().filter(|it| it.0.task.shape.is_none() && items.len() <= SPARED)
        {
            names.keep_clear(at, 4.0);
        }
        for (item, [x, y]) in placed.filter(|_| items.len() <= NAMED) {
            let mut spots = [-36.0, 36.0].into_iter();
            spots.any(|down| names.add(frame, item.name(), [x, y + down], 0.0, "task"));
        }
        names
    }

    /// Gives the fates that it has drawn.
    fn stretches(&self, frame: &Frame, out: &mut dyn Write) -> io::Result<BTreeSet<Fate>> {
        let scale = frame.view.pixels_per_distance();
        let mut layers = BTreeMap::<(Form, Fate, u32), Vec<Vec<Pixel>>>::new();
        let (mut outlines, mut laned) = (Vec::new(), Vec::new());
        for item in &self.report.items {
            let rings = rings(frame, item);
            for stretch in &item.stretches {
                // Lanes that only touch would show a seam.
                let width = (stretch.width * scale).ceil() as u32 + 1;
                let (form, width, lines) = match stretch.line.len() {
                    0 => (Form::Area, 0, rings.clone()),
                    1 => (Form::Place, 0, frame.strokes(&stretch.line)),
                    _ if stretch.width > 0.0 => (Form::Lane, width, frame.strokes(&stretch.line)),
                    _ => (Form::Line, 0, frame.strokes(&stretch.line)),
                };
                layers.entry((form, Fate::of(item, stretch), width)).or_default().extend(lines);
            }
            if item.has_lanes() {
                laned.push(rings.clone());
            }
            outlines.extend(rings);
        }

        let drawn = |form| layers.iter().filter(move |(key, _)| key.0 == form);
        let is_clipped = (1..=CLIPPED).contains(&laned.len());
        if is_clipped {
            let paths = laned.iter().map(|rings| format!(r#"<path d="{}"/>"#, frame.rings(rings)));
            writeln!(out, r#"<clipPath id="areas">{}</clipPath>"#, paths.collect::<String>())?;
        }
        for ((_, fate, _), rings) in drawn(Form::Area) {
            writeln!(out, r#"<path class="area {}" d="{}"/>"#, fate.class(), frame.rings(rings))?;
        }
        let clip = if is_clipped { r#" clip-path="url(#areas)""# } else { "" };
        writeln!(out, r#"<g class="lanes"{clip}>"#)?;
        // Wider copies underneath fill the slivers between the lanes and the outline, the worst on top.
        for ((_, fate, width), lines) in drawn(Form::Lane).rev().filter(|_| is_clipped) {
            let class = format!("{} under", fate.class());
            stroke(&class, 1.4 * f64::from(*width), &frame.lines(lines), out)?;
        }
        for ((_, fate, width), lines) in drawn(Form::Lane) {
            stroke(fate.class(), f64::from(*width), &frame.lines(lines), out)?;
        }
        writeln!(out, "</g>")?;
        stroke("outline", 2.5, &frame.lines(&outlines), out)?;

        // The more there is to draw, the finer the pen.
        let steps =
            drawn(Form::Line).flat_map(|(_, lines)| lines).flat_map(|it| it.array_windows());
        let ink: f64 = steps.map(|[from, to]| (to[0] - from[0]).hypot(to[1] - from[1])).sum();
        for ((_, fate, _), lines) in drawn(Form::Line) {
            stroke(fate.class(), (7e5 / ink).clamp(2.5, 13.0), &frame.lines(lines), out)?;
        }
        let places: usize = drawn(Form::Place).map(|(_, places)| places.len()).sum();
        let dot = (500.0 / (places as f64).sqrt()).clamp(4.0, 34.0);
        for ((_, fate, _), places) in drawn(Form::Place) {
            stroke(fate.class(), dot, &frame.lines(places), out)?;
        }
        Ok(layers.keys().map(|&(_, fate, _)| fate).collect())
    }

    fn tracks(&self, frame: &Frame, out: &mut dyn Write) -> io::Result<()> {
        let lines = self.report.tracks.lines.values().flatten();
        let lines = lines.flat_map(|line| frame.strokes(line.iter().map(|(_, location)| location)));
        let (dots, lines): (Vec<_>, Vec<_>) = lines.partition(|line| line.len() == 1);
        let path = frame.lines(&lines);
        stroke("track", (3e5 / path.len() as f64).clamp(0.8, 2.6), &path, out)?;
        stroke("track", 7.0, &frame.lines(&dots), out)
    }
}

impl Fate {
    /// A stretch is shown as proven only if GPS proves every pass that it has had.
    fn of(item: &Item, stretch: &Stretch) -> Self {
        let passes = stretch.passes.len();
        match (stretch.passes_by_gps() == passes, passes + stretch.earlier >= item.count()) {
            _ if passes + stretch.earlier == 0 => Self::Missed,
            _ if passes == 0 => Self::Earlier,
            (true, true) => Self::Gps,
            (true, false) => Self::PartlyByGps,
            (false, true) => Self::Word,
            (false, false) => Self::PartlyByWord,
        }
    }

    fn class(self) -> &'static str {
        match self {
            Self::Missed => "missed",
            Self::Earlier => "earlier",
            Self::PartlyByWord => "word partly",
            Self::Word => "word",
            Self::PartlyByGps => "gps partly",
            Self::Gps => "gps",
        }
    }

    fn label(self, word: &str) -> String {
        match self {
            Self::Missed => "Not reached".into(),
            Self::Earlier => "Reached before this period".into(),
            Self::PartlyByWord => format!("{word}, fewer passes than booked"),
            Self::Word => word.into(),
            Self::PartlyByGps => "GPS proof, fewer passes than booked".into(),
            Self::Gps => "GPS proof".into(),
        }
    }
}

/// The closed outline and holes of an area.
fn rings(frame: &Frame, item: &Item) -> Vec<Vec<Pixel>> {
    let Some(Shape::Area { outline, holes }) = &item.task.shape else { return Vec::new() };
    let rings = [outline].into_iter().chain(holes);
    rings.flat_map(|ring| frame.strokes(ring.iter().chain(ring.first()))).collect()
}

fn stroke(class: &str, width: f64, path: &str, out: &mut dyn Write) -> io::Result<()> {
    if path.is_empty() {
        return Ok(());
    }
    writeln!(out, r#"<path class="{class}" stroke-width="{width:.1}" d="{path}"/>"#)
}
