use super::*;
use crate::xml::{Document, Value};

fn read<T: Value>(text: &str) -> Option<T> {
    Document::parse(format!("<v>{text}</v>").as_bytes()).unwrap().root().value()
}

#[test]
fn a_bad_name_is_refused_with_the_cause() {
    for (name, cause) in [
        ("exa mple.com", "' '"),
        ("a_b.com", "'_'"),
        ("https://example.com", "':'"),
        ("example", "zone"),
        ("a..com", "empty label"),
        ("-a.com", "hyphen"),
        ("192.0.2.1", "number"),
        ("xn--a.com", "IDNA"),
        (&format!("{}.com", "a".repeat(64)), "63"),
        ("", "empty"),
    ] {
        let error = name.parse::<DomainName>().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn names_from_a_registry_are_taken_as_they_are_but_for_case_and_the_dot() {
    assert_eq!(read::<DomainName>("NS_1.Example.UK.").unwrap(), "ns_1.example.uk");
    assert_eq!(read::<DomainName>("bücher.example").unwrap(), "xn--bcher-kva.example");
}

#[test]
fn zones_match_on_whole_labels() {
    let name: DomainName = "a.bigcom".parse().unwrap();
    assert!(name.is_under("bigcom") && !name.is_under("com") && !name.is_under("a.bigcom"));
}

#[test]
fn dates_are_read_in_every_form_and_keep_the_day_that_was_written() {
    for (text, utc, date) in [
        ("2020-03-04T05:06:07.0Z", "2020-03-04T05:06:07Z", "2020-03-04"),
        ("2020-03-04T00:30:00+01:00", "2020-03-03T23:30:00Z", "2020-03-04"),
        ("2020-03-04T00:30:00.5+0100", "2020-03-03T23:30:00.5Z", "2020-03-04"),
        ("2020-03-04T05:06:07.123456789012Z", "2020-03-04T05:06:07.123456789Z", "2020-03-04"),
        ("2020-03-04T05:06:07", "2020-03-04T05:06:07Z", "2020-03-04"),
        ("2020-03-04 05:06:07", "2020-03-04T05:06:07Z", "2020-03-04"),
        ("2020-03-04", "2020-03-04T00:00:00Z", "2020-03-04"),
    ] {
        let time = read::<Timestamp>(text).unwrap();
        assert_eq!(time.utc(), utc.parse::<chrono::DateTime<chrono::Utc>>().unwrap());
        assert_eq!((&*time.date().to_string(), time.as_written()), (date, text));
    }
    assert_eq!(read::<Timestamp>("04/03/2020"), None);
}

#[test]
fn a_boolean_is_never_guessed() {
    assert_eq!(["1", "true", "0", "false", "yes"].map(read), [Some(true), Some(true), Some(false), Some(false), None]);
}

#[test]
fn money_is_exact() {
    for text in ["USD 100.10", "usd100.10", "100.10 USD"] {
        assert_eq!(text.parse::<Money>().unwrap().to_string(), "USD 100.10");
    }
    for text in ["100", "USD", "USD 1,000", "USD 1_0", "US 1 D", "USD 1e3"] {
        assert!(text.parse::<Money>().is_err(), "{text}");
    }
    let limit: Money = "USD 10".parse().unwrap();
    let is_within = ["USD 10.00", "USD 10.01", "GBP 1"].map(|text| text.parse::<Money>().unwrap().is_within(&limit));
    assert_eq!(is_within, [true, false, false]);
    assert!(serde_json::from_str::<Money>("100.1").is_err());
}

#[test]
fn periods_and_phones_are_checked() {
    assert_eq!("24m".parse::<Period>().unwrap(), Period::TWO_YEARS);
    assert!(["100", "-1", "2d", ""].iter().all(|text| text.parse::<Period>().is_err()));
    assert_eq!("+1.7035555555 x12".parse::<Phone>().unwrap().extension(), Some("12"));
    assert!(["01865 332211", "+44.", "+44.1x"].iter().all(|text| text.parse::<Phone>().is_err()));
}

#[test]
fn secrets_are_strong_and_stay_out_of_debug_output_and_errors() {
    let secret = Secret::random(16);
    let classes =
        [char::is_ascii_lowercase, char::is_ascii_uppercase, char::is_ascii_digit, char::is_ascii_punctuation];
    assert!(classes.iter().all(|class| secret.expose().chars().any(|c| class(&c))));
    assert!(!format!("{:?}", AuthCode::new(secret.clone())).contains(secret.expose()));
    assert!(!serde_json::from_str::<Secret>("12345678").unwrap_err().to_string().contains("12345678"));
}

#[test]
fn an_edit_is_cleared_only_by_empty_text_and_survives_being_stored() {
    use serde_json::{from_value, json, to_value};
    let set = Edit::Set(vec!["a".to_owned()]);
    for (given, edit) in
        [(json!(null), Edit::Keep), (json!([]), Edit::Keep), (json!([""]), Edit::Clear), (json!(["a"]), set)]
    {
        assert_eq!(from_value::<Edit<Vec<String>>>(given).unwrap(), edit);
        assert_eq!(from_value::<Edit<Vec<String>>>(to_value(&edit).unwrap()).unwrap(), edit);
    }
}
