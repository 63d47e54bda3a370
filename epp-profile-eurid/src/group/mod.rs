//! Name server groups and key groups: lists that many domains can share.

pub(crate) mod words;

use std::fmt::Debug;
use std::marker::PhantomData;

use epp_core::ext::secdns::Key;
use epp_core::xml::{Malformed, Node, Writer};
use epp_core::{Command, Decode, DomainName, Error, Reply, Response, Result, Session, Shape, Verb};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::uri;

/// What a group holds: [`DomainName`] for name servers, or [`Key`].
pub trait Member: sealed::Member {}

impl Member for DomainName {}
impl Member for Key {}

mod sealed {
    use super::{Debug, DeserializeOwned, Malformed, Node, Serialize, Writer};

    pub trait Member: Debug + Serialize + DeserializeOwned + schemars::JsonSchema + Send + Sync + 'static {
        const GROUP: &'static str;
        const NAMESPACE: &'static str;
        const ELEMENT: &'static str;
        const MOST: usize;

        fn read(node: Node<'_>) -> Result<Self, Malformed>;
        fn write(&self, w: &mut Writer<'_>);
    }
}

impl sealed::Member for DomainName {
    const GROUP: &'static str = "eurid_nsgroup";
    const NAMESPACE: &'static str = uri::NSGROUP;
    const ELEMENT: &'static str = "ns";
    const MOST: usize = 9;

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        node.need_value()
    }

    fn write(&self, w: &mut Writer<'_>) {
        w.leaf("group:ns", self);
    }
}

impl sealed::Member for Key {
    const GROUP: &'static str = "eurid_keygroup";
    const NAMESPACE: &'static str = uri::KEYGROUP;
    const ELEMENT: &'static str = "keyData";
    const MOST: usize = 4;

    fn read(node: Node<'_>) -> Result<Self, Malformed> {
        let key: String = node.need::<String>("pubKey")?.split_whitespace().collect();
        Ok(Self::new(node.need("flags")?, node.need("protocol")?, node.need("alg")?, key))
    }

    fn write(&self, w: &mut Writer<'_>) {
        w.element("group:keyData").children(|w| {
            w.leaf("group:flags", self.flags);
            w.leaf("group:protocol", self.protocol);
            w.leaf("group:alg", self.algorithm);
            w.leaf("group:pubKey", &self.public_key);
        });
    }
}

/// A group as the registry has it.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "Eurid{M}Group")]
#[non_exhaustive]
pub struct Group<M> {
    /// Its name.
    pub name: String,
    /// Its name servers or keys.
    pub members: Vec<M>,
}

impl<M: Member> Decode for Group<M> {
    const NAME: &'static str = M::GROUP;
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[M::NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["infData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        Ok(Self { name: node.need("name")?, members: node.each(M::ELEMENT, M::read) })
    }
}

/// The answers to a check of group names.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridGroupCheck")]
#[non_exhaustive]
pub struct GroupCheck {
    /// Each answer.
    pub results: Vec<GroupAnswer>,
}

/// One answer of a [`GroupCheck`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "EuridGroupAnswer")]
#[non_exhaustive]
pub struct GroupAnswer {
    /// The name.
    pub name: String,
    /// Whether a group can be created with it.
    pub available: bool,
    /// Why not.
    pub reason: Option<String>,
    /// The language of the reason.
    pub lang: Option<String>,
}

impl Decode for GroupCheck {
    const NAME: &'static str = "eurid_group_check";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[uri::NSGROUP, uri::KEYGROUP];
    const ELEMENTS: &'static [&'static str] = &["chkData"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let answer = |node: Node<'_>| {
            let (name, reason) = (node.need_child("name")?, node.child("reason"));
            let (reason, lang) = (reason.and_then(Node::value), reason.and_then(|it| it.attr_as("lang")));
            Ok(GroupAnswer { name: name.need_value()?, available: name.need_attr("avail")?, reason, lang })
        };
        Ok(Self { results: node.each("cd", answer) })
    }
}

/// An account's groups of one kind, from [`Eurid::groups`](crate::Eurid::groups).
#[derive(Debug)]
pub struct Groups<'a, M> {
    session: &'a Session,
    kind: PhantomData<M>,
}

impl<'a, M: Member> Groups<'a, M> {
    pub(crate) fn new(session: &'a Session) -> Self {
        Self { session, kind: PhantomData }
    }

    /// Says which names are free.
    pub async fn check(&self, names: &[&str]) -> Result<Reply<GroupCheck>> {
        self.send(Verb::Check, names, &[], Response::take).await
    }

    /// Reads a group.
    pub async fn info(&self, name: &str) -> Result<Reply<Group<M>>> {
        self.send(Verb::Info, &[name], &[], Response::take).await
    }

    /// Creates a group.
    pub async fn create(&self, name: &str, members: &[M]) -> Result<Reply<()>> {
        self.send(Verb::Create, &[name], members, |_| Some(())).await
    }

    /// Replaces a group's whole list, for every domain that uses it.
    pub async fn update(&self, name: &str, members: &[M]) -> Result<Reply<()>> {
        self.send(Verb::Update, &[name], members, |_| Some(())).await
    }

    /// Deletes a group.
    pub async fn delete(&self, name: &str) -> Result<Reply<()>> {
        self.send(Verb::Delete, &[name], &[], |_| Some(())).await
    }

    async fn send<T>(&self, verb: Verb, names: &[&str], members: &[M], read: Read<T>) -> Result<Reply<T>> {
        self.session.send(&GroupCommand { verb, names, members, read }).await
    }
}

type Read<T> = fn(&mut Response) -> Option<T>;

struct GroupCommand<'a, M, T> {
    verb: Verb,
    names: &'a [&'a str],
    members: &'a [M],
    read: Read<T>,
}

impl<M: Member, T> Command for GroupCommand<'_, M, T> {
    type Data = T;

    fn verb(&self) -> Verb {
        self.verb
    }

    fn write(&self, w: &mut Writer<'_>) -> Result<()> {
        if self.names.is_empty() {
            return Err(Error::invalid("a check needs at least one name"));
        }
        if self.members.len() > M::MOST {
            return Err(Error::invalid(format!("such a group has at most {} members", M::MOST)));
        }
        w.element(&format!("group:{}", self.verb.element())).xmlns(M::NAMESPACE).children(|w| {
            for name in self.names {
                w.element("group:name").subject(check_name(name)?);
            }
            self.members.iter().for_each(|member| member.write(w));
            Ok(())
        })
    }

    fn read(&self, response: &mut Response) -> Option<T> {
        (self.read)(response)
    }
}

pub(crate) fn check_name(name: &str) -> Result<&str> {
    let name = name.trim();
    match name.chars().count() {
        1..=50 => Ok(name),
        _ => Err(Error::invalid(format!("{name:?} is not a group's name, which has 1 to 50 characters"))),
    }
}
