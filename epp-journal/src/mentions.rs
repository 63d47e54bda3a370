//! Which names each poll message mentions. Registries put them in any element, or only in the message's prose.

use std::collections::BTreeSet;

use epp_core::xml::{Document, as_unicode};
use epp_core::{DomainName, Result};

use crate::browse::spelling;
use crate::database::sql;
use crate::{Journal, MessageSearch};

const BATCH: u64 = 100;

impl Journal {
    /// Indexes the next few stored messages by the names that they mention, and says whether that was the last of them.
    ///
    /// This is apart from storing them, so that it never holds up a poll, and reaches those of earlier releases.
    pub async fn index_messages(&self) -> Result<bool> {
        const INSERT: &str = "INSERT INTO epp_mentions (name, message_id) \
                              SELECT $1, id FROM epp_messages WHERE id = $2 ON CONFLICT DO NOTHING";
        let seen = self.database().count(sql!("SELECT seen FROM epp_mentions_progress")).await?;
        let messages = self.messages(&MessageSearch::new().after(seen.unsigned_abs()).limit(BATCH)).await?;
        let Some(last) = messages.last() else { return Ok(true) };
        let mut statements = vec![sql!("UPDATE epp_mentions_progress SET seen = $1 WHERE seen < $1", last.cursor)];
        for message in &messages {
            statements.extend(mentions(&message.frame).into_iter().map(|name| sql!(INSERT, name, message.cursor)));
        }
        self.database().execute(Some("mentions"), statements).await?;
        Ok((messages.len() as u64) < BATCH)
    }
}

fn mentions(frame: &str) -> BTreeSet<String> {
    let Ok(document) = Document::parse(&as_unicode(frame)[..]) else { return BTreeSet::new() };
    let mut names = BTreeSet::new();
    for node in document.root().descendants() {
        let text = node.text();
        if node.name() == "id" && !text.is_empty() && text.len() <= 255 {
            names.insert(spelling(text));
        }
        let words = text.split(|c: char| !c.is_alphanumeric() && !"-.@_".contains(c));
        names.extend(words.map(|word| word.trim_matches('.')).filter(|word| is_domain(word)).map(spelling));
    }
    names
}

/// Amounts, addresses and telephone numbers have dots too, but a digit after the last.
fn is_domain(word: &str) -> bool {
    let ends_in_a_zone = word.rsplit_once('.').is_some_and(|(_, zone)| zone.starts_with(char::is_alphabetic));
    ends_in_a_zone && word.parse::<DomainName>().is_ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_found_in_prose_and_payloads_but_not_in_addresses_or_amounts() {
        let frame = "<epp><response><msgQ id='7'><msg>Transfer of Bücher.example (USD 10.00) to a@b.example, \
                     from 192.0.2.1, like old.test.</msg></msgQ>\
                     <resData><x><name>A.TEST</name><id>Alice-1</id></x></resData></response></epp>";
        assert_eq!(Vec::from_iter(super::mentions(frame)), ["a.test", "alice-1", "old.test", "xn--bcher-kva.example"]);
    }
}
