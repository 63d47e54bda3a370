//! Numbers as people type them, read by libphonenumber's numbering plans, which are loaded on first use.
//!
//! Only the plans come from the `phonenumber` crate. Its parser strips a trunk prefix twice, and by the default
//! country's rules even from another country's number.

use phonenumber::Metadata;
use phonenumber::metadata::DATABASE;
use regex::RegexBuilder;

pub(super) fn to_epp_form(text: &str, country: Option<&str>) -> Result<String, String> {
    let (has_plus, digits) = digits(text).ok_or("it has other characters than digits and their separators")?;
    let number = if has_plus {
        international(&digits).ok_or("its country code has no number like it, so check the digits")?
    } else {
        let country = country.ok_or("it lacks + and a country code")?.trim().to_ascii_uppercase();
        let plan = DATABASE.by_id(country.as_str()).ok_or("it lacks + and a country code")?;
        dialled_in(plan, &digits).map_err(|why| format!("{why} in {country}, so give + and its country code"))?
    };
    Some(number).filter(|number| super::is_epp_form(number)).ok_or_else(|| "it is too long".to_owned())
}

/// Whether the text starts with a plus, and its digits.
fn digits(text: &str) -> Option<(bool, String)> {
    // Dashes of all widths, and the direction marks that come along when a number is copied.
    let is_separator = |c: &char| {
        c.is_whitespace()
            || matches!(c, '-' | '.' | '/' | '(' | ')' | '\u{200b}'..='\u{2015}' | '\u{202a}'..='\u{202e}' | '\u{2212}')
    };
    let packed: String = text.trim_start_matches("tel:").chars().filter(|c| !is_separator(c)).collect();
    let (has_plus, digits) = packed.strip_prefix('+').map_or((false, &*packed), |rest| (true, rest));
    super::is_digits(digits, 32).then(|| (has_plus, digits.to_owned()))
}

/// No country code is the start of another. A trunk prefix after it, as in `+44 (0)20`, is dropped.
fn international(digits: &str) -> Option<String> {
    let (plans, rest) = (1..=3).find_map(|length| {
        let (code, rest) = digits.split_at_checked(length).filter(|_| !digits.starts_with('0'))?;
        Some((DATABASE.by_code(&code.parse::<u16>().ok()?)?, rest))
    })?;
    let as_it_is = plans.iter().find_map(|plan| fit(plan, rest));
    as_it_is.or_else(|| plans.iter().find_map(|plan| after_trunk_prefix(plan, rest).find_map(|rest| fit(plan, rest))))
}

fn dialled_in(plan: &Metadata, digits: &str) -> Result<String, &'static str> {
    let abroad = plan.international_prefix().and_then(|prefix| after(prefix.as_str(), digits));
    if let Some(number) = abroad.and_then(international) {
        return Ok(number);
    }
    let plans = DATABASE.by_code(&plan.country_code()).unwrap_or_default();
    let fit_any = |digits: &str| plans.iter().find_map(|plan| fit(plan, digits));
    let national = after_trunk_prefix(plan, digits).find_map(fit_any).or_else(|| fit_any(digits));
    // Spreadsheets drop the plus.
    let with_code = digits.strip_prefix(&plan.country_code().to_string()).and_then(fit_any);
    match (national, with_code) {
        (Some(one), Some(other)) if one != other => Err("it can be read in two ways"),
        (one, other) => one.or(other).ok_or("there is no number like it"),
    }
}

/// What is left without the trunk prefix, and without any carrier's code too.
fn after_trunk_prefix<'a>(plan: &Metadata, digits: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
    let with_carrier = plan.national_prefix_for_parsing().filter(|_| plan.national_prefix_transform_rule().is_none());
    let plain = plan.national_prefix().and_then(|prefix| digits.strip_prefix(prefix));
    plain.into_iter().chain(with_carrier.and_then(|prefix| after(prefix.as_str(), digits)))
}

/// The number in EPP's form, if the plan has room for it. Whether its range is in use yet is not asked.
fn fit(plan: &Metadata, digits: &str) -> Option<String> {
    let all = plan.descriptors();
    let kinds = [all.fixed_line(), all.mobile(), all.toll_free(), all.shared_cost(), all.voip(), all.uan()];
    let has_length = kinds.into_iter().flatten().any(|kind| kind.possible_length().contains(&(digits.len() as u16)));
    let fits = has_length && after(&format!("(?:{})$", all.general().national_number().as_str()), digits).is_some();
    fits.then(|| format!("+{}.{digits}", plan.country_code()))
}

/// What follows a match of one of the plans' patterns at the start of `digits`.
fn after<'a>(pattern: &str, digits: &'a str) -> Option<&'a str> {
    let pattern = RegexBuilder::new(&format!("^(?:{pattern})")).ignore_whitespace(true).unicode(false).build().ok()?;
    digits.get(pattern.find(digits)?.end()..)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Phone;

    fn read(text: &str, country: &str) -> Option<String> {
        Phone::in_country(text, country).ok().map(|phone| phone.to_string())
    }

    #[test]
    fn numbers_are_read_as_people_type_them() {
        for (text, country, expected) in [
            ("+44 20 7946 0018", "US", "+44.2079460018"),
            ("+44 (0)20 7946-0018", "", "+44.2079460018"),
            ("020 7946 0018 ext. 12", "gb", "+44.2079460018x12"),
            ("07700 900123", "GB", "+44.7700900123"),
            ("442079460018", "GB", "+44.2079460018"),
            ("0044 20 7946 0018", "CH", "+44.2079460018"),
            ("011 44 20 7946 0018", "US", "+44.2079460018"),
            ("1 (202) 555\u{2011}0123", "US", "+1.2025550123"),
            ("+1.202.555.0123", "", "+1.2025550123"),
            ("+39 02 1234 5678", "GB", "+39.0212345678"),
            ("8 800 555 35 35", "RU", "+7.8005553535"),
            ("030/123456", "DE", "+49.30123456"),
            ("+44.0207", "GB", "+44.0207"),
        ] {
            assert_eq!(read(text, country).as_deref(), Some(expected), "{text}");
        }
    }

    #[test]
    fn a_wrong_or_ambiguous_number_is_refused() {
        for (text, country) in [
            ("020 7946 0018", "US"),
            ("020 7946 0018", "ZZ"),
            ("+44 20 7946", "GB"),
            ("+44 20 7946 0018/19", "GB"),
            ("+999 1234567", "GB"),
            ("1-800-FLOWERS", "US"),
            ("4.42079E+11", "GB"),
            ("4921123456", "DE"),
        ] {
            assert_eq!(read(text, country), None, "{text}");
        }
    }

    #[test]
    fn every_countrys_published_examples_keep_their_digits() {
        let mut count = 0;
        for plan in DATABASE.iter().filter(|plan| plan.id().len() == 2) {
            let kinds = [plan.descriptors().fixed_line(), plan.descriptors().mobile()];
            for example in kinds.into_iter().flatten().filter_map(|kind| kind.example()) {
                let (code, trunk) = (plan.country_code(), plan.national_prefix().unwrap_or_default());
                for text in [format!("+{code} {example}"), format!("{trunk} {example}")] {
                    assert_eq!(read(&text, plan.id()), Some(format!("+{code}.{example}")), "{text} in {}", plan.id());
                }
                count += 1;
            }
        }
        assert!(count > 400);
    }
}
