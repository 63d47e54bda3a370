//! Writing XML straight into a frame's buffer.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{DEFAULT_MAX_DEPTH, Document, XmlError, as_unicode, mask, to_utf8};

/// How many elements enclose a command's object or one of its extensions: `epp`, `command` and one more.
const OBJECT_DEPTH: usize = 3;

/// Namespace URIs.
pub(crate) type Services = SmallVec<[Cow<'static, str>; 2]>;

/// Writes XML, escaping all text and attribute values.
///
/// Names are written as given. A character that XML cannot carry is reported by [`finish`](Self::finish).
///
/// ```
/// let mut w = epp_core::xml::Writer::new();
/// w.element("shop:order").xmlns("urn:example:shop").children(|w| {
///     w.leaf("shop:item", "fish & chips");
///     w.element("shop:size").attr("unit", "kg").text(2);
/// });
/// assert_eq!(
///     w.finish()?,
///     "<shop:order xmlns:shop=\"urn:example:shop\"><shop:item>fish &amp; chips</shop:item>\
///      <shop:size unit=\"kg\">2</shop:size></shop:order>"
/// );
/// # Ok::<(), epp_core::xml::XmlError>(())
/// ```
#[derive(Default)]
pub struct Writer<'a> {
    pub(crate) out: String,
    pub(crate) depth: usize,
    pub(crate) aliases: &'a [(String, String)],
    /// The namespaces of the object and the extensions, which login must have announced.
    pub(crate) services: Services,
    /// Where the names of objects stand in `out`, and whether each is a subject of the command.
    pub(crate) names: SmallVec<[(Range<usize>, bool); 2]>,
    error: Option<XmlError>,
}

impl<'a> Writer<'a> {
    /// An empty writer.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn resume(out: String, depth: usize, aliases: &'a [(String, String)]) -> Self {
        Self { out, depth, aliases, ..Self::default() }
    }

    /// Starts an element.
    #[inline]
    pub fn element<'w>(&'w mut self, name: &'w str) -> Element<'w, 'a> {
        self.out.push('<');
        self.out.push_str(name);
        Element { writer: self, name }
    }

    /// Writes an element that holds text.
    #[inline]
    pub fn leaf(&mut self, name: &str, text: impl Display) {
        self.element(name).text(text);
    }

    /// Writes an element for each value: none or one for an `Option`, any number for a list.
    pub fn leaves(&mut self, name: &str, values: impl IntoIterator<Item = impl Display>) {
        values.into_iter().for_each(|value| self.leaf(name, value));
    }

    /// Writes text between elements.
    pub fn text(&mut self, text: impl Display) {
        self.escaped("text", text, false);
    }

    /// Writes ready-made XML, byte for byte.
    pub fn fragment(&mut self, fragment: &Fragment) {
        if self.depth == OBJECT_DEPTH {
            self.services.extend(fragment.namespaces.iter().cloned().map(Cow::Owned));
        }
        self.out.push_str(&fragment.xml);
    }

    /// The XML, unless some text held a character that XML cannot carry.
    pub fn finish(mut self) -> Result<String, XmlError> {
        self.check().map(|()| self.out)
    }

    pub(crate) fn check(&mut self) -> Result<(), XmlError> {
        self.error.take().map_or(Ok(()), Err)
    }

    #[inline]
    fn escaped(&mut self, name: &str, value: impl Display, in_attribute: bool) {
        let start = self.out.len();
        // Writing to a `String` cannot fail.
        let _ = write!(self.out, "{value}");
        if needs_care(&self.out[start..]) {
            self.escape_from(start, name, in_attribute);
        }
    }

    #[cold]
    fn escape_from(&mut self, start: usize, name: &str, in_attribute: bool) {
        let plain = self.out.split_off(start);
        if let Some(bad) = plain.chars().find(|&c| !is_xml_char(c)) {
            let message = format!("{name} holds the character U+{:04X}, which XML cannot carry: remove it", bad as u32);
            self.error.get_or_insert(XmlError(message));
        }
        escape(&mut self.out, &plain, in_attribute);
    }
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Writer").field(&mask(self.out.as_bytes())).finish()
    }
}

/// An element whose start tag is being written.
#[derive(Debug)]
#[must_use = "finish the element with `text`, `children` or `empty`"]
pub struct Element<'w, 'a> {
    writer: &'w mut Writer<'a>,
    name: &'w str,
}

