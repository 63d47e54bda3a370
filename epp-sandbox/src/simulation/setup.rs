//! What a simulation settles before it starts.

use chrono::TimeDelta;

/// How a registry's greeting and policy differ from what its profile's facts give.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Setup {
    pub(crate) objects: Vec<&'static str>,
    pub(crate) extensions: Vec<&'static str>,
    pub(crate) withheld: Vec<&'static str>,
    pub(crate) currency: Option<&'static str>,
    pub(crate) quarantine: Option<TimeDelta>,
    pub(crate) is_http: bool,
}

impl Setup {
    /// No difference.
    pub fn new() -> Self {
        Self::default()
    }

    /// Offers an object.
    pub fn object(mut self, uri: &'static str) -> Self {
        self.objects.push(uri);
        self
    }

    /// Offers an extension.
    pub fn extension(mut self, uri: &'static str) -> Self {
        self.extensions.push(uri);
        self
    }

    /// Leaves a URI out of the greeting. A registry with prices of its own withholds the fee extension.
    pub fn withhold(mut self, uri: &'static str) -> Self {
        self.withheld.push(uri);
        self
    }

    /// The currency of its prices; USD by default.
    pub fn currency(self, code: &'static str) -> Self {
        Self { currency: Some(code), ..self }
    }

    /// Keeps every deleted name for this long, however new it is and whether or not RFC 3915 is offered, so that
    /// [`Turn::restore`](super::Turn::restore) can bring it back.
    pub fn quarantine(self, length: TimeDelta) -> Self {
        Self { quarantine: Some(length), ..self }
    }

    /// Takes each frame as an HTTP `POST`, with a cookie for the session. A `GET` gets the greeting.
    pub fn http(self) -> Self {
        Self { is_http: true, ..self }
    }
}
