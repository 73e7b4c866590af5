//! Why a map file cannot be used.

use std::fmt::Display;
use std::path::PathBuf;

use super::MOST_BYTES;

#[derive(Debug, thiserror::Error)]
#[error("the map {} {fault}", file.display())]
pub struct Error {
    pub(super) file: PathBuf,
    pub(super) fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("cannot be read: {0}")]
    Unreadable(#[from] std::io::Error),
    #[error("is not a file")]
    NotAFile,
    #[error("is empty")]
    Empty,
    #[error("is {0}")]
    OtherFormat(&'static str),
    #[error("is cut off; copy or download it again")]
    CutOff,
    #[error("is damaged ({0}); copy or download it again")]
    Damaged(String),
    #[error("has no ways, so it is cut off or holds only points")]
    NoWays,
    #[error("has no roads or paths")]
    NoRoads,
    #[error("needs the feature {0:?}; use an ordinary extract, without history")]
    Feature(String),
    #[error("is not packed with zlib; convert it with `osmium cat FILE -o map.osm.pbf`")]
    Compression,
    #[error("is {} MB, and the limit is {} MB; cut out your region with `osmium extract`", .0.div_ceil(1_000_000), MOST_BYTES / 1_000_000)]
    TooBig(u64),
    #[error("holds more than can be prepared; cut out your region with `osmium extract`")]
    TooMuch,
}

impl Fault {
    pub fn damaged(cause: impl Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    /// Says what a file is, by its first bytes.
    pub fn not_pbf(start: &[u8]) -> Self {
        let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start();
        let begins = |marks: &[&[u8]]| marks.iter().any(|mark| text.starts_with(mark));
        match start {
            [] => Self::Empty,
            [0] | [0, 0, ..] if start.len() < 15 => Self::CutOff,
            _ if begins(&[b"<!DOCTYPE", b"<!doctype", b"<html"]) => {
                Self::OtherFormat("a web page, so its download failed")
            }
            _ if begins(&[b"<", b"\xff\xfe<"]) => Self::OtherFormat(
                "XML, not PBF; convert it with `osmium cat map.osm -o map.osm.pbf`",
            ),
            _ if begins(&[b"BZh", b"\x1f\x8b", b"PK"]) => {
                Self::OtherFormat("a compressed archive; use the .osm.pbf file of the region")
            }
            _ => Self::OtherFormat("not an OpenStreetMap extract in PBF (.osm.pbf)"),
        }
    }
}
