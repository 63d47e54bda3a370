use epp_core::ext::idn::{self, Idn};
use epp_core::xml::Writer;
use epp_core::{Context, Error, Extension, Extensions, Result, Verb, ns};

pub(crate) const NAMESPACE: &str = "http://www.verisign.com/epp/idnLang-1.0";

/// The language of an internationalized name, such as `GER`. Callers give it as the table of an [`Idn`].
#[derive(Debug)]
struct Language(Idn);

/// Puts the registry's own extension in place of the standard one.
pub(crate) fn translate(create: &mut Extensions) {
    if let Some(idn) = create.get::<Idn>().cloned() {
        create.remove::<Idn>();
        create.insert(Language(idn));
    }
}

impl Extension for Language {
    const NAME: &'static str = "idn";
    const EXTENDS: &'static [(Verb, &'static str)] = &[(Verb::Create, ns::DOMAIN)];

    fn write(&self, w: &mut Writer<'_>, context: &Context<'_>) -> Result<()> {
        if !context.announced(NAMESPACE) && context.announced(idn::NAMESPACE) {
            return self.0.write(w, context);
        }
        let Idn { table, unicode, .. } = &self.0;
        if !is_language(table) {
            return Err(Error::invalid(format!("{table:?} is not a language tag: Verisign takes one such as GER")));
        }
        // It has no place in the frame, and is not lost if it only repeats the name.
        if let Some(unicode) = unicode {
            let name = unicode.parse::<epp_core::DomainName>()?;
            if context.request().subjects().any(|subject| subject != name.as_str()) {
                return Err(Error::invalid(format!("{unicode:?} is not the name being created: leave it out")));
            }
        }
        w.element("idnLang:tag").xmlns(NAMESPACE).text(table);
        Ok(())
    }
}

/// XML Schema's `language`.
fn is_language(tag: &str) -> bool {
    let is_part = |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    tag.split('-').all(is_part) && tag.bytes().take_while(|byte| *byte != b'-').all(|byte| byte.is_ascii_alphabetic())
}
