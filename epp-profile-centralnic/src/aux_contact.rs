use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{ContactId, Context, Decode, Error, Extension, Result, Shape, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACE: &str = "urn:ietf:params:xml:ns:auxcontact-0.1";

const HELP: &str = "a contact in a further role: abuse=ID";

/// A domain's contact in a role that RFC 5731 lacks, such as `abuse` or `dns-operator`. As text: `abuse=ID`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "CentralnicAuxContact")]
#[serde(try_from = "String")]
#[non_exhaustive]
pub struct AuxContact {
    /// The role.
    pub role: Option<String>,
    /// The contact.
    pub id: ContactId,
}

impl AuxContact {
    /// A contact in a role.
    pub fn new(role: impl Into<String>, id: impl Into<ContactId>) -> Self {
        Self { role: Some(role.into()), id: id.into() }
    }
}

impl TryFrom<String> for AuxContact {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        let (role, id) = text.split_once('=').ok_or_else(|| Error::invalid(format!("{text:?} is not {HELP}")))?;
        Ok(Self::new(role, id.parse::<ContactId>()?))
    }
}

fn write_all(contacts: &[AuxContact], w: &mut Writer<'_>) {
    contacts
        .iter()
        .for_each(|it| w.element("auxcontact:contact").maybe_attr("type", it.role.as_ref()).reference(&it.id));
}

/// A domain's further contacts: goes with a create, and comes with an info.
#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(rename = "CentralnicAuxContacts")]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AuxContacts {
    /// The contacts.
    pub contacts: Vec<AuxContact>,
}

impl AuxContacts {
    /// These contacts.
    pub fn new(contacts: impl IntoIterator<Item = AuxContact>) -> Self {
        Self { contacts: contacts.into_iter().collect() }
    }
}

impl Extension for AuxContacts {
    const NAME: &'static str = "auxcontact";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[Arg::keyword("contacts", Kind::Text, HELP).word("auxcontact").repeated()];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("auxcontact:create").xmlns(NAMESPACE).children(|w| write_all(&self.contacts, w));
        Ok(())
    }
}

impl Decode for AuxContacts {
    const NAME: &'static str = "auxcontact";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            contacts: node.each("contact", |it| Ok(AuxContact { role: it.attr_as("type"), id: it.need_value()? })),
        })
    }
}

/// Changes a domain's further contacts, with an update.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct UpdateAuxContacts {
    /// Contacts to add.
    pub add: Vec<AuxContact>,
    /// Contacts to remove.
    pub remove: Vec<AuxContact>,
}

impl UpdateAuxContacts {
    /// No change yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a contact.
    pub fn add_contact(mut self, contact: AuxContact) -> Self {
        self.add.push(contact);
        self
    }

    /// Removes a contact.
    pub fn remove_contact(mut self, contact: AuxContact) -> Self {
        self.remove.push(contact);
        self
    }
}

impl Extension for UpdateAuxContacts {
    const NAME: &'static str = "auxcontact";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Update, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("add", Kind::Text, HELP).word("add auxcontact").repeated(),
        Arg::keyword("remove", Kind::Text, HELP).word("rem auxcontact").repeated(),
    ];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        if self.add.is_empty() && self.remove.is_empty() {
            return Err(Error::invalid("the update of further contacts changes nothing"));
        }
        w.element("auxcontact:update").xmlns(NAMESPACE).children(|w| {
            // This schema has removals first, unlike the RFC's.
            for (name, contacts) in [("auxcontact:rem", &self.remove), ("auxcontact:add", &self.add)] {
                if !contacts.is_empty() {
                    w.element(name).children(|w| write_all(contacts, w));
                }
            }
        });
        Ok(())
    }
}
