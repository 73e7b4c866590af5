//! Walks through XML, for GPX and KML.

use encoding_rs::Encoding;
use quick_xml::XmlVersion;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::quoted;
use crate::formats::limits;
use crate::model::Error;

/// Is told of each element. Names have no namespace.
pub trait Visitor {
    /// The element round the whole file.
    const ROOT: &str;

    fn enter(&mut self, name: &str, element: &BytesStart) -> Result<(), Error>;

    /// `text` is what stands after the element's last child.
    fn leave(&mut self, name: &str, parent: &str, text: String) -> Result<(), Error>;
}

/// The encoding that an XML declaration names, unless the bytes are plainly UTF-8 after all.
pub fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if !bytes.starts_with(b"<?xml") || str::from_utf8(bytes).is_ok() {
        return None;
    }
    match quick_xml::Reader::from_reader(bytes).read_event() {
        Ok(Event::Decl(declaration)) => declaration.encoder().map(Encoding::output_encoding),
        _ => None,
    }
}

pub fn starts_with(text: &str, root: &str) -> bool {
    let mut xml = quick_xml::Reader::from_str(text);
    loop {
        match xml.read_event() {
            Ok(Event::Start(element) | Event::Empty(element)) => {
                return element.local_name().as_ref() == root;
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
}

pub fn walk(text: &str, visitor: &mut impl Visitor) -> Result<(), Error> {
    let mut xml = quick_xml::Reader::from_str(text);
    xml.config_mut().expand_empty_elements = true;
    run(&mut xml, visitor).map_err(|error| {
        let before = text.bytes().take(xml.buffer_position() as usize);
        error.within(format_args!("line {}", 1 + before.filter(|&byte| byte == b'\n').count()))
    })
}

fn run<V: Visitor>(xml: &mut quick_xml::Reader<&[u8]>, visitor: &mut V) -> Result<(), Error> {
    let (mut open, mut text) = (Vec::<String>::new(), String::new());
    loop {
        match xml.read_event().map_err(not_xml)? {
            Event::Start(element) => {
                let name: String = element.local_name().as_ref().into();
                if open.is_empty() && name != V::ROOT {
                    let name = quoted(&name);
                    return Err(Error::new(format!(
                        "it is XML that starts with {name}, not GPX or KML"
                    )));
                }
                limits::check("levels of nesting", open.len() + 1, limits::NESTING)?;
                text.clear();
                visitor.enter(&name, &element)?;
                open.push(name);
            }
            Event::End(_) => {
                let name = open.pop().unwrap_or_default();
                let parent = open.last().map_or("", String::as_str);
                visitor.leave(&name, parent, std::mem::take(&mut text))?;
            }
            Event::Text(more) => text += &more.xml10_content(),
            Event::CData(more) => text += &more.xml10_content(),
            Event::GeneralRef(entity) => text += &resolve(&entity)?,
            Event::Eof if open.is_empty() => return Ok(()),
            Event::Eof => return Err(Error::new(format!("it is cut short before </{}>", V::ROOT))),
            _ => {}
        }
    }
}

pub fn attribute(element: &BytesStart, name: &str) -> Result<Option<String>, Error> {
    let Some(found) = element.try_get_attribute(name).map_err(not_xml)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(not_xml)?.into()))
}

/// Only XML's own entities are expanded, so a file cannot grow by defining more.
fn resolve(entity: &BytesRef) -> Result<String, Error> {
    let name = entity.xml10_content();
    let character = entity.resolve_char_ref().map_err(not_xml)?.map(String::from);
    let text = character.or_else(|| resolve_predefined_entity(&name).map(str::to_owned));
    text.ok_or_else(|| Error::new(format!("the entity {} is not one of XML's own", quoted(&name))))
}

fn not_xml(error: impl ToString) -> Error {
    Error::new(format!("not valid XML: {:.200}", error.to_string().replace(char::is_control, " ")))
}
