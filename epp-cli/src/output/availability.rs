//! The answers to a check, as a table.

use std::collections::HashSet;

use serde_json::Value;

use super::reply::list;
use super::table::{Table, cell};
use super::{BAD, GOOD, Paint, reply};

pub(crate) struct CheckTable {
    paint: Paint,
    table: Option<(Table, bool)>,
    /// The names of a batch share its warnings, which are said once.
    said: HashSet<String>,
}

impl CheckTable {
    pub(crate) fn new(paint: Paint) -> Self {
        Self { paint, table: None, said: HashSet::new() }
    }

    /// Makes room for prices even if the first rows have none.
    pub(crate) fn with_prices(mut self, has_prices: bool) -> Self {
        self.table = has_prices.then(|| self.start(true));
        self
    }

    fn start(&self, has_prices: bool) -> (Table, bool) {
        let keys = ["name", "available", "registry", "price", "reason"]
            .into_iter()
            .filter(|key| has_prices || *key != "price");
        (Table::new(&keys.collect::<Vec<_>>(), self.paint), has_prices)
    }

    pub(crate) fn render(&mut self, lines: &[Value]) -> String {
        let fresh = self.start(lines.iter().any(|line| !price(line).is_empty()));
        let (table, has_prices) = self.table.get_or_insert(fresh);
        let row = |line: &Value| {
            let (available, reason) = match line.get("error") {
                // The rest of a long message is advice, which is given once, apart from the rows.
                Some(error) => {
                    ("error".to_owned(), cell(&error["message"]).split(". ").next().unwrap_or_default().to_owned())
                }
                None => (cell(&line["available"]), cell(&line["reason"])),
            };
            let first = [cell(&line["name"]), available, cell(&line["registry"])];
            first.into_iter().chain(has_prices.then(|| price(line))).chain([reason]).collect()
        };
        let style = |column, text: &str| match (column, text) {
            (1, "yes") => Some(GOOD),
            (1, "error") => Some(BAD),
            _ => None,
        };
        let mut out = table.render(&lines.iter().map(row).collect::<Vec<_>>(), style);
        for remarks in lines.iter().map(|line| reply::remarks(line, self.paint)).filter(|remarks| !remarks.is_empty()) {
            if self.said.len() < 100 && self.said.insert(remarks.clone()) {
                out += &remarks;
            }
        }
        out
    }

    /// What extensions other than the prices say.
    pub(crate) fn details(&self, line: &Value) -> String {
        let others = line["extensions"].as_object().into_iter().flatten().filter(|(name, _)| *name != "fee");
        let others: Value = others.map(|(name, value)| (name.clone(), value.clone())).collect();
        reply::fields(&serde_json::json!({ cell(&line["name"]): others }), self.paint)
    }
}

/// A name's prices in words. It is called standard only where the registry says so, and a price that may have been
/// missed is never left blank.
pub(crate) fn price(line: &Value) -> String {
    let quotes = list(&line["extensions"]["fee"]["quotes"]).map(quote);
    let doubts = list(&line["warnings"]).filter_map(doubt_of_price);
    let mut parts: Vec<_> = quotes.chain(doubts.map(str::to_owned)).collect();
    parts.dedup();
    parts.join("; ")
}

fn doubt_of_price(warning: &Value) -> Option<&'static str> {
    match warning["kind"].as_str()? {
        "no_price" => Some("unknown (the registry gave none)"),
        "partial_price" => Some("plus a standard price that is not given"),
        "unread_extension" => Some("unknown (an extension about this name was not understood)"),
        _ => None,
    }
}

/// The warnings about a name that its [`price`] does not show, such as that it is reserved.
pub(crate) fn conditions(line: &Value) -> String {
    let others = list(&line["warnings"]).filter(|warning| doubt_of_price(warning).is_none());
    others.filter_map(|warning| warning["message"].as_str()).collect::<Vec<_>>().join("; ")
}

fn quote(quote: &Value) -> String {
    let class = match (&quote["class"], quote["standard"].as_bool()) {
        (_, Some(true)) => "(standard)".to_owned(),
        (Value::String(class), _) if !class.eq_ignore_ascii_case("standard") => format!("({class})"),
        (_, Some(false)) => "(not standard)".to_owned(),
        _ => String::new(),
    };
    let items: Vec<_> = list(&quote["fees"]).chain(list(&quote["credits"])).map(item).collect();
    let amount = match quote["price"].as_str() {
        Some(price) if items.len() > 1 => format!("{price} [{}]", items.join(", ")),
        Some(price) => price.to_owned(),
        None if quote["priced"] == true && !items.is_empty() => format!("{} in no stated currency", items.join(", ")),
        None => format!("no price {}", cell(&quote["reason"])),
    };
    let parts = [cell(&quote["action"]), cell(&quote["period"]), amount, class];
    parts.iter().map(|part| part.trim()).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

fn item(item: &Value) -> String {
    format!("{} {}", cell(&item["description"]), cell(&item["amount"])).trim().to_owned()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_warning_about_a_name_is_in_its_price_or_its_conditions() {
        let warnings = [("no_price", "It has no price"), ("reserved", "It is reserved")];
        let line = json!({ "warnings": warnings.map(|(kind, message)| json!({ "kind": kind, "message": message })) });
        assert_eq!([price(&line), conditions(&line)], ["unknown (the registry gave none)", "It is reserved"]);
    }
}
