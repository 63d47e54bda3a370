use std::any::Any;
use std::fmt::Debug;

use serde::Serialize;
use serde_json::Value;

use super::Warning;
use crate::Shape;
use crate::ext::fields::Form;
use crate::protocol::event::Event;
use crate::xml::{Malformed, Node};

/// Something that a registry sends: a reply's data, a poll payload or an extension.
///
/// List it in a profile's [`decoders`](crate::Profile::with_decoders), and it turns up in
/// [`Response::extension`](super::Response::extension) or [`Response::payload`](super::Response::payload), and in
/// JSON.
pub trait Decode: Serialize + Debug + Send + Sync + Sized + 'static {
    /// Its name in JSON.
    const NAME: &'static str;

    /// Its schema in the HTTP API's document: `Shape::of::<Self>()`. By default it is an open object there.
    const SHAPE: Shape = Shape::UNKNOWN;

    /// The namespaces that it comes in: one for each version.
    const NAMESPACES: &'static [&'static str];

    /// The local names of its element. One inside a wrapper of the same namespace is given by its path: `ext/infData`.
    const ELEMENTS: &'static [&'static str];

    /// Reads the element. Whatever this leaves unread is reported as unrecognized, as is all of it after an error.
    fn decode(node: Node<'_>) -> Result<Self, Malformed>;

    /// The payloads that the element carries inside it, such as a standard `trnData`. Each is then decoded as if it
    /// stood beside this one.
    fn carried(node: Node<'_>) -> Vec<Node<'_>> {
        let _ = node;
        Vec::new()
    }

    /// What the caller should be told even if they never look at this part.
    fn warnings(&self) -> Vec<Warning> {
        Vec::new()
    }

    /// What it means as a poll message, in the words that all registries share.
    fn event(&self) -> Option<Event> {
        None
    }

    /// What it says of why a command was refused, which the error then shows.
    fn reasons(&self) -> Vec<String> {
        Vec::new()
    }

    /// Takes in a second element of the same reply, and says whether it did. If not, that one is unrecognized.
    fn merge(&mut self, other: Self) -> bool {
        drop(other);
        false
    }

    /// What belongs on the JSON line of one name of a check, in the same shape as the whole. By default that is
    /// everything.
    fn about(&self, name: &str) -> Option<Value> {
        let _ = name;
        serde_json::to_value(self).ok()
    }
}

/// A registry's own way to say what a standard type holds, such as prices outside the fee extension. Callers and JSON
/// see only the standard type. List it with [`Decoder::extension_as`].
pub trait DecodeAs {
    /// The standard type.
    type Standard: Decode;

    /// As [`Decode::NAMESPACES`].
    const NAMESPACES: &'static [&'static str];

    /// As [`Decode::ELEMENTS`].
    const ELEMENTS: &'static [&'static str];

    /// As [`Decode::decode`].
    fn decode(node: Node<'_>) -> Result<Self::Standard, Malformed>;
}

/// A [`Decode`] type as a profile registers it.
#[derive(Clone, Copy, Debug)]
pub struct Decoder {
    pub(crate) name: &'static str,
    pub(crate) namespaces: &'static [&'static str],
    elements: &'static [&'static str],
    pub(crate) is_data: bool,
    pub(crate) repeats: bool,
    pub(crate) shape: Shape,
    decode: Way,
    pub(super) carried: fn(Node<'_>) -> Vec<Node<'_>>,
}

