//! A benchmark file's nodes, and the distances between them.

use super::Rounding;
use super::sections::Sections;
use crate::formats::limits;
use crate::formats::read::{Reader, quoted};
use crate::model::{Error, Location, Matrix};

pub struct Network {
    pub nodes: Vec<Location>,
    pub matrix: Option<Matrix>,
    /// The file's rounding, if no matrix holds it.
    pub unapplied: Option<Rounding>,
}

impl Network {
    pub fn read(
        file: &mut Sections,
        size: usize,
        has_windows: bool,
        reader: &mut Reader,
    ) -> Result<Self, Error> {
        let weight_type = file
            .word("EDGE_WEIGHT_TYPE")
            .ok_or_else(|| Error::new("it has no EDGE_WEIGHT_TYPE"))?;
        let layout = file.word("EDGE_WEIGHT_FORMAT");
        let display = file.per_node::<2>("DISPLAY_DATA_SECTION", size)?;
        if weight_type == "EXPLICIT" {
            let weights = file
                .numbers("EDGE_WEIGHT_SECTION")?
                .ok_or_else(|| Error::new("it has no EDGE_WEIGHT_SECTION"))?;
            let distances = unfold(&weights, layout.as_deref().unwrap_or("FULL_MATRIX"), size)?;
            let nodes = match file.per_node("NODE_COORD_SECTION", size)?.or(display) {
                Some(points) => locate(&points, false)?,
                None => (0..size as u32).map(Location::row).collect(),
            };
            return Ok(Self::with_matrix(nodes, distances));
        }

        let rounding = Rounding::named(&weight_type, has_windows).ok_or_else(|| {
            Error::new(format!("EDGE_WEIGHT_TYPE {} is none of EUC_2D, CEIL_2D, MAN_2D, MAX_2D, ATT, GEO and EXPLICIT", quoted(&weight_type)))
        })?;
        let points = file
            .per_node("NODE_COORD_SECTION", size)?
            .ok_or_else(|| Error::new("it has no NODE_COORD_SECTION"))?;
        let nodes = locate(&points, rounding == Rounding::Geographical)?;
        let how = rounding.describe();
        if reader.may_round && size <= limits::ROUNDED_NODES {
            reader.note(format!("{size} nodes; distances are {how}"));
            let row = |from| nodes.iter().map(|to| Some(rounding.between(from, to))).collect();
            let distances = nodes.iter().map(row).collect();
            return Ok(Self::with_matrix(nodes, distances));
        }
        let why = if reader.may_round {
            format!(", which is done up to {} nodes", limits::ROUNDED_NODES)
        } else {
            String::new()
        };
        reader
            .note(format!("{size} nodes; distances are exact straight lines, and not {how}{why}"));
        Ok(Self { nodes, matrix: None, unapplied: Some(rounding) })
    }

    fn with_matrix(nodes: Vec<Location>, mut distances: Vec<Vec<Option<f64>>>) -> Self {
        // Files put all sorts of numbers on the diagonal.
        distances.iter_mut().enumerate().for_each(|(at, row)| row[at] = Some(0.0));
        let nodes = (0..).zip(nodes).map(|(index, node)| node.with_row(index)).collect();
        Self {
            nodes,
            matrix: Some(Matrix { distances, durations: None, costs: None }),
            unapplied: None,
        }
    }
}

fn locate(points: &[[f64; 2]], on_globe: bool) -> Result<Vec<Location>, Error> {
    // On the globe, 48.30 is 48 degrees and 30 minutes.
    let degrees = |angle: f64| angle.trunc() + 5.0 * angle.fract() / 3.0;
    let place = |(at, &[a, b]): (usize, &[f64; 2])| {
        let location =
            if on_globe { Location::globe(degrees(a), degrees(b)) } else { Location::plane(a, b) };
        location.map_err(|error| error.within(format_args!("node {}", at + 1)))
    };
    points.iter().enumerate().map(place).collect()
}

/// The whole matrix, from the part of it that the layout lists.
fn unfold(weights: &[f64], layout: &str, size: usize) -> Result<Vec<Vec<Option<f64>>>, Error> {
    let columns: fn(usize, usize) -> std::ops::Range<usize> = match layout {
        "FULL_MATRIX" => |_, size| 0..size,
        "UPPER_ROW" | "LOWER_COL" => |row, size| row + 1..size,
        "LOWER_ROW" | "UPPER_COL" => |row, _| 0..row,
        "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |row, size| row..size,
        "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |row, _| 0..row + 1,
        _ => {
            return Err(Error::new(format!(
                "EDGE_WEIGHT_FORMAT {} is not one of TSPLIB's",
                quoted(layout)
            )));
        }
    };
    let needed: usize = (0..size).map(|row| columns(row, size).len()).sum();
    if weights.len() != needed {
        return Err(Error::new(format!(
            "EDGE_WEIGHT_SECTION has {} numbers, and {layout} for {size} nodes takes {needed}",
            weights.len()
        )));
    }
    let mut distances = vec![vec![None; size]; size];
    let entries = (0..size).flat_map(|row| columns(row, size).map(move |column| (row, column)));
    for ((row, column), &weight) in entries.zip(weights) {
        distances[row][column] = Some(weight);
        distances[column][row].get_or_insert(weight);
    }
    Ok(distances)
}
