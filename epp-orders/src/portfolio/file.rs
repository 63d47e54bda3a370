//! A plan file: a row for each name, under headings.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};

use chrono::NaiveDate;
use csv::StringRecord;
use epp_core::ext::secdns::Dnssec;
use epp_core::{DomainName, Error, Result};

use super::cell;
use crate::Ensure;

/// How many rows may stand above the headings.
const TITLE_ROWS: usize = 50;

/// How much of a cell that is no name is shown.
const QUOTED: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Column {
    Name,
    NameServers,
    Ds,
    Keys,
    Locked,
    Until,
    RenewBefore,
    RenewFor,
    Price,
    /// It asks for nothing, but is the first that people edit to renew a name.
    Expires,
}

/// Each column's headings, as their letters in lower case. The first is the one in messages.
const HEADINGS: [(Column, &[&str]); 10] = [
    (Column::Name, &["name", "domain", "domainname"]),
    (Column::NameServers, &["name_servers", "nameserver", "ns"]),
    (Column::Ds, &["ds", "dsrecords", "dsrecord"]),
    (Column::Keys, &["keys", "dnskey", "dnskeys"]),
    (Column::Locked, &["locked", "lock", "transferlock"]),
    (Column::Until, &["until", "renewuntil"]),
    (Column::RenewBefore, &["renew_before", "renewbeforedays"]),
    (Column::RenewFor, &["renew_for", "renewforyears"]),
    (Column::Price, &["price"]),
    (Column::Expires, &["expires"]),
];

/// What is wanted of many names, from CSV with any usual separator.
///
/// A blank cell or a missing column leaves that as it is, and `none` clears it.
#[derive(Debug)]
pub struct PlanFile {
    text: String,
    delimiter: u8,
    /// How many records are titles and headings.
    skip: usize,
    columns: Vec<Option<Column>>,
    ignored: Vec<String>,
    /// The names that stand in several rows: the first, and one that wants something else.
    repeated: HashMap<DomainName, (u64, Option<u64>)>,
    len: usize,
}

/// One row of a [`PlanFile`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Row {
    /// The line that it starts on.
    pub line: u64,
    /// Its name, or what stands in place of one.
    pub name: String,
    /// What it asks for.
    pub wish: Result<Ensure>,
    pub(super) expires: Option<NaiveDate>,
}

