//! One registry's settings as plain values, and where in a file each came from.

mod setting;
mod shape;
mod source;
mod table;

pub use setting::{AddressFamily, Environment, LoginServices, Rate, duration};
pub(crate) use shape::{keys_of, one_or_many};
pub use source::Place;
pub(crate) use source::{Source, deserialize};
pub use table::{DEFAULT_MAX_FRAME, RegistryConfig};

/// `host:port`, with brackets around an IPv6 address.
pub(crate) fn join(host: &str, port: u16) -> String {
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}