impl<'a> Element<'_, 'a> {
    /// Puts the element's prefix, or its lack of one, in a namespace.
    #[inline]
    pub fn xmlns(self, uri: impl Into<Cow<'static, str>>) -> Self {
        let uri = uri.into();
        let prefix = self.name.bytes().position(|byte| byte == b':').map_or("", |colon| &self.name[..colon]);
        let this = self.declare(prefix, &uri);
        if this.writer.depth == OBJECT_DEPTH {
            this.writer.services.push(uri);
        }
        this
    }

    /// Declares another prefix, for use inside the element.
    pub fn declare(self, prefix: &str, uri: &str) -> Self {
        let alias = self.writer.aliases.iter().find(|(standard, _)| standard == uri);
        let out = &mut self.writer.out;
        out.push_str(if prefix.is_empty() { " xmlns" } else { " xmlns:" });
        out.push_str(prefix);
        out.push_str("=\"");
        escape(out, alias.map_or(uri, |(_, theirs)| theirs), true);
        out.push('"');
        self
    }

    /// Adds an attribute.
    pub fn attr(self, name: &str, value: impl Display) -> Self {
        self.writer.out.extend([" ", name, "=\""]);
        self.writer.escaped(name, value, true);
        self.writer.out.push('"');
        self
    }

    /// Adds an attribute that names what the command is about.
    pub(crate) fn subject_attr(self, name: &str, value: impl Display) -> Self {
        let start = self.writer.out.len() + name.len() + " =\"".len();
        let this = self.attr(name, value);
        this.writer.names.push((start..this.writer.out.len() - 1, true));
        this
    }

    /// Adds an attribute if there is a value for it.
    pub fn maybe_attr(self, name: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.attr(name, value),
            None => self,
        }
    }

    /// Ends the element with text inside.
    #[inline]
    pub fn text(self, text: impl Display) {
        let name = self.name;
        self.children(|w| w.escaped(name, text, false));
    }

    /// Ends the element with the name or id of an object that the command is about. Commands about the same object
    /// keep their order, and hooks see the name.
    pub fn subject(self, name: impl Display) {
        self.object(name, true);
    }

    /// Ends the element with the name or id of an object that the command refers to, such as a name server. The
    /// command then waits for earlier changes to that object.
    pub fn reference(self, name: impl Display) {
        self.object(name, false);
    }

    fn object(self, text: impl Display, is_subject: bool) {
        let name = self.name;
        self.children(|w| {
            let start = w.out.len();
            w.escaped(name, text, false);
            w.names.push((start..w.out.len(), is_subject));
        });
    }

    /// Ends the element with whatever `write` writes inside.
    #[inline]
    pub fn children<T>(self, write: impl FnOnce(&mut Writer<'a>) -> T) -> T {
        self.writer.out.push('>');
        self.writer.depth += 1;
        let result = write(self.writer);
        self.writer.depth -= 1;
        self.writer.out.push_str("</");
        self.writer.out.push_str(self.name);
        self.writer.out.push('>');
        result
    }

    /// Ends the element with nothing inside.
    pub fn empty(self) {
        self.writer.out.push_str("/>");
    }
}

/// Well-formed XML content that is sent exactly as given, such as a signed mark. It declares the prefixes it uses.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Fragment {
    xml: String,
    namespaces: Vec<String>,
}

impl Fragment {
    /// Checks `xml`: any number of elements, with or without text between them. An XML declaration is dropped.
    pub fn new(xml: &str) -> Result<Self, XmlError> {
        let xml = to_utf8(&as_unicode(xml))?.trim().to_owned();
        let document = Document::parse_to_depth(format!("<x>{xml}</x>").as_bytes(), DEFAULT_MAX_DEPTH)?;
        let namespaces = document.root().elements().map(|node| node.namespace().to_owned()).collect();
        Ok(Self { xml, namespaces })
    }

    /// Plain text as a fragment, escaped.
    pub fn text(text: &str) -> Result<Self, XmlError> {
        let mut writer = Writer::new();
        writer.text(text);
        Ok(Self { xml: writer.finish()?, namespaces: Vec::new() })
    }

    /// The XML.
    pub fn as_str(&self) -> &str {
        &self.xml
    }
}

impl FromStr for Fragment {
    type Err = XmlError;

    fn from_str(xml: &str) -> Result<Self, XmlError> {
        Self::new(xml)
    }
}

impl TryFrom<String> for Fragment {
    type Error = XmlError;

    fn try_from(xml: String) -> Result<Self, XmlError> {
        Self::new(&xml)
    }
}

impl From<Fragment> for String {
    fn from(fragment: Fragment) -> Self {
        fragment.xml
    }
}

impl fmt::Debug for Fragment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Fragment").field(&mask(self.xml.as_bytes())).finish()
    }
}

/// Whether the text may need escaping or refusing. U+FFFE and U+FFFF start with the byte 0xEF.
#[inline]
fn needs_care(text: &str) -> bool {
    const NEEDS_CARE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < 256 {
            table[byte] = matches!(byte as u8, ..b' ' | b'&' | b'<' | b'>' | b'"' | 0xef);
            byte += 1;
        }
        table
    };
    text.bytes().any(|byte| NEEDS_CARE[usize::from(byte)])
}

fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

#[inline]
pub(super) fn escape(out: &mut String, text: &str, in_attribute: bool) {
    if needs_care(text) { escape_each(out, text, in_attribute) } else { out.push_str(text) }
}

#[cold]
fn escape_each(out: &mut String, text: &str, in_attribute: bool) {
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            // A reader would turn these into other white space.
            '\r' => out.push_str("&#13;"),
            '\n' if in_attribute => out.push_str("&#10;"),
            '\t' if in_attribute => out.push_str("&#9;"),
            '"' if in_attribute => out.push_str("&quot;"),
            _ => out.push(c),
        }
    }
}
