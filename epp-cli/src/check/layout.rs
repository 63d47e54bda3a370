//! Finding the names in a list or a CSV file: the delimiter, the heading row and the column.

use std::borrow::Cow;
use std::io::Read;

use epp_core::{DomainName, Error, Result};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// Stands for "no delimiter": no list has one.
const UNIT_SEPARATOR: u8 = 0x1f;

/// Headings of the column with the names, best first, as their letters in lower case.
const HEADINGS: [&str; 5] = ["domain", "domainname", "domains", "domainnames", "fqdn"];

/// Headings that may as well be of people or of name servers.
const WEAK_HEADINGS: [&str; 3] = ["name", "names", "hostname"];

/// Words that make a heading such as "Domain owner" one of something else.
const OTHER_THINGS: [&str; 9] =
    ["owner", "holder", "registrant", "registrar", "registry", "contact", "email", "server", "servers"];

const AMBIGUOUS: &str = "several columns hold names, and none is headed `domain`: say which with --column";

/// How many rows are looked at.
const SAMPLE: usize = 100;

#[derive(Debug, PartialEq)]
pub(super) struct Layout {
    delimiter: u8,
    column: usize,
    /// How many rows are titles and headings.
    pub(super) skip: usize,
    /// Whether rows are known to have other columns. If not, a row with several cells is a mistake.
    has_columns: bool,
}

pub(super) fn tidy(cell: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a');
    let cell = cell.trim_matches(is_padding);
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim_matches(is_padding)
}

fn is_name(cell: &str) -> bool {
    tidy(cell).parse::<DomainName>().is_ok()
}

fn letters(cell: &str) -> String {
    cell.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// How surely a heading is that of the names. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Exact(usize),
    /// Such as "Domain to register".
    Partial,
    Weak(usize),
}

fn fit(cell: &str) -> Option<Fit> {
    let remark = cell.find('(').filter(|start| *start > 0).unwrap_or(cell.len());
    let (whole, lower) = (letters(cell), cell[..remark].to_lowercase());
    let place = |headings: &[&str]| headings.iter().position(|heading| *heading == whole);
    let has_word = |words: &[&str]| lower.split(|c: char| !c.is_alphanumeric()).any(|word| words.contains(&word));
    let has_camel_case_word =
        cell.contains("Domain") || cell.strip_prefix("domain").is_some_and(|rest| rest.starts_with(char::is_uppercase));
    let is_partial = (has_word(&HEADINGS) || has_camel_case_word) && !has_word(&OTHER_THINGS);
    let partial = is_partial.then_some(Fit::Partial);
    place(&HEADINGS).map(Fit::Exact).or(partial).or(place(&WEAK_HEADINGS).map(Fit::Weak))
}

/// The columns whose headings fit best, among those that `is_possible`. Only partial headings can tie.
fn headed_columns(row: &[String], wanted: Option<&str>, is_possible: impl Fn(usize) -> bool) -> Vec<usize> {
    let fit_of = |cell: &str| match wanted {
        Some(wanted) => (letters(cell) == letters(wanted)).then_some(Fit::Exact(0)),
        // Alone in its row, it could be a mistyped name, which must be reported.
        None => fit(cell).filter(|fit| *fit != Fit::Partial || filled(row) > 1),
    };
    let fits = row.iter().enumerate().filter_map(|(column, cell)| Some((fit_of(cell)?, column)));
    let fits: Vec<_> = fits.filter(|(_, column)| is_possible(*column)).collect();
    match fits.iter().min() {
        Some((Fit::Partial, _)) => fits.iter().filter(|it| it.0 == Fit::Partial).map(|it| it.1).collect(),
        best => best.map(|it| it.1).into_iter().collect(),
    }
}

fn filled(row: &[impl AsRef<str>]) -> usize {
    row.iter().filter(|cell| !tidy(cell.as_ref()).is_empty()).count()
}

