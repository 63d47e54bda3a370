//! The registry's figures about the account and its domains. Each is an object that has only an info.

use std::marker::PhantomData;

use epp_core::balance::Balance;
use epp_core::operation::{Arg, Call, Kind, Operation};
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decode, DomainName, Reply, Response, Result, Session, Shape, Timestamp, Verb};
use serde::Serialize;

use crate::uri;

const NAME: &[Arg] = &[Arg::positional("name", Kind::Domain, "the domain")];

pub(crate) const HIT_POINTS: Operation =
    Operation::query("hit-points", "Show the account's hit points and their ceiling", |call| {
        Box::pin(hit_points(call))
    })
    .with_result::<Reply<HitPoints>>();
pub(crate) const REGISTRATION_LIMIT: Operation =
    Operation::query("registration-limit", "Show this month's registrations and their cap", |call| {
        Box::pin(show::<RegistrationLimit>(call))
    })
    .with_result::<Reply<RegistrationLimit>>();
pub(crate) const DNS_QUALITY: Operation =
    Operation::query("dns-quality", "Show the registry's score for a domain's DNS", |call| {
        Box::pin(show::<DnsQuality>(call))
    })
    .with_result::<Reply<DnsQuality>>()
    .with_args(NAME)
    .with_example("example.eu");
pub(crate) const DNSSEC_DISCOUNT: Operation =
    Operation::query("dnssec-discount", "Say whether a domain earns the DNSSEC discount", |call| {
        Box::pin(show::<DnssecDiscount>(call))
    })
    .with_result::<Reply<DnssecDiscount>>()
    .with_args(NAME)
    .with_example("example.eu");

async fn show<T: Decode>(mut call: Call<'_>) -> Result<()> {
    call.emit(read::<T>(call.registry().session(), call.arg("name")?).await?)
}

async fn hit_points(mut call: Call<'_>) -> Result<()> {
    call.emit(call.profile::<crate::Eurid>()?.hit_points().await?)
}

pub(crate) async fn read<T: Decode>(session: &Session, name: Option<DomainName>) -> Result<Reply<T>> {
    session.send(&Info { name, data: PhantomData }).await
}

struct Info<T> {
    name: Option<DomainName>,
    data: PhantomData<T>,
}

impl<T: Decode> Command for Info<T> {
    type Data = T;

    fn verb(&self) -> Verb {
        Verb::Info
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        let info = w.element("eu:info").xmlns(T::NAMESPACES[0]);
        match &self.name {
            Some(name) => info.children(|w| w.element("eu:name").subject(name)),
            None => info.empty(),
        }
        Ok(())
    }

    fn read(&self, response: &mut Response) -> Option<T> {
        response.take()
    }
}

#[derive(Debug, Serialize, schemars::JsonSchema)]
#[serde(transparent)]
pub(crate) struct Finance(pub(crate) Balance);

impl Decode for Finance {
    const NAME: &'static str = "balance";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::FINANCE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let balance = Balance::new(node.need("accountBalance")?)
            .available_credit(node.get("availableAmount"))
            .detail("payment_mode", node.get::<String>("paymentMode"))
            .detail("overdue", node.get::<String>("overdueAmount"))
            .detail("due", node.get::<String>("dueAmount"));
        Ok(Self(balance))
    }
}

/// The account's hit points. Past the ceiling, the registry blocks it.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridHitPoints")]
#[non_exhaustive]
pub struct HitPoints {
    /// How many it has.
    pub count: u64,
    /// How many it may have.
    pub ceiling: u64,
    /// The end of a block.
    pub blocked_until: Option<Timestamp>,
}

impl Decode for HitPoints {
    const NAME: &'static str = "eurid_hit_points";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::HIT_POINTS];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            count: node.need("nbrHitPoints")?,
            ceiling: node.need("maxNbrHitPoints")?,
            blocked_until: node.get("blockedUntil"),
        })
    }
}

/// The account's registrations this month.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridRegistrationLimit")]
#[non_exhaustive]
pub struct RegistrationLimit {
    /// How many it has made.
    pub count: u64,
    /// How many it may make.
    pub ceiling: Option<u64>,
    /// Until when it can make no more.
    pub limited_until: Option<Timestamp>,
}

impl Decode for RegistrationLimit {
    const NAME: &'static str = "eurid_registration_limit";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::REGISTRATION_LIMIT];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            count: node.need("monthlyRegistrations")?,
            ceiling: node.get("maxMonthlyRegistrations"),
            limited_until: node.get("limitedUntil"),
        })
    }
}

/// The registry's score for a domain's DNS.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridDnsQuality")]
#[non_exhaustive]
pub struct DnsQuality {
    /// The domain.
    pub name: DomainName,
    /// When it was last tested.
    pub checked: Option<Timestamp>,
    /// The score.
    pub score: Option<String>,
}

impl Decode for DnsQuality {
    const NAME: &'static str = "eurid_dns_quality";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::DNS_QUALITY];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { name: node.need("name")?, checked: node.get("checkTime"), score: node.get("score") })
    }
}

/// Whether a domain earns the discount for DNSSEC.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridDnssecDiscount")]
#[non_exhaustive]
pub struct DnssecDiscount {
    /// The domain.
    pub name: DomainName,
    /// Whether it does.
    pub eligible: bool,
    /// The same in words.
    pub message: Option<String>,
    /// The registry's code for those words.
    pub code: Option<u32>,
}

impl Decode for DnssecDiscount {
    const NAME: &'static str = "eurid_dnssec_discount";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::DNSSEC_ELIGIBILITY];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            name: node.need("name")?,
            eligible: node.need("eligible")?,
            message: node.get("msg"),
            code: node.get("code"),
        })
    }
}
