//! xlsx workbooks, read cell by cell so that a far corner cell costs nothing.

use std::collections::HashSet;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::table::Table;
use super::{Draft, Reader, Role, listed, quoted};
use crate::formats::limits;
use crate::model::Error;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

const MIDNIGHT: &str = " 00:00:00";

pub fn read(bytes: &[u8], reader: &mut Reader) -> Result<Draft, Error> {
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(not_xlsx)?;
    let sheet = choose_sheet(&mut workbook, reader)?;
    let draft = rows(&mut workbook, &sheet, usize::MAX).and_then(|mut table| {
        table.take_header(reader)?;
        table.into_draft(reader)
    });
    draft.map_err(|error| error.within(format_args!("sheet {}", quoted(&sheet))))
}

/// The sizes that an archive states refuse most bombs at once. They can lie, so it is unpacked too.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Error> {
    let check = |size: u128| {
        let mebibytes = usize::try_from(size.div_ceil(1 << 20)).unwrap_or(usize::MAX);
        limits::check("MiB once unpacked", mebibytes, limits::EXPANDED_BYTES >> 20)
    };
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(not_xlsx)?;
    limits::check("parts", archive.len(), limits::WORKBOOK_PARTS)?;
    check(archive.decompressed_size().unwrap_or_default())?;
    let mut size = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(not_xlsx)?;
        size += io::copy(&mut part.take(limits::EXPANDED_BYTES as u64 + 1 - size), &mut io::sink())
            .map_err(not_xlsx)?;
        check(size.into())?;
    }
    Ok(())
}

/// The sheet that the user named, else one named for what is wanted, else the first with places.
fn choose_sheet(workbook: &mut Workbook, reader: &mut Reader) -> Result<String, Error> {
    let (stated, flag, usual): (_, _, &[&str]) = match reader.role {
        Role::Task => {
            (&reader.options.sheet, "--sheet", &["tasks", "jobs", "stops", "places", "orders"])
        }
        Role::Agent => (
            &reader.options.agent_sheet,
            "--agent-sheet",
            &["agents", "vehicles", "teams", "trucks", "fleet"],
        ),
    };
    let mut sheets = workbook.sheets_metadata().to_vec();
    limits::check("sheets", sheets.len(), limits::SHEETS)?;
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
    let has_places = |name: &String| {
        rows(workbook, name, limits::HEADER_ROWS)
            .is_ok_and(|table| table.header_merit(reader).has_places)
    };
    let chosen = names.iter().position(has_places).unwrap_or(0);
    let chosen = names.remove(chosen);
    reader.note(format!(
        "sheet {} was read, and not {}; {flag} picks another",
        quoted(&chosen),
        all(&names)
    ));
    Ok(chosen)
}

fn rows(workbook: &mut Workbook, sheet: &str, most: usize) -> Result<Table, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(not_xlsx)?;
    let mut table = Table::of("row");
    let (mut current, mut dated, mut timed) = (None, HashSet::new(), HashSet::new());
    while let Some(cell) = cells.next_cell().map_err(not_xlsx)?.filter(|_| table.len() <= most) {
        let (row, column) = cell.get_position();
        let column = column as usize;
        if current.replace(row) != Some(row) {
            table.start_row(row as usize + 1, None)?;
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
