//! Domain and host names.

use epp_core::xml::Node;

use crate::dialect::Rules;
use crate::protocol::Refusal;

/// A name in the form that the registry keeps, if it is a valid one (RFC 1123 section 2.1).
pub(crate) fn normalize(text: &str, rules: &Rules) -> Option<String> {
    let text = text.strip_suffix('.').filter(|_| rules.dotted_hosts).unwrap_or(text);
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
            && !label.starts_with('-')
            && !label.ends_with('-')
    };
    (text.len() <= 253 && text.contains('.') && text.split('.').all(is_label)).then(|| text.to_ascii_lowercase())
}

pub(crate) fn read(node: Node<'_>, rules: &Rules) -> Result<String, Refusal> {
    let invalid = || Refusal::new(2005, "A name is two or more labels of letters, digits and inner hyphens").at(node);
    normalize(node.text(), rules).ok_or_else(invalid)
}

/// The `name` child of a command.
pub(crate) fn of(command: Node<'_>, rules: &Rules) -> Result<String, Refusal> {
    read(command.child("name").unwrap_or(command), rules)
}

/// What follows the first label.
pub(crate) fn zone(name: &str) -> &str {
    name.split_once('.').map_or("", |(_, zone)| zone)
}

/// The name itself, then each name above it.
pub(crate) fn lineage(name: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(name), |name| name.split_once('.').map(|(_, parent)| parent))
}
