//! Nominet's own commands. Each stands inside a standard verb, where an object's element would.

mod contact;
mod list;
mod lock;
mod release;
mod reseller;
mod tags;
mod unrenew;

pub(crate) use contact::ChangeContactId;
pub use contact::Fork;
pub(crate) use list::List;
pub use list::{DomainList, ListBy, Month};
pub use lock::{Lock, LockTarget, LockType};
pub(crate) use release::Handshake;
pub(crate) use release::Release;
pub use release::{HandshakeResult, Released};
pub(crate) use reseller::{ListResellers, ResellerCommand, ResellerInfo};
pub use reseller::{Reseller, ResellerList};
pub(crate) use tags::ListTags;
pub use tags::{TagInfo, TagList};
pub(crate) use unrenew::Unrenew;
pub use unrenew::Unrenewed;
