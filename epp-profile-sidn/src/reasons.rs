//! Why SIDN refused a command. Its standard message often says only that validation failed.

use std::fmt;

use epp_core::xml::{Malformed, Node};
use epp_core::{Decode, Shape};
use serde::Serialize;

/// The registry's own messages about a command.
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SidnRemarks")]
#[non_exhaustive]
pub struct Remarks {
    /// Each message.
    pub messages: Vec<Remark>,
}

/// One of [`Remarks`].
#[derive(Clone, Debug, Serialize, schemars::JsonSchema)]
#[schemars(rename = "SidnRemark")]
#[non_exhaustive]
pub struct Remark {
    /// SIDN's code, such as `F0001`.
    pub code: Option<String>,
    /// The field that it is about.
    pub field: Option<String>,
    /// The text.
    pub text: String,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let about: Vec<_> = self.code.iter().chain(&self.field).map(String::as_str).collect();
        if about.is_empty() { f.write_str(&self.text) } else { write!(f, "{} ({})", self.text, about.join(", ")) }
    }
}

impl Decode for Remarks {
    const NAME: &'static str = "sidn_remarks";
    const SHAPE: Shape = Shape::of::<Self>();
    const NAMESPACES: &'static [&'static str] = &[crate::NAMESPACE];
    const ELEMENTS: &'static [&'static str] = &["ext/response"];

    fn decode(node: Node<'_>) -> Result<Self, Malformed> {
        let remark = |node: Node<'_>| {
            Ok(Remark { code: node.attr_as("code"), field: node.attr_as("field"), text: node.prose() })
        };
        Ok(Self { messages: node.each("msg", remark) })
    }

    fn reasons(&self) -> Vec<String> {
        self.messages.iter().map(Remark::to_string).collect()
    }
}
