use derive_setters::Setters;
use epp_core::operation::{Arg, Kind};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Context, Decode, Error, Extension, Result, Shape, Verb, ns};
use serde::{Deserialize, Serialize};

pub(crate) const NAMESPACES: &[&str] =
    &["urn:ietf:params:xml:ns:artRecord-0.2", "urn:ietf:params:xml:ns:artRecord-0.1"];

const NEW_IN_0_2: [&str; 3] = ["subject", "inscriptionsAndMarkings", "features"];

/// The work of art that a .art name stands for: goes with a create or update, and comes with an info.
///
/// The record is always sent whole, so `update_domain` first reads the fields that are not given. An empty text
/// clears one. Two updates at once can undo each other's fields, unless each gives them all.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Setters, schemars::JsonSchema)]
#[schemars(rename = "CentralnicArtRecord")]
#[serde(default, deny_unknown_fields)]
#[setters(into, strip_option)]
#[non_exhaustive]
pub struct ArtRecord {
    /// The type of object.
    pub object_type: Option<String>,
    /// Its materials and techniques.
    pub materials_and_techniques: Option<String>,
    /// Its dimensions.
    pub dimensions: Option<String>,
    /// Its title.
    pub title: Option<String>,
    /// Its date or period.
    pub date_or_period: Option<String>,
    /// Its maker.
    pub maker: Option<String>,
    /// Its subject.
    pub subject: Option<String>,
    /// Its inscriptions and markings.
    pub inscriptions_and_markings: Option<String>,
    /// Its distinguishing features.
    pub features: Option<String>,
    /// A reference for it.
    pub reference: Option<String>,
}

impl ArtRecord {
    pub(crate) fn is_whole(&self) -> bool {
        self.over(Self::default()) == *self
    }

    /// This record, with each field that is not given as `current` has it.
    pub(crate) fn over(&self, current: Self) -> Self {
        let pick = |new: &Option<String>, old: Option<String>| Some(new.clone().or(old).unwrap_or_default());
        Self {
            object_type: pick(&self.object_type, current.object_type),
            materials_and_techniques: pick(&self.materials_and_techniques, current.materials_and_techniques),
            dimensions: pick(&self.dimensions, current.dimensions),
            title: pick(&self.title, current.title),
            date_or_period: pick(&self.date_or_period, current.date_or_period),
            maker: pick(&self.maker, current.maker),
            subject: pick(&self.subject, current.subject),
            inscriptions_and_markings: pick(&self.inscriptions_and_markings, current.inscriptions_and_markings),
            features: pick(&self.features, current.features),
            reference: pick(&self.reference, current.reference),
        }
    }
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
                if text.is_none() && context.request().verb() == Verb::Update {
                    return Err(Error::invalid(format!("this would clear the art record's {name}: use update_domain")));
                }
                let text = text.as_deref().unwrap_or_default();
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
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = NAMESPACES;
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let text = |name| node.get(name);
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
