//! xlsx workbooks, read cell by cell so that a far corner cell costs nothing.

use std::collections::HashSet;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};

use super::table::Table;
use super::{Draft, Reader, Role, listed, quoted, rename};
use crate::formats::limits;
use crate::model::{Error, Id, Task};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

const MIDNIGHT: &str = " 00:00:00";

const TASK_SHEETS: &[&str] = &["tasks", "jobs", "stops", "places", "orders"];
const AGENT_SHEETS: &[&str] = &["agents", "vehicles", "teams", "trucks", "fleet"];

pub fn read(bytes: &[u8], reader: &mut Reader) -> Result<Draft, Error> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(not_xlsx)?;
    limits::check("sheets", workbook.sheets_metadata().len(), limits::SHEETS)?;
    if reader.options.all_sheets && reader.role == Role::Task {
        return read_all(&mut workbook, reader);
    }
    let sheet = choose_sheet(&mut workbook, reader)?;
    let table = rows(&mut workbook, &sheet, Table::of("row"), usize::MAX);
    read_sheet(table, &sheet, reader)
}

fn read_sheet(
    table: Result<Table, Error>,
    name: &str,
    reader: &mut Reader,
) -> Result<Draft, Error> {
    let draft = table.and_then(|mut table| {
        table.take_header(reader)?;
        table.into_draft(reader)
    });
    draft.map_err(|error| error.within(format_args!("sheet {}", quoted(name))))
}

/// The tasks of every visible sheet with places, but for the agents' sheet.
fn read_all(workbook: &mut Workbook, reader: &mut Reader) -> Result<Draft, Error> {
    let (mut read, mut skipped) = (Vec::new(), Vec::new());
    let mut all = Draft { only_places: true, ..Draft::default() };
    let (set, mut blank) = (reader.set.take(), Table::of("row"));
    let agents = reader.options.agent_sheet.as_deref().map(str::to_lowercase);
    for sheet in workbook.sheets_metadata().to_vec() {
        let name = sheet.name.to_lowercase();
        let is_of_agents = AGENT_SHEETS.contains(&&*name) || agents == Some(name);
        let is_shown = sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible;
        if is_of_agents || !is_shown || !has_places(workbook, &sheet.name, reader) {
            skipped.push(quoted(&sheet.name));
            continue;
        }
        let table = rows(workbook, &sheet.name, blank, usize::MAX);
        blank = table.as_ref().map(Table::next_sheet).unwrap_or_default();
        reader.set = set.clone();
        let first_note = reader.notes.len();
        let draft = read_sheet(table, &sheet.name, reader)?;
        all.lacks_id.extend(draft.lacks_id);
        all.unplaced.extend(draft.unplaced);
        for note in &mut reader.notes[first_note..] {
            *note = format!("sheet {}: {note}", quoted(&sheet.name));
        }
        read.push((sheet.name, draft.tasks.unwrap_or_default()));
    }
    if read.is_empty() {
        return Err(Error::new(
            "none of its sheets has coordinates; --sheet NAME says what one lacks",
        ));
    }
    if !skipped.is_empty() {
        reader.note(format!("sheets that were not read for tasks: {}", listed(skipped)));
    }
    let mut ids = HashSet::new();
    if !read.iter().flat_map(|(_, tasks)| tasks).all(|task| ids.insert(task.id.clone())) {
        reader.note("ids repeat between the sheets, so each starts with its sheet's name");
        read.iter_mut().try_for_each(|(sheet, tasks)| prefix_ids(sheet, tasks))?;
    }
    let tasks: Vec<Task> = read.into_iter().flat_map(|(_, tasks)| tasks).collect();
    Ok(Draft { tasks: Some(tasks), ..all })
}

fn prefix_ids(sheet: &str, tasks: &mut [Task]) -> Result<(), Error> {
    tasks.iter_mut().try_for_each(|task| rename(task, |id| Id::new(&format!("{sheet}-{id}"))))
}

fn has_places(workbook: &mut Workbook, sheet: &str, reader: &Reader) -> bool {
    let top = rows(workbook, sheet, Table::of("row"), limits::HEADER_ROWS);
    top.is_ok_and(|table| table.has_places(reader))
}

