//! In front of today's platform. Frames pass as they are, but a shared login has one version of each extension, and a
//! client may have named another.

use epp_core::bridge::Client;
use epp_core::{Registry, Result, ServerFrame};

use super::tree::Element;
use crate::{Nominet, ns};

const FAMILIES: [&[&str]; 4] = [ns::DOMAIN_FIELDS, ns::DATA_QUALITY, ns::NOTIFICATIONS.split_at(3).0, ns::WARNING];

/// The newest of these versions that the client's login named.
pub(super) fn named(client: &dyn Client, versions: &[&'static str]) -> Option<&'static str> {
    versions.iter().copied().find(|uri| client.announced().iter().any(|named| named == uri))
}

pub(super) async fn pass(nominet: &Nominet, frame: &[u8], client: &dyn Client) -> Result<ServerFrame> {
    let session = nominet.session();
    let mut command = session.parse_raw(frame)?;
    let tree = Element::parse(frame)?;
    let extensions = tree.at(&["command", "extension"]).map_or(&[][..], |it| &it.children);
    if extensions.iter().any(|extension| family(&extension.namespace).is_some()) {
        let login = session.login().await?;
        if let Some(moved) = moved(tree, |uri| login.announced(uri)) {
            command = session.parse_raw(&moved.to_frame()?)?;
        }
    }
    let reply = client.send(command).await?;
    let ServerFrame::Response(response) = &reply else { return Ok(reply) };
    let moved = Element::of(response).and_then(|tree| moved(tree, |uri| client.announced().iter().any(|it| it == uri)));
    Ok(moved.and_then(|tree| session.reader().read(tree.to_frame().ok()?).ok()).unwrap_or(reply))
}

fn family(namespace: &str) -> Option<&'static [&'static str]> {
    FAMILIES.into_iter().find(|versions| versions.contains(&namespace))
}

/// The frame in the versions that its reader knows, unless it is in them already.
fn moved(mut tree: Element, knows: impl Fn(&str) -> bool) -> Option<Element> {
    let mut has_moved = false;
    tree.walk(&mut |element| {
        let versions = family(&element.namespace).filter(|_| !knows(&element.namespace));
        if let Some(known) = versions.into_iter().flatten().find(|uri| knows(uri)) {
            (element.namespace, has_moved) = ((*known).to_owned(), true);
        }
    });
    has_moved.then_some(tree)
}
