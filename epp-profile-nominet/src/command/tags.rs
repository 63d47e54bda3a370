use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decode, Response, Result, Shape, Verb};
use serde::Serialize;

use crate::ext::flag;
use crate::{Tag, ns};

pub(crate) struct ListTags;

impl Command for ListTags {
    type Data = TagList;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("tag:list").xmlns(ns::TAG).empty();
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<TagList> {
        response.take()
    }
}

/// The tags that take transfers.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetTagList")]
#[non_exhaustive]
pub struct TagList {
    /// The tags.
    pub tags: Vec<TagInfo>,
}

/// A registrar that names can be released to.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "NominetTagInfo")]
#[non_exhaustive]
pub struct TagInfo {
    /// Its tag.
    pub tag: Tag,
    /// Its name.
    pub name: Option<String>,
    /// Its trading name.
    pub trading_name: Option<String>,
    /// Whether a release to it waits for a handshake.
    pub handshake: Option<bool>,
}

impl Decode for TagList {
    const NAME: &'static str = "nominet_tag_list";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[ns::TAG];
    const ELEMENTS: &'static [&'static str] = &["listData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let tag = |it: Node<'_>| {
            let (name, trading_name) = (it.get("name"), it.get("trad-name"));
            Ok(TagInfo { tag: it.need("registrar-tag")?, name, trading_name, handshake: flag(it, "handshake") })
        };
        Ok(Self { tags: node.each("infData", tag) })
    }
}
