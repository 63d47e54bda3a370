//! The reader for frames from people and other programs.

use std::collections::HashMap;

use xml::common::Position;
use xml::name::OwnedName;
use xml::reader::{ErrorKind, ParserConfig, XmlEvent};

use super::document::{AttributeData, Builder, MAX_SOURCE, Marks, Name, Span};
use super::{Document, XmlError, mask, to_utf8};

pub(super) fn read(bytes: &[u8], max_depth: usize) -> Result<Document, XmlError> {
    if bytes.len() > MAX_SOURCE {
        return Err(XmlError("the document is larger than 1 GiB".into()));
    }
    let text = to_utf8(bytes)?;
    if text.trim().is_empty() {
        return Err(XmlError("the document is empty".into()));
    }
    if has_doctype(&text) {
        return Err(XmlError::doctype());
    }
    let config = ParserConfig::new().allow_multiple_root_elements(false);
    let mut reader = config.create_reader(text.as_bytes());
    let mut builder = Builder::new("");
    let mut namespaces = HashMap::new();
    loop {
        match reader.next().map_err(|error| explain(&error, &text))? {
            XmlEvent::StartElement { name, attributes, .. } => {
                if builder.open.len() >= max_depth {
                    return Err(XmlError::too_deep(max_depth));
                }
                let first = builder.tree.attributes.len();
                for attribute in attributes {
                    let name = keep_name(&mut builder, &mut namespaces, attribute.name);
                    let value = builder.keep(&attribute.value);
                    builder.tree.attributes.push(AttributeData { name, value, marks: Marks::default() });
                }
                let name = keep_name(&mut builder, &mut namespaces, name);
                builder.start(name, first, 0);
            }
            XmlEvent::EndElement { .. } => builder.end(0),
            XmlEvent::Characters(text) | XmlEvent::CData(text) | XmlEvent::Whitespace(text) => builder.text(&text),
            XmlEvent::Doctype { .. } => return Err(XmlError::doctype()),
            XmlEvent::EndDocument => break,
            _ => {}
        }
    }
    if builder.tree.elements.is_empty() {
        return Err(XmlError("the document has no element".into()));
    }
    Ok(Document::new(String::new(), Some(bytes.to_vec()), builder.tree, None))
}

/// Looks through the prolog, so that the parser never gets to expand a DOCTYPE's entities.
fn has_doctype(mut text: &str) -> bool {
    loop {
        text = text.trim_start();
        let close = match text.as_bytes() {
            [b'<', b'?', ..] => "?>",
            [b'<', b'!', b'-', b'-', ..] => "-->",
            _ => return text.starts_with("<!D"),
        };
        text = text.split_once(close).map_or("", |(_, rest)| rest);
    }
}

fn keep_name(builder: &mut Builder<'_>, namespaces: &mut HashMap<String, Span>, name: OwnedName) -> Name {
    Name {
        namespace: *namespaces.entry(name.namespace.unwrap_or_default()).or_insert_with_key(|uri| builder.keep(uri)),
        prefix: builder.keep(name.prefix.as_deref().unwrap_or_default()),
        local: builder.keep(&name.local_name),
    }
}

fn explain(error: &xml::reader::Error, text: &str) -> XmlError {
    let position = error.position();
    let (row, column) = (position.row + 1, position.column + 1);
    // The parser quotes what it tripped over, which may be part of a password.
    let masked = mask(text.as_bytes());
    let cause = match error.kind() {
        ErrorKind::Syntax(cause) if masked == text || is_outside_secrets(&masked, cause) => cause,
        ErrorKind::Syntax(_) => "a password or auth code may hold a bare & or <, to be written &amp; or &lt;",
        _ => "the document ends too soon",
    };
    XmlError(format!("not well-formed XML at line {row}, column {column}: {cause}"))
}

fn is_outside_secrets(masked: &str, cause: &str) -> bool {
    let reader = ParserConfig::new().allow_multiple_root_elements(false).create_reader(masked.as_bytes());
    let first_error = reader.into_iter().find_map(Result::err);
    first_error.is_some_and(|error| matches!(error.kind(), ErrorKind::Syntax(same) if same == cause))
}
