//! Login (RFC 5730 section 2.9.1.1).

use epp_core::xml::Node;

use super::grammar::{Rule, TOKEN, Text, group, leaf};
use super::{Fields, Refusal, Request, Service, ensure};
use crate::extension::login_sec;
use crate::server::Config;

const PASSWORD: Text = Text::Length(6, 16);

pub(super) const LOGIN: Rule = group(
    "login",
    &[
        leaf("clID", Text::Id),
        leaf("pw", PASSWORD),
        leaf("newPW", PASSWORD).optional(),
        group("options", &[leaf("version", TOKEN), leaf("lang", TOKEN)]),
        group(
            "svcs",
            &[leaf("objURI", TOKEN).some(), group("svcExtension", &[leaf("extURI", TOKEN).some()]).optional()],
        ),
    ],
);

/// Who a session belongs to, and the services that it announced.
pub(crate) struct Login {
    pub(crate) user: String,
    pub(crate) uris: Vec<String>,
}

impl Login {
    pub(crate) fn names(&self, uri: &str) -> bool {
        self.uris.iter().any(|it| it == uri)
    }

    /// The newest version of the service that was announced.
    pub(crate) fn version(&self, service: &Service) -> Option<&'static str> {
        service.uris.iter().copied().find(|uri| self.names(uri))
    }
}

/// A login that is in order, if its password is right.
pub(crate) struct Attempt {
    pub(crate) login: Login,
    pub(crate) password: String,
    pub(crate) new_password: Option<String>,
}

impl Attempt {
    pub(crate) fn read(config: &Config, request: &Request<'_>, node: Node<'_>) -> Result<Self, Refusal> {
        request.check_shape()?;
        let (rules, menu) = (config.dialect.rules(), &config.menu);
        let option = |name| node.child("options").map(|options| options.field(name));
        ensure(option("version") == Some("1.0"), 2100, "The only version is 1.0")?;
        ensure(option("lang").is_some_and(|it| it.eq_ignore_ascii_case("en")), 2102, "The only language is en")?;

        let mut login = Login { user: node.field("clID").to_owned(), uris: Vec::new() };
        for named in node.descendants().filter(|it| matches!(it.name(), "objURI" | "extURI")) {
            let (list, code) = if named.name() == "objURI" { (&menu.objects, 2307) } else { (&menu.extensions, 2103) };
            let uri = menu.standard(named.text());
            let in_either_list = menu.service(uri).is_none_or(|service| service.in_either_list);
            let is_tolerated = named.name() == "objURI" && rules.also_objects.contains(&uri);
            if !(list.iter().any(|it| it == uri) || (in_either_list && menu.lists(uri)) || is_tolerated) {
                let reason = format!("{} is not offered as an {}", named.text(), named.name());
                return Err(Refusal::new(code, reason).at(named));
            }
            if !login.names(uri) {
                login.uris.push(uri.to_owned());
            }
        }
        (rules.login)(&mut login)?;
        request.check_announced(&login)?;

        let password = login_sec::password(request, node, "pw")?.unwrap_or_default();
        let new_password = login_sec::password(request, node, "newPW")?;
        let least = rules.min_password;
        let is_long_enough = new_password.as_ref().is_none_or(|it| it.chars().count() >= least);
        ensure(is_long_enough, 2306, format!("A password needs at least {least} characters"))?;
        Ok(Self { login, password, new_password })
    }
}
