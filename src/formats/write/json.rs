//! JSON that is indented down to some depth, so that each stop or feature takes one line.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

/// Values nested more than `levels` deep stay on the line where they begin.
pub fn write(value: &impl Serialize, levels: usize, mut out: impl Write) -> io::Result<()> {
    let outline = Outline { levels, depth: 0, empty: true };
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, outline))?;
    writeln!(out)
}

struct Outline {
    levels: usize,
    depth: usize,
    empty: bool,
}

impl Outline {
    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth += 1;
        self.empty = true;
        out.write_all(bracket)
    }

    fn item<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.empty = false;
        if self.depth > self.levels {
            return out.write_all(if first { b"" } else { b", " });
        }
        write!(out, "{}\n{:2$}", if first { "" } else { "," }, "", 2 * self.depth)
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: &[u8]) -> io::Result<()> {
        self.depth -= 1;
        if self.depth < self.levels && !self.empty {
            write!(out, "\n{:1$}", "", 2 * self.depth)?;
        }
        self.empty = false;
        out.write_all(bracket)
    }
}

impl Formatter for Outline {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"[")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b"}")
    }
}