fn letters(text: &str) -> String {
    text.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

fn tidy(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a' | '\0'))
}

fn column(heading: &str) -> Option<Column> {
    let is_it = |words: &[&str]| words.iter().any(|word| letters(word) == letters(heading));
    HEADINGS.iter().find(|(_, words)| is_it(words)).map(|(column, _)| *column)
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> + Send {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true);
    // Text in memory, read flexibly, has nothing to fail on.
    reader.from_reader(text.as_bytes()).into_records().filter_map(Result::ok)
}

impl PlanFile {
    /// Reads the text. A mistake in a row is that row's alone, and is found in [`rows`](Self::rows).
    pub fn parse(text: impl Into<String>) -> Result<Self> {
        let mut text = text.into();
        if !text.contains('\n') {
            text = text.replace('\r', "\n");
        }
        let (delimiter, skip, headings) = find_headings(&text)?;
        let mut columns: Vec<_> = headings.iter().map(column).collect();
        // Beside `domain`, `name` is a person's.
        if columns.iter().filter(|it| **it == Some(Column::Name)).count() > 1 {
            headings
                .iter()
                .zip(&mut columns)
                .filter(|(it, _)| letters(it) == "name")
                .for_each(|(_, column)| *column = None);
        }
        for (column, words) in HEADINGS {
            let count = columns.iter().filter(|it| **it == Some(column)).count();
            if count > 1 || (count == 0 && column == Column::Name) {
                return Err(Error::invalid(format!("several columns are headed `{}`: keep one", words[0])));
            }
        }
        let is_shown_only = |heading: &str| super::EXPORT_COLUMNS.iter().any(|own| letters(own) == letters(heading));
        let ignored = headings
            .iter()
            .zip(&columns)
            .filter(|(it, column)| column.is_none() && !letters(it).is_empty() && !is_shown_only(it));
        let ignored = ignored.map(|(heading, _)| tidy(heading).chars().take(QUOTED).collect()).collect();
        let mut file = Self { text, delimiter, skip, columns, ignored, repeated: HashMap::new(), len: 0 };
        let (count, has_repeats) = file.count_names();
        file.len = count;
        if has_repeats {
            file.repeated = file.find_repeats();
            file.len = file.rows().count();
        }
        Ok(file)
    }

    /// The headings that mean nothing here, apart from those that an export only shows.
    pub fn ignored_columns(&self) -> &[String] {
        &self.ignored
    }

    /// How many rows there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The rows, read as they are needed. A name that is repeated with the same wish comes once.
    pub fn rows(&self) -> impl Iterator<Item = Row> + Send {
        self.every_row().filter_map(|mut row| {
            match row.wish.as_ref().ok().and_then(|wish| self.repeated.get(&wish.name)) {
                Some((first, Some(other))) => {
                    let why = format!("lines {first} and {other} want different things for {}: keep one", row.name);
                    row.wish = Err(Error::invalid(why));
                }
                Some((first, None)) if *first != row.line => return None,
                _ => {}
            }
            row.wish = row.wish.map_err(|error| error.context(format!("line {}", row.line)));
            Some(row)
        })
    }

    /// How many rows there are, and whether a name may stand in two. It is spared reading their wishes.
    fn count_names(&self) -> (usize, bool) {
        let (hasher, mut seen, mut count, mut has_repeats) = (RandomState::new(), HashSet::new(), 0, false);
        for record in self.filled_records() {
            count += 1;
            let name = self.name_in(&record).parse::<DomainName>();
            has_repeats |= name.is_ok_and(|name| !seen.insert(hasher.hash_one(name)));
        }
        (count, has_repeats)
    }

    /// A row with a mistake in it counts as different, since what it meant is not known.
    fn find_repeats(&self) -> HashMap<DomainName, (u64, Option<u64>)> {
        let (hasher, mut seen, mut repeated) = (RandomState::new(), HashMap::new(), HashMap::new());
        for row in self.every_row() {
            let Ok(name) = row.name.parse::<DomainName>() else { continue };
            let content = hasher.hash_one(format!("{:?}", row.wish));
            let &mut (first, firsts_content) = seen.entry(name.clone()).or_insert((row.line, content));
            if first != row.line {
                let (_, other) = repeated.entry(name).or_insert((first, None));
                *other = other.or((content != firsts_content).then_some(row.line));
            }
        }
        repeated
    }

    fn filled_records(&self) -> impl Iterator<Item = StringRecord> + Send {
        let has_content = |record: &StringRecord| {
            record.iter().any(|cell| !tidy(cell).is_empty())
                && (!starts_as_comment(record) || self.name_in(record).parse::<DomainName>().is_ok_and(is_dotted))
        };
        records(&self.text, self.delimiter).skip(self.skip).filter(has_content)
    }

    fn name_in<'a>(&'a self, record: &'a StringRecord) -> &'a str {
        self.cell(record, Column::Name).unwrap_or_default()
    }

    fn cell<'a>(&'a self, record: &'a StringRecord, wanted: Column) -> Option<&'a str> {
        self.cells(record).find(|(column, _)| *column == wanted).map(|(_, cell)| cell)
    }

    fn every_row(&self) -> impl Iterator<Item = Row> + Send {
        self.filled_records().map(|record| {
            let given = self.name_in(&record);
            let name = given.parse::<DomainName>();
            Row {
                line: self.line_of(&record),
                name: name.as_ref().map_or_else(|_| given.chars().take(QUOTED).collect(), DomainName::to_string),
                wish: name.and_then(|name| self.wish(name, &record)),
                expires: self.cell(&record, Column::Expires).and_then(|text| cell::date(text).ok()),
            }
        })
    }

    /// The reader counts from the end of the record before, so blank lines between would be missed.
    fn line_of(&self, record: &StringRecord) -> u64 {
        let Some(position) = record.position() else { return 0 };
        let rest = self.text.as_bytes().iter().skip(position.byte() as usize);
        position.line()
            + rest.take_while(|byte| matches!(byte, b'\r' | b'\n')).filter(|byte| **byte == b'\n').count() as u64
    }

    fn cells<'a>(&'a self, record: &'a StringRecord) -> impl Iterator<Item = (Column, &'a str)> {
        self.columns
            .iter()
            .zip(record)
            .filter_map(|(column, cell)| Some(((*column)?, tidy(cell))))
            .filter(|it| !it.1.is_empty())
    }

    fn wish(&self, name: DomainName, record: &StringRecord) -> Result<Ensure> {
        if let Some(fault) = self.fault_of_layout(record) {
            return Err(Error::invalid(fault));
        }
        let mut wish = Ensure::new(name);
        for (column, text) in self.cells(record) {
            let heading = HEADINGS.iter().find(|(it, _)| *it == column).map_or("", |(_, words)| words[0]);
            set(&mut wish, column, text).map_err(|error| error.context(heading))?;
        }
        Ok(wish)
    }

    /// What would otherwise give a name only some of its servers, hide the rows below, or act on a comment.
    fn fault_of_layout(&self, record: &StringRecord) -> Option<&'static str> {
        let is_number = |cell: &str| tidy(cell)[1..].starts_with(|c: char| c.is_ascii_digit());
        if record.iter().skip(self.columns.len()).any(|cell| !tidy(cell).is_empty()) {
            Some("it has more cells than there are headings: put quotes around a cell that holds the separator")
        } else if self.spills_servers(record) {
            Some("the cell after its name server looks like another: put quotes around the list, or move that column")
        } else if self.columns.iter().zip(record).any(|(column, cell)| self.hides_rows(*column, cell)) {
            Some("a quote is not closed, and hides the rows after it: close it")
        } else if starts_as_comment(record) && !record.get(0).is_some_and(is_number) {
            Some("it starts with #, but has a name in its place: remove the # or the row")
        } else {
            None
        }
    }

    fn spills_servers(&self, record: &StringRecord) -> bool {
        let Some(place) = self.columns.iter().position(|it| *it == Some(Column::NameServers)) else { return false };
        let is_one_name =
            |place| record.get(place).is_some_and(|it| tidy(it).parse::<DomainName>().is_ok_and(is_dotted));
        self.columns.get(place + 1) == Some(&None) && is_one_name(place) && is_one_name(place + 1)
    }

    fn hides_rows(&self, column: Option<Column>, cell: &str) -> bool {
        let (delimiter, place) =
            (char::from(self.delimiter), self.columns.iter().position(|it| *it == Some(Column::Name)));
        let is_row = |line: &str| line.matches(delimiter).count() + 1 >= self.columns.len().max(2);
        let has_name = |line: &str| {
            let name = place.and_then(|place| line.split(delimiter).nth(place));
            name.is_some_and(|name| tidy(name).parse::<DomainName>().is_ok_and(is_dotted))
        };
        // A list of servers may well have names and separators on several lines.
        let is_hidden =
            |line| is_row(line) && (cell.ends_with('\n') || (column != Some(Column::NameServers) && has_name(line)));
        cell.lines().skip(1).any(is_hidden)
    }
}

