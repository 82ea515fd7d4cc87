//! The MPS format, free and fixed.

mod builder;
mod fields;
mod objective;
mod plain;
mod quadratic;
mod section;

use builder::Builder;
use fields::{Fields, Words};
use plain::PlainReader;
use section::{Layout, Section};

use super::Parsed;
use super::error::Fault;
use super::source::Source;
use super::text::{decode, quote};

/// The section that this line opens. A row, a column or a set may have a section's name, but
/// then its line has more words than a heading.
fn section_opened_by(line: &[u8], words: &Words<'_>, current: Section) -> Option<Section> {
    let at_margin = !line[0].is_ascii_whitespace();
    let may_be_heading = current.is_preamble() || words.len() == 1 || (at_margin && words.len() == 2);
    may_be_heading.then(|| Section::named(words[0])).flatten()
}

/// Whether a file with this first line is MPS.
pub(super) fn begins_with(line: &[u8]) -> bool {
    let words = Words::new(line);
    words[0][0] == b'*' || Section::named(words[0]).is_some_and(|section| section != Section::Bounds)
}

/// Fails on a heading after the end, if ignoring its section would change the kind of the model.
pub(super) fn refuse_after_end(line: &[u8]) -> Result<(), Fault> {
    match Words::new(line)[0] {
        word if matches!(Section::named(word), Some(Section::Quadobj | Section::Qmatrix)) => {
            Err(format!("the section {} must come before ENDATA", quote(word)).into())
        }
        _ => refuse_unsupported(line),
    }
}

/// Fails on the heading of a section that a linear program cannot have.
fn refuse_unsupported(line: &[u8]) -> Result<(), Fault> {
    match Words::new(line)[0] {
        word if Section::named(word) == Some(Section::Unsupported) => {
            Err(format!("the section {} is not supported", quote(word)).into())
        }
        _ => Ok(()),
    }
}

pub(super) fn parse(source: &mut Source<'_>, threads: usize) -> Result<Parsed, Fault> {
    let (mut builder, mut section, mut layout) = (Builder::default(), Section::Name, Layout::Either);
    let mut unsupported = Ok(());
    let mut plain = PlainReader::new(threads);
    while let Some((number, line)) = source.next_nonblank()? {
        let line = fields::without_card_number(line, section);
        if line.is_empty() {
            continue;
        }
        let words = Words::new(line);
        // Elsewhere an indented star may begin a name.
        if line[0] == b'*' || words[0] == b"*" || (section == Section::Name && words[0][0] == b'*') {
            builder.objective.note_comment(line);
            continue;
        }
        let heading = section_opened_by(line, &words, section);
        section = heading.unwrap_or(section);
        let argument = &line.trim_ascii_start()[heading.map_or(0, |_| words[0].len())..].trim_ascii_start();
        match section {
            Section::End => return builder.finish(),
            // Some writers leave such a section empty, which is no harm.
            Section::Unsupported if heading.is_some() => {
                unsupported = refuse_unsupported(line).map_err(|fault| fault.at(number))
            }
            Section::Unsupported => std::mem::replace(&mut unsupported, Ok(()))?,
            _ if argument.is_empty() => {}
            Section::Name if heading.is_some() => builder.name = decode(argument),
            Section::Name => {
                return Err(format!("expected a section such as ROWS, and found {}", quote(line)).into());
            }
            Section::Sense => builder.objective.set_sense(argument)?,
            Section::ObjectiveName => builder.choose_objective(argument)?,
            Section::Quadobj if heading.is_some() => builder.require_objective(argument)?,
            _ if heading.is_some() => {}
            _ => layout = read_record(&mut builder, section, layout, number, line, &words)?,
        }
        source.hold(builder.bytes())?;
        if section == Section::Columns {
            plain.take_over(source, &mut builder, layout)?;
        }
    }
    Err("the file ends without ENDATA: it may have been cut short".into())
}

/// Reads a line by its words, or by its columns if that fails and the whole file so far keeps to them.
fn read_record(
    builder: &mut Builder,
    section: Section,
    layout: Layout,
    number: usize,
    line: &[u8],
    words: &Words<'_>,
) -> Result<Layout, Fault> {
    let fixed = if layout == Layout::Free { None } else { Fields::fixed(line, section) };
    let free = match (layout, &fixed) {
        (Layout::Fixed, Some(_)) => None,
        _ => Fields::free(words, section, |name| builder.has_column(name)),
    };
    let if_free = if layout == Layout::Either && fixed.is_none() { Layout::Free } else { layout };
    let mut fault = None;
    for (fields, layout) in [(&free, if_free), (&fixed, Layout::Fixed)] {
        match fields.as_ref().map(|fields| builder.record(section, fields, number)) {
            Some(Ok(())) => return Ok(layout),
            Some(Err(found)) => fault = fault.or(Some(found)),
            None => {}
        }
    }
    // Only now may an unknown name be a new column: in the wrong layout it is a piece of a known one.
    if section == Section::Bounds
        && [fixed, free].iter().flatten().any(|fields| builder.bound(fields, true).is_ok())
    {
        return Ok(if_free);
    }
    Err(fault.unwrap_or_else(|| match words.len() {
        1 => format!("{} is not a section of MPS", quote(line)).into(),
        _ => format!("{} does not have the fields of a line in {section:?}: a name may contain a space only in fixed-format MPS", quote(line)).into(),
    }))
}