impl Layout {
    /// `wanted` is the user's choice of column: a heading, or a number from 1.
    pub(super) fn detect(head: &str, wanted: Option<&str>) -> Result<Self, String> {
        // The delimiter that brings the most names to light; with a tie, the earliest, and none before any.
        let samples =
            [UNIT_SEPARATOR].into_iter().chain(DELIMITERS).map(|delimiter| (delimiter, sample(head, delimiter)));
        let names = |rows: &[Vec<String>]| rows.iter().filter(|row| row.iter().any(|cell| is_name(cell))).count();
        let mut samples: Vec<_> = samples.map(|(delimiter, rows)| (names(&rows), delimiter, rows)).collect();
        // One line with a stray comma does not make a plain list a CSV file.
        let plain = samples.first().map_or(0, |(found, ..)| *found);
        samples.retain(|(found, delimiter, _)| *delimiter == UNIT_SEPARATOR || *found > plain * 2);
        if samples.iter().all(|(found, ..)| *found == 0) {
            // With no name to go by, a heading shows the delimiter.
            let is_headed = |rows: &[Vec<String>]| rows.iter().flatten().any(|cell| fit(cell).is_some());
            let all = DELIMITERS.into_iter().map(|delimiter| (1, delimiter, sample(head, delimiter)));
            samples.extend(all.filter(|(.., rows)| is_headed(rows) && rows.iter().any(|row| row.len() > 1)));
        }
        let Some((_, delimiter, rows)) = samples.into_iter().rev().max_by_key(|(found, ..)| *found) else {
            return Err("it is empty".into());
        };
        let layout = |column, skip| Self { delimiter, column, skip, has_columns: delimiter != UNIT_SEPARATOR };

        let number = wanted.and_then(|wanted| wanted.parse::<usize>().ok()?.checked_sub(1));
        let takes_any_column = wanted.is_some() || names(&rows) == 0;
        let has_name = |row: &Vec<String>, column: usize| row.get(column).is_some_and(|cell| is_name(cell));
        // A heading row is the last one above its column's first name. Rows that have a name elsewhere are data.
        let headed = |(index, row): (usize, &Vec<String>)| {
            let is_title = |above: &Vec<String>| {
                !above.iter().any(|cell| is_name(cell)) || (filled(above) == 1 && filled(row) > 1)
            };
            if row.iter().any(|cell| is_name(cell)) || !rows[..index].iter().all(is_title) {
                return None;
            }
            let leads_to_names = |column| takes_any_column || rows[index..].iter().any(|below| has_name(below, column));
            let columns = headed_columns(row, wanted.filter(|_| number.is_none()), leads_to_names);
            (!columns.is_empty()).then_some((columns, index + 1))
        };
        if let Some((columns, skip)) = rows.iter().enumerate().filter_map(headed).next_back() {
            return match (number, &columns[..]) {
                (Some(column), _) | (None, &[column]) => Ok(layout(column, skip)),
                _ => Err(AMBIGUOUS.into()),
            };
        }
        if let (Some(wanted), None) = (wanted, number) {
            return Err(format!("no column is headed `{wanted}`"));
        }
        let widest = rows.iter().map(Vec::len).max().unwrap_or(1);
        let columns: Vec<_> = (0..widest)
            .filter(|&column| number.map_or_else(|| rows.iter().any(|row| has_name(row, column)), |it| it == column))
            .collect();
        match columns[..] {
            [] if number.is_some() => Err(format!("it has only {widest} columns")),
            [] => Ok(layout(0, 0)),
            [column] => {
                // Above the first name, only a row with several cells is surely a heading and not a mistyped name.
                let above = rows.iter().take_while(|row| !has_name(row, column));
                let heading = above
                    .enumerate()
                    .find(|(_, row)| filled(row) > 1 && row.iter().all(|cell| !cell.contains(['.', '@'])));
                Ok(layout(column, heading.map_or(0, |(index, _)| index + 1)))
            }
            _ => Err(AMBIGUOUS.into()),
        }
    }

    pub(super) fn reader<R: Read>(&self, input: R) -> csv::Reader<R> {
        reader(self.delimiter, input)
    }

    /// A row's name and the text that it came from; nothing for a blank row or a comment.
    pub(super) fn name_in(&self, cells: &[Cow<'_, str>]) -> Option<(String, Result<DomainName>)> {
        let is_rule = |cell: &Cow<'_, str>| tidy(cell).bytes().all(|byte| DELIMITERS.contains(&byte));
        let cell = cells.get(self.column).map_or("", |cell| tidy(cell));
        if cells.iter().all(is_rule)
            || (cells.first().is_some_and(|first| tidy(first).starts_with('#')) && !is_name(cell))
        {
            return None;
        }
        let whole = || cells.join(&char::from(self.delimiter).to_string());
        // An unclosed quote swallows the rows after it into one cell, and their names would be lost.
        let swallows = |cell: &Cow<'_, str>| {
            cell.lines()
                .skip(1)
                .any(|line| line.split(char::from(self.delimiter)).nth(self.column).is_some_and(is_name))
        };
        Some(if cells.iter().any(swallows) {
            (cell.to_owned(), Err(Error::invalid("a quote is not closed, and hides the rows after it: close it")))
        } else if cell.is_empty() || (!self.has_columns && filled(cells) > 1) {
            (whole(), Err(Error::invalid(format!("the row has no name in column {}", self.column + 1))))
        } else {
            (cell.to_owned(), cell.parse())
        })
    }
}

