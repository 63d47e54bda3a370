use serde::{Deserialize, Deserializer, Serialize};

use super::LINK_NAMESPACE;
use crate::protocol::command::{Arg, Kind};
use crate::xml::{Malformed, Node, Writer};
use crate::{Context, Decode, Error, Extension, Result, Shape, Verb, ns};

/// An organisation in a role towards an object. As text: `reseller=ID`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[schemars(rename = "OrgLink")]
#[non_exhaustive]
pub struct Link {
    /// The role.
    pub role: String,
    /// The organisation; it may be empty in a removal.
    pub id: String,
}

impl Link {
    /// An organisation in a role.
    pub fn new(role: impl Into<String>, id: impl Into<String>) -> Self {
        Self { role: role.into(), id: id.into() }
    }
}

impl<'de> Deserialize<'de> for Link {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = crate::value::text(deserializer)?;
        let (role, id) = text.split_once('=').unwrap_or((&text, ""));
        Ok(Self::new(role, id))
    }
}

fn write_all(links: &[Link], w: &mut Writer<'_>, need_ids: bool) -> Result<()> {
    if let Some(Link { role, .. }) = links.iter().find(|link| need_ids && link.id.is_empty()) {
        return Err(Error::invalid(format!("say which organisation has the role, as in {role}=ID")));
    }
    links.iter().for_each(|link| w.element("orgext:id").attr("role", &link.role).reference(&link.id));
    Ok(())
}

/// An object's organisations: goes with a create, and comes with an info.
#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "OrgLinks")]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Links {
    /// The links.
    pub links: Vec<Link>,
}

impl Links {
    /// These links.
    pub fn new(links: impl IntoIterator<Item = Link>) -> Self {
        Self { links: links.into_iter().collect() }
    }
}

impl Extension for Links {
    const NAME: &'static str = "org";
    const EXTENDS: &'static [(Verb, &'static str)] =
        &[(Verb::Create, ns::DOMAIN), (Verb::Create, ns::HOST), (Verb::Create, ns::CONTACT)];
    const FIELDS: &'static [Arg] =
        &[Arg::keyword("links", Kind::Text, "an organisation: reseller=ID").word("link").repeated()];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        match self.links.is_empty() {
            true => Ok(()),
            false => w.element("orgext:create").xmlns(LINK_NAMESPACE).children(|w| write_all(&self.links, w, true)),
        }
    }
}

impl Decode for Links {
    const NAME: &'static str = "org";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[LINK_NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { links: node.each("id", |it| Ok(Link { role: it.need_attr("role")?, id: it.text().to_owned() })) })
    }
}

/// Changes an object's organisations, with an update.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct UpdateLinks {
    /// Links in roles that have none.
    pub add: Vec<Link>,
    /// Links to remove.
    pub remove: Vec<Link>,
    /// Links in place of those in the same roles.
    pub change: Vec<Link>,
}

impl UpdateLinks {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a link in a role that has none.
    pub fn add_link(mut self, link: Link) -> Self {
        self.add.push(link);
        self
    }

    /// Removes the link in a role.
    pub fn remove_link(mut self, role: impl Into<String>) -> Self {
        self.remove.push(Link::new(role, ""));
        self
    }

    /// Puts a link in place of the one in the same role.
    pub fn change_link(mut self, link: Link) -> Self {
        self.change.push(link);
        self
    }
}

impl Extension for UpdateLinks {
    const NAME: &'static str = "org";
    const EXTENDS: &'static [(Verb, &'static str)] =
        &[(Verb::Update, ns::DOMAIN), (Verb::Update, ns::HOST), (Verb::Update, ns::CONTACT)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("add", Kind::Text, "an organisation: reseller=ID").word("add link").repeated(),
        Arg::keyword("remove", Kind::Text, "a role: reseller").word("rem link").repeated(),
        Arg::keyword("change", Kind::Text, "another organisation for a role: reseller=ID").word("chg link").repeated(),
    ];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        let mut lists = vec![
            ("orgext:add", &self.add, true),
            ("orgext:rem", &self.remove, false),
            ("orgext:chg", &self.change, true),
        ];
        lists.retain(|(_, links, _)| !links.is_empty());
        if lists.is_empty() {
            return Err(Error::invalid("the update of organisations changes nothing"));
        }
        w.element("orgext:update").xmlns(LINK_NAMESPACE).children(|w| {
            lists
                .into_iter()
                .try_for_each(|(name, links, need_ids)| w.element(name).children(|w| write_all(links, w, need_ids)))
        })
    }
}
