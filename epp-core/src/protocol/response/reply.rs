use std::ops::{Deref, DerefMut};

use super::Response;

/// A successful [`Response`], with its data as the type that the command names.
///
/// It dereferences to the response: `reply.code()`, `reply.warnings()`, `reply.extension::<T>()`.
#[derive(Debug)]
pub struct Reply<T> {
    /// The data.
    pub data: T,
    response: Response,
}

impl<T> Reply<T> {
    /// Data with the response that it was taken from.
    pub fn new(data: T, response: Response) -> Self {
        Self { data, response }
    }

    /// The same reply with other data.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Reply<U> {
        Reply { data: change(self.data), response: self.response }
    }

    /// The same reply with another `data_type` in its JSON form, for data that no [`Decode`](super::Decode) names.
    #[must_use]
    pub fn with_data_type(mut self, name: &'static str) -> Self {
        self.response.0.data_type = Some(name);
        self
    }

    /// The data and the rest of the response.
    pub fn into_parts(self) -> (T, Response) {
        (self.data, self.response)
    }
}

impl<T> Deref for Reply<T> {
    type Target = Response;

    fn deref(&self) -> &Response {
        &self.response
    }
}

impl<T> DerefMut for Reply<T> {
    fn deref_mut(&mut self) -> &mut Response {
        &mut self.response
    }
}