fn starts_as_comment(record: &StringRecord) -> bool {
    record.get(0).is_some_and(|cell| tidy(cell).starts_with('#'))
}

fn is_dotted(name: DomainName) -> bool {
    name.as_str().contains('.')
}

fn set(wish: &mut Ensure, column: Column, text: &str) -> Result<()> {
    match column {
        Column::Name | Column::Expires => {}
        Column::NameServers => wish.name_servers = Some(cell::name_servers(text)?),
        Column::Ds => wish.dnssec.get_or_insert_with(Dnssec::default).ds = cell::records(text)?,
        Column::Keys => wish.dnssec.get_or_insert_with(Dnssec::default).keys = cell::records(text)?,
        Column::Locked => wish.locked = Some(cell::boolean(text)?),
        Column::Until => wish.until = Some(cell::date(text)?),
        Column::RenewBefore => wish.renew_before = Some(cell::days(text)?),
        Column::RenewFor => wish.renew_for = Some(cell::period(text)?),
        Column::Price => wish.price = Some(cell::money(text)?),
    }
    Ok(())
}

/// The separator, the number of records up to the headings, and those: whichever reading knows the most columns.
fn find_headings(text: &str) -> Result<(u8, usize, StringRecord)> {
    let candidates = b",;\t|".iter().flat_map(|&delimiter| {
        records(text, delimiter).take(TITLE_ROWS).zip(1..).map(move |(record, count)| (delimiter, count, record))
    });
    let named = candidates.filter(|(.., record)| record.iter().any(|cell| column(cell) == Some(Column::Name)));
    let best = named.min_by_key(|(.., record)| std::cmp::Reverse(record.iter().filter_map(column).count()));
    best.ok_or_else(|| Error::invalid("it has no heading `name`: start from the CSV that `export --from NAMES` writes"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<String> {
        let show = |wish: Ensure| format!("{} {:?} {:?}", wish.name, wish.name_servers.map(|it| it.len()), wish.locked);
        PlanFile::parse(text).unwrap().rows().map(|row| row.wish.map_or_else(|error| error.to_string(), show)).collect()
    }

    #[test]
    fn the_same_wishes_are_found_in_every_layout() {
        for text in [
            "name,name_servers,locked\na.test,a.example; b.example,\nb.test,none,yes\n",
            "\u{feff}sep=;\r\nOur domains;;\r\n\r\nLocked;Name Servers;NAME\r\n;\"a.example; b.example\";A.test.\r\n;;\r\nTRUE;None;b.test",
            "Name\tDomain\tNS\tLock\rAl\ta.test\ta.example b.example\r# gone\rJo\tb.test\tnone\t1\r",
            "name,name_servers,locked\na.test,\"a.example,\nb.example\"\nb.test,none,y\nB.test,NONE,yes\n",
        ] {
            assert_eq!(read(text), ["a.test Some(2) None", "b.test Some(0) Some(true)"], "{text:?}");
        }
    }

    #[test]
    fn a_mistake_names_its_row_and_leaves_the_others() {
        let rows = read(
            "name,until,ns\r\n\r\na.test,01/02/2028\r\nb.test,,x.example\r\nc.test,,x.example,y.example\r\nb.test,,y.example\r\nd.test\r\n",
        );
        assert!(rows[0].starts_with("line 3: until: \"01/02/2028\" could be"), "{rows:?}");
        assert!([&rows[1], &rows[3]].iter().all(|row| row.contains("lines 4 and 6 want different things")), "{rows:?}");
        assert!(rows[2].starts_with("line 5: it has more cells"));
        assert_eq!(rows[4], "d.test None None");
        for (text, fault) in [
            ("name,note\na.test,\"open\nb.test,x\n", "quote is not closed"),
            ("name,note\na.test,\"open\nb.test,x", "quote is not closed"),
            ("name,note\na.test,\"open\nb.test,\"x\"\nc.test,y\n", "quote is not closed"),
            ("name,name_servers,note\na.test,x.example,y.example\n", "looks like another"),
            ("ref,name,locked\n# old,a.test,yes\n", "starts with #"),
        ] {
            assert!(read(text)[0].contains(fault), "{text:?}");
        }
        assert_eq!(read("ref,name,locked\n#1001,a.test,yes\n# a remark, no more\n"), ["a.test None Some(true)"]);
    }

    #[test]
    fn a_heading_that_means_nothing_is_reported() {
        assert_eq!(PlanFile::parse("name,expires,name_serves\n").unwrap().ignored_columns(), ["name_serves"]);
        assert!(PlanFile::parse("a.test\n").is_err() && PlanFile::parse("name,ns,name_servers\n").is_err());
    }
}