fn reader<R: Read>(delimiter: u8, input: R) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .quoting(delimiter != UNIT_SEPARATOR)
        .has_headers(false)
        .flexible(true)
        .from_reader(input)
}

fn sample(head: &str, delimiter: u8) -> Vec<Vec<String>> {
    let records = reader(delimiter, head.as_bytes()).into_records().take(SAMPLE);
    records.filter_map(Result::ok).map(|record| record.iter().map(str::to_owned).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str, column: Option<&str>) -> Result<Vec<String>, String> {
        let layout = Layout::detect(text, column)?;
        let rows = layout.reader(text.as_bytes()).into_records().skip(layout.skip).map(Result::unwrap);
        let found = rows.filter_map(|row| layout.name_in(&row.iter().map(Cow::from).collect::<Vec<_>>()));
        Ok(found.map(|(text, name)| name.map_or(format!("BAD {text}"), String::from)).collect())
    }

    #[test]
    fn the_same_names_are_found_in_every_layout() {
        for text in [
            "a.uk\nb.com\n",
            "# mine\r\n A.UK. \r\n\r\n\"b.com\"\r\n",
            "Domain\na.uk\nb.com",
            "Names to buy\n\nDomain name\na.uk\nb.com",
            "portfolio.csv,,\n,,\nName,Domain,Site\nAl,a.uk,x.org\n,,\n\"Smith, Jo\",b.com,y.org\n",
            "sep=;\nKunde;Domäne;Preis\nAl;a.uk;1,50\nJo;b.com;2,50\n",
            "1\ta.uk\tal@example.com\n2\tb.com\tjo@example.com\n",
            "Name,Site\nAl,a.uk\nJo,b.com\n",
        ] {
            assert_eq!(names(text, None).unwrap(), ["a.uk", "b.com"], "{text:?}");
        }
    }

    #[test]
    fn no_row_is_lost_in_silence() {
        assert_eq!(names("Owner,Domain\n", None).unwrap(), [""; 0]);
        assert_eq!(
            names("oops\na.uk\nname\nc.uk,d.uk\n\"e.uk\nb.com", None).unwrap(),
            ["BAD oops", "a.uk", "BAD name", "BAD c.uk,d.uk", "BAD \"e.uk", "b.com"]
        );
        assert_eq!(names("domain,note\n,empty\na.uk,ok\n", None).unwrap(), ["BAD ,empty", "a.uk"]);
        assert_eq!(names("domain,note\nz.uk,x\na.uk,\"open\nb.com,x\n", None).unwrap(), ["z.uk", "BAD a.uk"]);
    }

    #[test]
    fn a_heading_that_mentions_domains_beats_one_that_could_be_of_people() {
        for heading in
            ["Domain to register", "wanted_domain", "PrimaryDomain", "domainToBuy", "Domain (owner verified)"]
        {
            assert_eq!(names(&format!("Name,{heading}\njo.smith,a.uk\n"), None).unwrap(), ["a.uk"], "{heading}");
        }
        assert_eq!(names("Domain status,Domain registrar,Name\nok,gandi.net,a.uk\n", None).unwrap(), ["a.uk"]);
        assert!(names("Name,Old domain,New domain\njo.smith,a.uk,b.uk\n", None).unwrap_err().contains("--column"));
        assert_eq!(names("my-domain\na.uk\n", None).unwrap(), ["BAD my-domain", "a.uk"]);
    }

    #[test]
    fn an_ambiguous_file_asks_for_the_column() {
        let text = "Old,New\na.uk,b.com\n";
        assert!(names(text, None).unwrap_err().contains("--column"));
        assert_eq!(names(text, Some("new")).unwrap(), ["b.com"]);
        assert_eq!(names(text, Some("1")).unwrap(), ["a.uk"]);
    }
}