#[derive(Clone, Copy, Debug)]
enum Way {
    Code(fn(Node<'_>) -> Result<Box<dyn Erased>, Malformed>),
    Form(&'static Form),
}

impl Decoder {
    /// For what comes in `resData`: a reply's data or a poll payload.
    pub const fn data<T: Decode>() -> Self {
        let decode = Way::Code(|node| Ok(Box::new(T::decode(node)?)));
        Self {
            name: T::NAME,
            namespaces: T::NAMESPACES,
            elements: T::ELEMENTS,
            is_data: true,
            repeats: false,
            shape: T::SHAPE,
            decode,
            carried: T::carried,
        }
    }

    /// For what comes in `extension`, at most once.
    pub const fn extension<T: Decode>() -> Self {
        Self { is_data: false, ..Self::data::<T>() }
    }

    /// For what may come in `extension` several times. Its JSON form is a list.
    pub const fn extensions<T: Decode>() -> Self {
        Self { repeats: true, ..Self::extension::<T>() }
    }

    /// For a registry's own form of a standard extension.
    pub const fn extension_as<T: DecodeAs>() -> Self {
        let decode = Way::Code(|node| Ok(Box::new(T::decode(node)?)));
        Self {
            namespaces: T::NAMESPACES,
            elements: T::ELEMENTS,
            decode,
            carried: |_| Vec::new(),
            ..Self::extension::<T::Standard>()
        }
    }

    pub(crate) fn of_form(
        form: &'static Form,
        namespaces: &'static [&'static str],
        elements: &'static [&'static str],
    ) -> Self {
        Self {
            name: &form.name,
            namespaces,
            elements,
            is_data: false,
            repeats: false,
            shape: Shape::UNKNOWN,
            decode: Way::Form(form),
            carried: |_| Vec::new(),
        }
    }

    pub(crate) fn form(&self) -> Option<&'static Form> {
        match self.decode {
            Way::Code(_) => None,
            Way::Form(form) => Some(form),
        }
    }

    pub(super) fn decode(&self, node: Node<'_>) -> Result<Box<dyn Erased>, Malformed> {
        match self.decode {
            Way::Code(decode) => decode(node),
            Way::Form(form) => Ok(Box::new(form.read(node))),
        }
    }

    /// Its elements inside a wrapper. The way to them is not marked as read.
    pub(super) fn inside<'a>(&self, wrapper: Node<'a>) -> Vec<Node<'a>> {
        let namespace = wrapper.namespace();
        let step = |nodes: Vec<Node<'a>>, name| {
            nodes.into_iter().flat_map(Node::elements).filter(|it| it.is(namespace, name)).collect()
        };
        let paths = self.elements.iter().filter(|_| self.namespaces.contains(&namespace));
        let inner = paths.filter_map(|path| path.strip_prefix(wrapper.name())?.strip_prefix('/'));
        inner.flat_map(|path| path.split('/').fold(vec![wrapper], step)).collect()
    }

    #[inline]
    pub(super) fn handles(&self, namespace: &str, name: &str) -> bool {
        self.elements.contains(&name) && self.namespaces.contains(&namespace)
    }
}

pub(super) trait Erased: Any + Debug + Send + Sync {
    fn to_json(&self, about: Option<&str>) -> Option<Value>;
    fn warnings(&self) -> Vec<Warning>;
    fn reasons(&self) -> Vec<String>;
    fn event(&self) -> Option<Event>;
    fn merge(&mut self, other: Box<dyn Any>) -> bool;
}

impl<T: Decode> Erased for T {
    fn to_json(&self, about: Option<&str>) -> Option<Value> {
        match about {
            Some(name) => self.about(name),
            None => serde_json::to_value(self).ok(),
        }
    }

    fn warnings(&self) -> Vec<Warning> {
        Decode::warnings(self)
    }

    fn reasons(&self) -> Vec<String> {
        Decode::reasons(self)
    }

    fn event(&self) -> Option<Event> {
        Decode::event(self)
    }

    fn merge(&mut self, other: Box<dyn Any>) -> bool {
        other.downcast().is_ok_and(|other| Decode::merge(self, *other))
    }
}

/// One decoded element of a reply.
#[derive(Debug)]
pub(super) struct Part {
    pub(super) name: &'static str,
    pub(super) repeats: bool,
    pub(super) value: Box<dyn Erased>,
}

impl Part {
    pub(super) fn get<T: Decode>(&self) -> Option<&T> {
        (&*self.value as &dyn Any).downcast_ref()
    }

    pub(super) fn into_inner<T: Decode>(self) -> Option<T> {
        (self.value as Box<dyn Any>).downcast().ok().map(|value| *value)
    }
}
