//! Taking secrets out of the JSON form of a reply.

use serde_json::{Value, json};

/// The keys under which replies and their extensions give secrets.
const SECRET_KEYS: [&str; 5] = ["auth_code", "token", "allocation_token", "password", "new_password"];

/// Takes the auth codes, tokens and passwords out of the JSON form of a reply, or of anything that holds replies.
///
/// Each becomes `null`, which no program can take for a real code, and its reply gets a warning of the kind `masked`.
/// Secrets in any XML that it quotes are masked.
pub fn mask_secrets(value: &mut Value) {
    remove(value);
}

/// Says whether a secret was removed that no warning mentions yet.
fn remove(value: &mut Value) -> bool {
    let mut removed = false;
    match value {
        Value::String(text) if text.contains('<') => *text = epp_core::xml::mask_prose(text),
        Value::Array(items) => items.iter_mut().for_each(|item| removed |= remove(item)),
        Value::Object(fields) => {
            for (key, field) in fields.iter_mut() {
                // An empty code only says that one is set.
                if SECRET_KEYS.contains(&key.as_str()) && field.as_str().is_some_and(|text| !text.is_empty()) {
                    (*field, removed) = (Value::Null, true);
                }
                removed |= remove(field);
            }
            if let Some(Value::Array(warnings)) = fields.get_mut("warnings").filter(|_| removed) {
                warnings.push(json!({"kind": "masked", "message": "an auth code or token is left out of this copy"}));
                return false;
            }
        }
        _ => {}
    }
    removed
}
