//! Hosts (RFC 5732): the commands, and what comes back.

mod check;
mod create;
mod delete;
mod info;
mod update;

use std::net::IpAddr;

pub use check::Check;
pub use create::{Create, Created};
pub use delete::Delete;
pub use info::{Host, Info};
pub use update::{Changes, Update};

use crate::xml::{Malformed, Node, Writer};
use crate::{Error, Result};

crate::protocol::command::extensible!(Check, Info, Create, Update, Delete);

pub(crate) fn parse_address(text: &str) -> Result<IpAddr> {
    text.trim().parse().map_err(|_| Error::invalid(format!("{text:?} is not an IPv4 or IPv6 address")))
}

pub(crate) fn read_address(node: Node<'_>) -> Result<IpAddr, Malformed> {
    // The address shows its own version.
    node.attr("ip");
    node.need_value()
}

pub(crate) fn write_addresses(addresses: &[IpAddr], w: &mut Writer<'_>, name: &str) {
    for address in addresses {
        w.element(name).attr("ip", if address.is_ipv4() { "v4" } else { "v6" }).text(address);
    }
}
