//! Zip archives, which workbooks and KMZ files are.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use crate::formats::limits;
use crate::model::Error;

/// The main document of a KMZ, or none for any other archive. Fails if it unpacks past the limit.
pub fn kml_in(bytes: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    limits::check("parts", archive.len(), limits::ARCHIVE_PARTS)?;
    // The sizes that an archive states refuse most bombs at once. They can lie, so it is unpacked.
    check_size(archive.decompressed_size().unwrap_or_default())?;
    let (mut size, mut documents) = (0, Vec::new());
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        if name.ends_with(".shp") {
            return Err(Error::new("it is a shapefile; export it as GeoJSON or KML"));
        }
        if name.ends_with(".kml") && !name.starts_with("__macosx/") {
            documents.push((name.matches('/').count(), index));
        }
        let room = limits::EXPANDED_BYTES as u64 + 1 - size;
        size += io::copy(&mut part.take(room), &mut io::sink()).map_err(damaged)?;
        check_size(size.into())?;
    }
    let Some((_, main)) = documents.into_iter().min() else { return Ok(None) };
    let mut kml = Vec::new();
    archive.by_index(main).map_err(damaged)?.read_to_end(&mut kml).map_err(damaged)?;
    Ok(Some(kml))
}

fn check_size(bytes: u128) -> Result<(), Error> {
    let mebibytes = usize::try_from(bytes.div_ceil(1 << 20)).unwrap_or(usize::MAX);
    limits::check("MiB once unpacked", mebibytes, limits::EXPANDED_BYTES >> 20)
}

fn damaged(error: impl ToString) -> Error {
    let cause = error.to_string().replace(char::is_control, " ");
    Error::new(format!("it is not a readable xlsx workbook or KMZ ({cause:.200}); save it again"))
}
