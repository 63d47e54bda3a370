//! The reason for a refusal, where a registry gives it in an extension that nothing here decodes.

use crate::xml::{Document, Node, mask};

/// The rest stays in the reply's unrecognized parts.
const LONGEST: usize = 500;

/// The element's texts, each with its attributes, and with secrets masked: `That code has lapsed (code K17)`.
#[cold]
pub(super) fn words(element: Node<'_>) -> Option<String> {
    // From a masked copy, so that the element itself stays unrecognized.
    let copy = Document::parse(mask(element.quote().as_bytes()).as_bytes()).ok()?;
    let mut texts = Vec::new();
    collect(copy.root(), &mut texts);
    let mut words = texts.join("; ");
    if let Some((end, _)) = words.char_indices().nth(LONGEST) {
        words.replace_range(end.., "…");
    }
    Some(words).filter(|words| !words.is_empty())
}

fn collect(node: Node<'_>, texts: &mut Vec<String>) {
    let is_innermost = node.is_leaf() || node.has_text();
    let attributes: Vec<_> = node.own_attributes().map(|(name, value)| format!("{name} {value}")).collect();
    let text = if is_innermost { node.prose() } else { String::new() };
    match (text.is_empty(), attributes.is_empty()) {
        (true, true) => {}
        (true, false) => texts.push(attributes.join(", ")),
        (false, true) => texts.push(text),
        (false, false) => texts.push(format!("{text} ({})", attributes.join(", "))),
    }
    if !is_innermost {
        node.elements().for_each(|child| collect(child, texts));
    }
}
