//! Numbers as people write them: either decimal mark, grouped thousands, units and degrees.

use super::fields::Kind;
use crate::formats::read::options::Decimal;

/// Why a cell gave no number.
#[derive(Debug, PartialEq)]
pub enum Unread {
    NotANumber,
    /// Its one mark may part decimals or thousands, as in `1,250`.
    EitherMark,
    /// `0:30` may be hours and minutes, or minutes and seconds.
    EitherClock,
}

/// The decimal mark that a number shows, if it can be read in only one way.
pub fn shown_mark(text: &str) -> Option<Decimal> {
    match [Decimal::Point, Decimal::Comma].map(|mark| with_mark(text, mark)) {
        [Some(_), None] => Some(Decimal::Point),
        [None, Some(_)] => Some(Decimal::Comma),
        _ => None,
    }
}

/// `mark` settles only a number that can be read both ways.
pub fn number(text: &str, mark: Option<Decimal>) -> Result<f64, Unread> {
    match ([Decimal::Point, Decimal::Comma].map(|mark| with_mark(text, mark)), mark) {
        ([None, None], _) => Err(Unread::NotANumber),
        ([Some(point), Some(comma)], None) if point != comma => Err(Unread::EitherMark),
        ([_, Some(value)], Some(Decimal::Comma)) | ([Some(value), _] | [_, Some(value)], _) => {
            Ok(value)
        }
    }
}

/// With a plain minus, and plain forms for the wide digits and marks of East Asian keyboards.
fn in_ascii(text: &str) -> String {
    let narrow = |wide: char| match wide {
        '−' => '-',
        '！'..='～' => char::from_u32(wide as u32 - 0xfee0).unwrap_or(wide),
        _ => wide,
    };
    text.chars().map(narrow).collect()
}

fn with_mark(text: &str, mark: Decimal) -> Option<f64> {
    let (decimal, thousands) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let text = in_ascii(text);
    let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, ""));
    let groups: Vec<&str> =
        whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let first = first.trim_start_matches(['+', '-']);
        let is_group =
            |group: &&str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        if !(1..=3).contains(&first.len()) || first.starts_with('0') || !rest.iter().all(is_group) {
            return None;
        }
    }
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{}{point}{fraction}", groups.concat())
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
}

/// A number of `unit`s, or of the units that the cell itself names, as in `50 km/h` or `1h 30m`.
pub fn quantity(text: &str, kind: Kind, unit: f64, mark: Option<Decimal>) -> Result<f64, Unread> {
    if matches!(kind, Kind::Duration | Kind::ByType) && text.contains(':') {
        return clock_duration(text);
    }
    if !text.ends_with(char::is_alphabetic) {
        return Ok(number(text, mark)? * unit);
    }
    let (mut rest, mut sum) = (text, 0.0);
    while !rest.is_empty() {
        let (digits, after) =
            rest.split_at(rest.find(char::is_alphabetic).ok_or(Unread::NotANumber)?);
        let (name, after) =
            after.split_at(after.find(|c: char| c.is_ascii_digit()).unwrap_or(after.len()));
        let digits = if kind == Kind::Rate { digits.trim_end_matches([' ', '/']) } else { digits };
        let size =
            kind.unit(&name.to_lowercase().replace(['/', ' '], "")).ok_or(Unread::NotANumber)?;
        sum += number(digits.trim(), mark)? * size;
        rest = after;
    }
    Ok(sum)
}

fn clock_duration(text: &str) -> Result<f64, Unread> {
    let parts: Option<Vec<u32>> = text.split(':').map(|part| part.parse().ok()).collect();
    match parts.as_deref() {
        Some(&[hours, minutes @ ..60, seconds @ ..60]) => {
            Ok(f64::from(hours) * 3600.0 + f64::from(minutes * 60 + seconds))
        }
        Some([_, _]) => Err(Unread::EitherClock),
        _ => Err(Unread::NotANumber),
    }
}

/// Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere's letter.
pub fn degrees(text: &str, kind: Kind) -> Result<f64, Unread> {
    // No angle reaches a thousand, so either mark is the decimal one.
    let text = in_ascii(text.trim()).replace(',', ".").to_uppercase();
    if let Some(plain) = text.parse().ok().filter(|value: &f64| value.is_finite()) {
        return Ok(plain);
    }
    let words = ["NORTH", "SOUTH", "EAST", "WEST"];
    let text = words.iter().fold(text, |text, word| text.replace(word, &word[..1]));
    let [positive, negative] = if kind == Kind::Latitude { ['N', 'S'] } else { ['E', 'W'] };
    let without = |letter: char| text.strip_suffix(letter).or_else(|| text.strip_prefix(letter));
    let (sign, rest) = match without(negative).or_else(|| text.strip_prefix('-')) {
        Some(rest) => (-1.0, rest),
        None => (1.0, without(positive).unwrap_or(&text)),
    };
    let parts =
        rest.split(['°', 'º', '\'', '′', '’', '"', '″', '”', ' ']).filter(|part| !part.is_empty());
    let parts: Option<Vec<f64>> =
        parts.map(|part| part.parse().ok().filter(|value| (0.0..=180.0).contains(value))).collect();
    let is_whole = |value: f64| value.fract() == 0.0;
    match parts.as_deref() {
        Some(&[degrees]) => Ok(sign * degrees),
        Some(&[degrees, minutes @ ..60.0]) if is_whole(degrees) => {
            Ok(sign * (degrees + minutes / 60.0))
        }
        Some(&[degrees, minutes @ ..60.0, seconds @ ..=60.0])
            if is_whole(degrees) && is_whole(minutes) =>
        {
            Ok(sign * (degrees + minutes / 60.0 + seconds / 3600.0))
        }
        _ => Err(Unread::NotANumber),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_reads_one_way_needs_no_mark() {
        for (text, value) in [
            ("12,5", 12.5),
            ("0,250", 0.25),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1\u{a0}234,5", 1234.5),
            ("1'234", 1234.0),
            ("1.234.567", 1234567.0),
            ("1234,567", 1234.567),
            ("1.5e3", 1500.0),
            ("−3", -3.0),
            ("１２．５", 12.5),
        ] {
            assert_eq!(number(text, None), Ok(value), "{text}");
        }
        for text in ["1,2,3", "12 5", "NaN", "inf", "about 5", "1e999", "1.2,3", ""] {
            assert_eq!(number(text, None), Err(Unread::NotANumber), "{text}");
        }
    }

    #[test]
    fn a_number_that_reads_both_ways_follows_the_mark() {
        assert_eq!(number("1,250", None), Err(Unread::EitherMark));
        assert_eq!(number("1,250", Some(Decimal::Point)), Ok(1250.0));
        assert_eq!(number("1,250", Some(Decimal::Comma)), Ok(1.25));
    }

    #[test]
    fn a_cells_own_unit_outranks_its_columns() {
        let seconds = |text| quantity(text, Kind::Duration, 60.0, None);
        assert_eq!(
            ["5", "90 s", "1h 30m", "1,5 h", "00:05:30"].map(seconds),
            [300.0, 90.0, 5400.0, 5400.0, 330.0].map(Ok)
        );
        assert_eq!(seconds("0:30"), Err(Unread::EitherClock));
        assert_eq!(seconds("2 km"), Err(Unread::NotANumber));
        assert_eq!(quantity("36 km/h", Kind::Speed, 1.0, None), Ok(10.0));
    }

    #[test]
    fn degrees_take_minutes_and_hemispheres() {
        let lat = |text| degrees(text, Kind::Latitude);
        assert_eq!(
            ["48,125", "48.5° S", "N48 30", "48°07'30\"N", "-0°30'"].map(lat),
            [48.125, -48.5, 48.5, 48.125, -0.5].map(Ok)
        );
        for text in ["11.5 E", "48.1 11.5", "-48 S", "48°75'", "N"] {
            assert_eq!(lat(text), Err(Unread::NotANumber), "{text}");
        }
    }
}
