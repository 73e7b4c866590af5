//! CSV and TSV, with whichever separator makes a header appear.

use super::options::Decimal;
use super::table::Table;
use super::{Draft, Reader};
use crate::formats::limits;
use crate::model::Error;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The separator is chosen on this much of the file.
const SAMPLE_BYTES: usize = 1 << 20;

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let separator = stated_separator(text).unwrap_or_else(|| likeliest_separator(text, reader));
    let mut table = rows(&tidy(text, separator)?, separator, usize::MAX)?;
    table.usual_decimal = match separator {
        b',' => Some(Decimal::Point),
        b';' => Some(Decimal::Comma),
        _ => None,
    };
    table.take_header(reader)?;
    table.into_draft(reader)
}

/// Excel's `sep=;` line.
fn stated_separator(text: &str) -> Option<u8> {
    let first = text.lines().next()?.trim_start_matches('"').as_bytes();
    first.get(..4)?.eq_ignore_ascii_case(b"sep=").then_some(*first.get(4)?).filter(u8::is_ascii)
}

fn likeliest_separator(text: &str, reader: &Reader) -> u8 {
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let merit = |&separator: &u8| {
        let table = rows(sample, separator, limits::HEADER_ROWS).ok()?;
        Some(table.header_merit(reader))
    };
    SEPARATORS.into_iter().rev().max_by_key(merit).unwrap_or(b',')
}

fn rows(text: &str, separator: u8, most: usize) -> Result<Table, Error> {
    let mut records = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut table = Table::of("row");
    let mut record = csv::StringRecord::new();
    let (mut line, mut counted) = (1, 0);
    while table.len() < most
        && records.read_record(&mut record).map_err(|error| Error::new(error.to_string()))?
    {
        // A record's position lies before the empty lines that precede it.
        let position = record.position().map_or(counted, |position| position.byte() as usize);
        let start = text.len() - text[position..].trim_start_matches(['\r', '\n']).len();
        line += text[counted..start].matches('\n').count();
        counted = start;
        table.start_row(line)?;
        table.set_width(record.len())?;
        record.iter().enumerate().try_for_each(|(column, cell)| table.push(column, cell, false))?;
    }
    Ok(table)
}

/// Drops the spaces before an opening quote, which would hide it, and refuses a quote that is never
/// closed, which would swallow the rows after it.
fn tidy(text: &str, separator: u8) -> Result<String, Error> {
    let ends_field =
        |character: char| character == char::from(separator) || matches!(character, '\n' | '\r');
    let is_padding = |character: char| character == ' ' && separator != b' ';
    let mut tidy = String::with_capacity(text.len());
    let mut rest = text;
    while !rest.is_empty() {
        rest = rest.trim_start_matches(is_padding);
        let mut quoted = 0;
        if rest.starts_with('"') {
            let closed = closing_quote(rest).filter(|&end| {
                let after = rest[end..].trim_start_matches(is_padding);
                after.chars().next().is_none_or(ends_field) || !rest[..end].contains('\n')
            });
            quoted = closed.ok_or_else(|| {
                Error::new(format!(
                    "row {}: a quote opens a cell and is never closed",
                    1 + tidy.matches('\n').count()
                ))
            })?;
        }
        let end = rest[quoted..].find(ends_field).map_or(rest.len(), |at| quoted + at + 1);
        tidy.push_str(&rest[..end]);
        rest = &rest[end..];
    }
    Ok(tidy)
}

/// The length of the quoted text that `field` starts with.
fn closing_quote(field: &str) -> Option<usize> {
    let mut end = 0;
    while field[end..].starts_with('"') {
        end += 2 + field[end + 1..].find('"')?;
    }
    Some(end)
}
