//! The verdict on a pending command quotes the `clTRID` that the registry saw, where its sender looks for its own.

use epp_core::xml::Node;
use epp_core::{Registry, Response, Result};
use epp_journal::Search;

use crate::clients::Client;
use crate::gateway::Shared;
use crate::relay;

/// The message with the client's own id in each `paTRID` that is about one of its commands.
pub(crate) async fn restore(
    shared: &Shared,
    client: &Client,
    registry: &dyn Registry,
    message: Response,
) -> Result<Response> {
    let is_pending_ids = |node: &Node<'_>| node.name() == "paTRID";
    let ids = message.xml().descendants().filter(is_pending_ids).flat_map(Node::elements);
    let ours: Vec<_> = ids.filter(|node| node.name() == "clTRID").map(Node::prose).collect();
    if ours.is_empty() {
        return Ok(message);
    }
    let mut frame = message.raw().to_vec();
    for ours in ours {
        let sent = Search::new().client_transaction_id(&ours).client(&*client.name);
        let Some(theirs) = shared.journal.search(&sent).await?.pop().and_then(|change| change.reference) else {
            continue;
        };
        // The id is unique, so wherever it stands whole it means that command.
        let is_at = |at: usize| {
            frame[at..].strip_prefix(ours.as_bytes()).is_some_and(|rest| !rest.first().is_some_and(u8::is_ascii_digit))
        };
        let places: Vec<_> = (0..frame.len()).filter(|&at| is_at(at)).collect();
        for at in places.into_iter().rev() {
            frame.splice(at..at + ours.len(), in_ascii(&theirs).into_bytes());
        }
    }
    relay::read(registry, frame)
}

/// Text that is right in a frame of any encoding that extends ASCII.
fn in_ascii(text: &str) -> String {
    let is_plain = |character: char| character.is_ascii() && !"<>&\"'".contains(character);
    text.chars().map(|it| if is_plain(it) { it.to_string() } else { format!("&#{};", u32::from(it)) }).collect()
}
