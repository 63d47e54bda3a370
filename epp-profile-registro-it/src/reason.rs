//! The registry's own numbers for why it refused.

use epp_core::Error;

use crate::ns;

/// The name was deleted so lately that another server registers it.
pub(crate) const LATELY_DELETED: u16 = 9078;

/// The registry's reason code in a refusal, such as 9085. The error's message has it too.
pub fn reason_code(error: &Error) -> Option<u16> {
    let mut nodes = error.response()?.xml().descendants();
    nodes.find(|node| node.name() == "reasonCode" && ns::ANY_EPP.contains(&node.namespace()))?.text().parse().ok()
}
