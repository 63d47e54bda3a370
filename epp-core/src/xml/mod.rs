//! Reading and writing XML, for extensions, profiles and servers.
//!
//! A [`Document`] is read through [`Node`]s, which match on namespace URI and local name and never on prefix. The
//! document remembers what was read, so whatever a decoder passes over or cannot make sense of is reported by
//! [`Document::unrecognized`] with no work on the decoder's part. A [`Writer`] writes straight into a frame's buffer.

mod document;
mod lenient;
mod mask;
mod node;
mod print;
mod strict;
mod text;
mod unread;
mod value;
mod writer;

#[cfg(test)]
mod tests;

pub use document::{Document, XmlError};
pub(crate) use document::{LocalTime, Options, Span};
#[doc(hidden)]
pub use mask::mask_prose;
pub use mask::{mask, mask_reply};
pub(crate) use mask::{scrub, secrets};
pub use node::{Malformed, Node};
#[doc(hidden)]
pub use text::{as_unicode, to_utf8};
pub use unread::Unrecognized;
pub use value::Value;
pub(crate) use writer::Services;
pub use writer::{Element, Fragment, Writer};

/// How deeply elements may nest unless `max_depth` says otherwise.
pub const DEFAULT_MAX_DEPTH: usize = 64;

/// The highest `max_depth` that may be set: printing a tree recurses, and the stack is finite.
pub(crate) const DEPTH_CEILING: usize = 512;
