//! Bytes to text, however the file was saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::limits::FILE_BYTES;
use crate::model::Error;

/// The bytes of a file, or of standard input if the path is `-`.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    let read = || -> io::Result<Vec<u8>> {
        let too_large = || io::Error::other(format!("it is over {} MiB", FILE_BYTES >> 20));
        let (source, size): (Box<dyn Read>, u64) = if path == "-" {
            (Box::new(io::stdin()), 0)
        } else {
            let file = File::open(path)?;
            let size = file.metadata()?.len();
            (Box::new(file), size)
        };
        if size > FILE_BYTES {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize);
        source.take(FILE_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
    };
    read().map_err(|error| Error::new(format!("cannot read {}: {error}", name_of(path))))
}

/// The text of a file, or of standard input if the path is `-`.
pub fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = read_file(path)?;
    decode_text(&bytes).map(Cow::into_owned).map_err(|error| error.within(name_of(path)))
}

/// Text in UTF-8, UTF-16, UTF-32 or a legacy code page, without its byte-order mark.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    decode(bytes, None).map(|(text, _)| text)
}

/// What messages call the file.
pub(super) fn name_of(path: &Path) -> String {
    if path == "-" { "standard input".to_owned() } else { path.display().to_string() }
}

/// The text, and its code page if that had to be guessed. A byte-order mark outranks `stated`.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
) -> Result<(Cow<'a, str>, Option<&'static Encoding>), Error> {
    let (encoding, body) = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, body @ ..], _) => return Ok((utf32(body, u32::from_le_bytes)?, None)),
        ([0, 0, 0xfe, 0xff, body @ ..], _) => return Ok((utf32(body, u32::from_be_bytes)?, None)),
        (_, Some((marked, length))) => (Some(marked), &bytes[length..]),
        ([1..=255, 0, _, 0, ..], _) => (Some(UTF_16LE), bytes),
        ([0, 1..=255, 0, _, ..], _) => (Some(UTF_16BE), bytes),
        _ => (stated.or_else(|| is_meant_as_utf8(bytes).then_some(UTF_8)), bytes),
    };
    let guessed = encoding.is_none().then(|| guess(body));
    let encoding = encoding.or(guessed).unwrap_or(UTF_8);
    let (text, broken) = encoding.decode_without_bom_handling(body);
    if broken {
        let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(Error::new(format!(
            "line {} is not valid {}; save the file as UTF-8",
            before.split('\n').count(),
            encoding.name()
        )));
    }
    if text.contains('\0') {
        return Err(Error::new("it holds zero bytes, so it is not a text file"));
    }
    Ok((trimmed(text), guessed))
}

/// A code page hardly ever makes valid UTF-8 by chance, so a file with more whole sequences than
/// broken ones is damaged UTF-8, and a guess would garble the sound part.
fn is_meant_as_utf8(bytes: &[u8]) -> bool {
    if str::from_utf8(bytes).is_ok() {
        return true;
    }
    let (mut whole, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        whole += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        broken += chunk.invalid().len();
    }
    whole > broken
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Cow<'static, str>, Error> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&four| char::from_u32(unit(four))).collect();
    let text = text.filter(|_| rest.is_empty());
    text.map(Cow::Owned).ok_or_else(|| Error::new("it is not valid UTF-32; save it as UTF-8"))
}

/// Drops a doubled byte-order mark and the DOS end-of-file mark, and mends old Mac line ends.
fn trimmed(text: Cow<'_, str>) -> Cow<'_, str> {
    let inner = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if !inner.contains('\n') && inner.contains('\r') {
        return inner.replace('\r', "\n").into();
    }
    if inner.len() == text.len() { text } else { inner.to_owned().into() }
}