/// The sheet that the user named, else one named for what is wanted, else the first with places.
fn choose_sheet(workbook: &mut Workbook, reader: &mut Reader) -> Result<String, Error> {
    let (stated, flag, usual) = match reader.role {
        Role::Task => (&reader.options.sheet, "--sheet", TASK_SHEETS),
        Role::Agent => (&reader.options.agent_sheet, "--agent-sheet", AGENT_SHEETS),
    };
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets.sort_by_key(|sheet| {
        (sheet.visible != SheetVisible::Visible, !usual.contains(&&*sheet.name.to_lowercase()))
    });
    let mut names: Vec<String> = sheets.into_iter().map(|sheet| sheet.name).collect();
    let all = |names: &[String]| listed(names.iter().map(|name| quoted(name)));
    if let Some(stated) = stated {
        let found = names.iter().find(|name| name.to_lowercase() == stated.to_lowercase());
        return found.cloned().ok_or_else(|| {
            Error::new(format!("{flag} {} is none of its sheets: {}", quoted(stated), all(&names)))
        });
    }
    if names.len() < 2 {
        return names.pop().ok_or_else(|| Error::new("it has no sheet"));
    }
    let chosen = names.iter().position(|name| has_places(workbook, name, reader)).unwrap_or(0);
    let or_all = if reader.role == Role::Task { ", and --all-sheets reads them all" } else { "" };
    let chosen = names.remove(chosen);
    reader.note(format!(
        "sheet {} was read, and not {}; {flag} picks another{or_all}",
        quoted(&chosen),
        all(&names)
    ));
    Ok(chosen)
}

fn rows(
    workbook: &mut Workbook,
    sheet: &str,
    mut table: Table,
    most: usize,
) -> Result<Table, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(not_xlsx)?;
    let (mut current, mut dated, mut timed) = (None, HashSet::new(), HashSet::new());
    while let Some(cell) = cells.next_cell().map_err(not_xlsx)?.filter(|_| table.len() <= most) {
        let (row, column) = cell.get_position();
        let column = column as usize;
        if current.replace(row) != Some(row) {
            table.start_row(row as usize + 1)?;
        }
        match cell.get_value() {
            DataRef::Empty => Ok(()),
            DataRef::Int(number) => table.push(column, &number.to_string(), true),
            DataRef::Float(number) => table.push(column, &number.to_string(), number.is_finite()),
            DataRef::Bool(value) => table.push(column, &value.to_string(), true),
            DataRef::SharedString(text) => table.push(column, text, false),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                table.push(column, text, false)
            }
            DataRef::Error(error) => table.push(column, &error.to_string(), false),
            DataRef::DateTime(moment) => {
                let text = spelled(moment);
                if text.ends_with(MIDNIGHT) { &mut dated } else { &mut timed }.insert(column);
                table.push(column, &text, false)
            }
        }?;
    }
    // A column in which every moment is midnight holds dates.
    table.strip_suffix(&(&dated - &timed), MIDNIGHT);
    Ok(table)
}

/// A date, a time of day or a duration, as it would be typed.
fn spelled(moment: &ExcelDateTime) -> String {
    const DAY: f64 = 86_400.0;
    const LAST_DAY: f64 = 2_958_465.0;
    let seconds = (moment.as_f64() * DAY).round();
    if !(0.0..LAST_DAY * DAY).contains(&seconds) {
        return format!("{} days", moment.as_f64());
    }
    let clock = |seconds: u64| {
        format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    if moment.is_duration() || seconds < DAY {
        return clock(seconds as u64);
    }
    let (year, month, day, hour, ..) = moment.to_ymd_hms_milli();
    let date =
        chrono::NaiveDate::from_ymd_opt(year.into(), month.into(), day.into()).unwrap_or_default();
    // Rounding to the second can carry a moment just before midnight into the next day.
    let date =
        if hour >= 23 && seconds % DAY == 0.0 { date.succ_opt().unwrap_or(date) } else { date };
    format!("{date} {}", clock((seconds % DAY) as u64))
}

fn not_xlsx(error: impl ToString) -> Error {
    let cause = error.to_string().replace(char::is_control, " ");
    Error::new(format!(
        "it is not a readable xlsx workbook ({cause:.200}); save it as .xlsx or CSV"
    ))
}
