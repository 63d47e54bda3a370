//! The greeting (RFC 5730 section 2.4).

use epp_core::xml::Writer;

use super::{EPP, Login, PROLOG};
use crate::server::Config;
use crate::state::Time;

const POLICY: &str = "<dcp><access><all/></access><statement><purpose><admin/><prov/></purpose>\
    <recipient><ours/></recipient><retention><stated/></retention></statement></dcp>";

pub(crate) fn greeting(config: &Config, now: Time, login: Option<&Login>) -> String {
    let (rules, menu) = (config.dialect.rules(), &config.menu);
    let login = login.filter(|_| rules.narrows_greeting);
    let shown = |uris: &[String]| -> Vec<String> {
        let named = uris.iter().filter(|uri| login.is_none_or(|login| login.names(uri)));
        named.map(|uri| menu.theirs(uri).to_owned()).collect()
    };
    let mut w = Writer::new();
    w.leaf("svID", rules.server_id);
    w.leaf("svDate", rules.date(now));
    w.element("svcMenu").children(|w| {
        w.leaf("version", "1.0");
        w.leaf("lang", "en");
        w.leaves("objURI", shown(&menu.objects));
        let extensions = shown(&menu.extensions);
        if !extensions.is_empty() {
            w.element("svcExtension").children(|w| w.leaves("extURI", extensions));
        }
    });
    let body = w.finish().unwrap_or_default();
    format!("{PROLOG}<epp xmlns=\"{}\"><greeting>{body}{POLICY}</greeting></epp>", menu.theirs(EPP))
}
