//! The profile `atlantis`, for an imaginary registry with one extension, one rule and one operation of its own.

use std::sync::Arc;

use epp_core::facts::{Plain, ProfileFile};
use epp_core::operation::{Arg, Call, Kind, Operation};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Capabilities, Command, Context, Decode, Decoder, DomainName, Error, Extension, ExtensionType, Profile};
use epp_core::{Registry, RegistryConfig, Reply, Response, Result, Session, Verb, async_trait, domain, ns, standard};
use serde::{Deserialize, Serialize};

pub const NAMESPACE: &str = "urn:example:atlantis-1.0";

static FILE: ProfileFile = ProfileFile::new(include_str!("../profile.toml"));

static PROFILE: Profile = Profile::from_file(&FILE)
    .with_registry(|config| Ok(Arc::new(Atlantis::new(config)?)))
    .with_extensions(&[ExtensionType::of::<Depth>()])
    .with_decoders(&[Decoder::extension::<Depth>()])
    .with_operations(&[Operation::change("raise", "Raise a domain to the surface", |call| Box::pin(raise(call)))
        .with_args(&[Arg::positional("name", Kind::Domain, "the domain")])
        .with_example("temple.atlantis")]);

epp_core::register!(PROFILE);

/// The settings under `[registry.NAME.options]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    default_depth: Option<u32>,
}

pub struct Atlantis {
    plain: Plain,
    options: Options,
}

impl Atlantis {
    pub fn new(config: &RegistryConfig) -> Result<Self> {
        let (plain, options) = Plain::with_options(&PROFILE, config)?;
        Ok(Self { plain: plain.build()?, options })
    }
}

#[async_trait]
impl Registry for Atlantis {
    fn session(&self) -> &Session {
        self.plain.session()
    }

    fn capabilities(&self) -> &Capabilities {
        self.plain.capabilities()
    }

    /// The rule: every domain has a depth.
    async fn create_domain(&self, mut create: domain::Create) -> Result<Reply<domain::Created>> {
        if create.extensions.get::<Depth>().is_none() {
            let missing = || Error::invalid("a domain in Atlantis needs a `depth`: give one, or set `default_depth`");
            create.extensions.insert(Depth { metres: self.options.default_depth.ok_or_else(missing)? });
        }
        standard::create_domain(self, create).await
    }
}

/// The extension: it goes with a create, and comes with an info.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Depth {
    pub metres: u32,
}

impl Extension for Depth {
    const NAME: &'static str = "depth";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN)];
    const FIELDS: &'static [Arg] = &[Arg::keyword("metres", Kind::Integer, "how deep the domain lies").word("depth")];

    fn write(&self, w: &mut Writer<'_>, _: &Context<'_>) -> Result<()> {
        w.element("at:create").xmlns(NAMESPACE).children(|w| w.leaf("at:depth", self.metres));
        Ok(())
    }
}

impl Decode for Depth {
    const NAME: &'static str = "depth";
    const NAMESPACES: &'static [&'static str] = &[NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { metres: node.need("depth")? })
    }
}

/// The operation, as a command for Rust callers.
pub struct Raise(pub DomainName);

impl Command for Raise {
    type Data = ();

    fn verb(&self) -> Verb {
        Verb::Update
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        w.element("at:raise").xmlns(NAMESPACE).children(|w| w.element("at:name").subject(&self.0));
        Ok(())
    }

    fn read(&self, _: &mut Response) -> Option<()> {
        Some(())
    }
}

/// The same, for the command line and the HTTP API.
async fn raise(mut call: Call<'_>) -> Result<()> {
    let command = Raise(call.arg("name")?);
    call.emit(call.registry().session().send(&command).await?)
}
