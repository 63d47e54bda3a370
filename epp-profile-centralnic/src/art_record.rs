use derive_setters::Setters;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Error, Extension, Result, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACES: &[&str] =
    &["urn:ietf:params:xml:ns:artRecord-0.2", "urn:ietf:params:xml:ns:artRecord-0.1"];

const NEW_IN_0_2: [&str; 3] = ["subject", "inscriptionsAndMarkings", "features"];

/// The work of art that a .art name stands for: goes with a create or update, and comes with an info.
///
/// The record is always sent whole, so an update empties each field that it leaves empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[setters(into)]
#[non_exhaustive]
pub struct ArtRecord {
    /// The type of object.
    pub object_type: String,
    /// Its materials and techniques.
    pub materials_and_techniques: String,
    /// Its dimensions.
    pub dimensions: String,
    /// Its title.
    pub title: String,
    /// Its date or period.
    pub date_or_period: String,
    /// Its maker.
    pub maker: String,
    /// Its subject.
    pub subject: String,
    /// Its inscriptions and markings.
    pub inscriptions_and_markings: String,
    /// Its distinguishing features.
    pub features: String,
    /// A reference for it.
    pub reference: String,
}

impl Extension for ArtRecord {
    const NAME: &'static str = "art_record";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN), (Verb::Update, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[
        Arg::keyword("object_type", Kind::Text, "the type of object").word("art-object"),
        Arg::keyword("materials_and_techniques", Kind::Text, "its materials and techniques").word("art-materials"),
        Arg::keyword("dimensions", Kind::Text, "its dimensions").word("art-dimensions"),
        Arg::keyword("title", Kind::Text, "its title").word("art-title"),
        Arg::keyword("date_or_period", Kind::Text, "its date or period").word("art-date"),
        Arg::keyword("maker", Kind::Text, "its maker").word("art-maker"),
        Arg::keyword("subject", Kind::Text, "its subject").word("art-subject"),
        Arg::keyword("inscriptions_and_markings", Kind::Text, "its inscriptions and markings").word("art-inscriptions"),
        Arg::keyword("features", Kind::Text, "its distinguishing features").word("art-features"),
        Arg::keyword("reference", Kind::Text, "a reference for it").word("art-reference"),
    ];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        let is_old = !context.announced(NAMESPACES[0]) && context.announced(NAMESPACES[1]);
        let fields = [
            ("objectType", &self.object_type),
            ("materialsAndTechniques", &self.materials_and_techniques),
            ("dimensions", &self.dimensions),
            ("title", &self.title),
            ("dateOrPeriod", &self.date_or_period),
            ("maker", &self.maker),
            ("subject", &self.subject),
            ("inscriptionsAndMarkings", &self.inscriptions_and_markings),
            ("features", &self.features),
            ("reference", &self.reference),
        ];
        w.element(&format!("art:{}", context.request().verb())).xmlns(NAMESPACES[usize::from(is_old)]).children(|w| {
            for (name, text) in fields {
                if text.chars().count() > 255 {
                    return Err(Error::invalid(format!("an art record's {name} has at most 255 characters")));
                } else if !is_old || !NEW_IN_0_2.contains(&name) {
                    w.leaf(&format!("art:{name}"), text);
                } else if !text.is_empty() {
                    return Err(Error::unsupported(format!("this server's art record has no {name}: leave it out")));
                }
            }
            Ok(())
        })
    }
}

impl Decode for ArtRecord {
    const NAME: &'static str = "art_record";
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let text = |name| node.get(name).unwrap_or_default();
        Ok(Self {
            object_type: text("objectType"),
            materials_and_techniques: text("materialsAndTechniques"),
            dimensions: text("dimensions"),
            title: text("title"),
            date_or_period: text("dateOrPeriod"),
            maker: text("maker"),
            subject: text("subject"),
            inscriptions_and_markings: text("inscriptionsAndMarkings"),
            features: text("features"),
            reference: text("reference"),
        })
    }
}
