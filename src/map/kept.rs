//! The file in which a prepared map is kept between runs.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::prepared::{FORMAT, Prepared};

const SUFFIX: &str = ".prepared";
/// In one folder. Those that were prepared longest ago make way.
const MOST_KEPT: usize = 8;

/// Changes with the file and with how it is prepared. It rests on the bytes, since a copy may keep
/// an old date or gain a new one.
pub fn fingerprint(mut source: &File) -> io::Result<String> {
    let mut summed = Summed::new(io::sink());
    let size = io::copy(&mut source, &mut summed)?;
    Ok(format!("{}-{FORMAT}-{size:x}-{:08x}", env!("CARGO_PKG_VERSION"), summed.sum.finalize()))
}

/// It holds a heading that names its source, the prepared map, and a checksum of that.
pub struct Kept {
    path: PathBuf,
    heading: String,
}

impl Kept {
    pub fn new(folder: &Path, source: &Path, fingerprint: &str) -> Self {
        let mut name = source.file_name().unwrap_or_default().to_owned();
        name.push(SUFFIX);
        Self { path: folder.join(name), heading: format!("rallyd {fingerprint}\n") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `None` if it is missing or damaged, or is of another source or another release.
    pub fn load(&self) -> Option<Prepared> {
        // Opening a pipe would wait for ever.
        let mut file = self.path.is_file().then(|| File::open(&self.path))?.ok()?;
        let mut bytes = vec![0; self.heading.len()];
        file.read_exact(&mut bytes).ok().filter(|()| bytes == self.heading.as_bytes())?;
        bytes.clear();
        file.read_to_end(&mut bytes).ok()?;
        let (body, sum) = bytes.split_last_chunk()?;
        (crc32fast::hash(body).to_le_bytes() == *sum).then(|| postcard::from_bytes(body).ok())?
    }

    /// Another process sees the old file or the new one, and never a part.
    pub fn save(&self, prepared: &Prepared) -> io::Result<()> {
        let folder = self.path.parent().unwrap_or(&self.path);
        fs::create_dir_all(folder)?;
        // Others who may read the database then need not prepare the map again.
        let for_all = fs::Permissions::from_mode(0o644);
        let mut file =
            tempfile::Builder::new().suffix(SUFFIX).permissions(for_all).tempfile_in(folder)?;
        file.write_all(self.heading.as_bytes())?;
        let body = BufWriter::with_capacity(1 << 20, Summed::new(&mut file));
        let body = postcard::to_io(prepared, body).map_err(io::Error::other)?;
        let sum = body.into_inner().map_err(io::IntoInnerError::into_error)?.sum.finalize();
        file.write_all(&sum.to_le_bytes())?;
        file.persist(&self.path)?;
        remove_the_oldest(folder);
        Ok(())
    }
}

/// Only files that begin as ours do are touched.
fn remove_the_oldest(folder: &Path) {
    let dated = fs::read_dir(folder).into_iter().flatten().filter_map(|entry| {
        let path = entry.ok()?.path();
        let is_named_so = path.to_str()?.ends_with(SUFFIX) && path.is_file();
        let (mut file, mut start) = (is_named_so.then(|| File::open(&path))?.ok()?, [0; 7]);
        file.read_exact(&mut start).ok().filter(|()| &start == b"rallyd ")?;
        Some((file.metadata().ok()?.modified().ok()?, path))
    });
    let mut dated: Vec<_> = dated.collect();
    dated.sort();
    for (_, path) in dated.iter().rev().skip(MOST_KEPT) {
        // One that stays costs only its room.
        let _ = fs::remove_file(path);
    }
}

/// A writer that sums what passes through it.
struct Summed<W> {
    inner: W,
    sum: crc32fast::Hasher,
}

impl<W> Summed<W> {
    fn new(inner: W) -> Self {
        Self { inner, sum: crc32fast::Hasher::new() }
    }
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.sum.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
