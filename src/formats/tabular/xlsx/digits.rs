//! The digits of long integers, read from a sheet's XML, since calamine gives every number as an `f64`.

use std::io::{BufReader, Cursor};

use calamine::XlsxError;
use foldhash::HashMap;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::limits;

/// From here on, two integers may be one `f64`.
pub const INEXACT: f64 = (1u64 << 53) as f64;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

const NO_PART: XlsxError = XlsxError::Unexpected("a part of it is missing");

/// By the position of each among the sheet's cells, counting the empty ones that it spells out.
pub fn long_integers(bytes: &[u8], sheet: &str) -> Result<HashMap<usize, String>, XlsxError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| NO_PART)?;
    let id = look_up(&mut archive, "workbook.xml", ("name", sheet), "id")?;
    let target = look_up(&mut archive, "workbook.xml.rels", ("Id", &id), "Target")?;
    let (mut found, mut cells, mut is_value) = (HashMap::default(), 0usize, false);
    visit(&mut archive, target.trim_start_matches(['/', '.']), |event| {
        match event {
            Event::Start(element) | Event::Empty(element) if element.local_name().as_ref() == "c" => {
                cells += 1
            }
            Event::Text(text) if is_value => {
                let text = text.xml10_content();
                let digits = text.trim().strip_prefix('-').unwrap_or(text.trim());
                if digits.len() > 15 && digits.bytes().all(|byte| byte.is_ascii_digit()) {
                    found.insert(cells.saturating_sub(1), text.trim().to_owned());
                }
            }
            _ => {}
        }
        is_value = matches!(event, Event::Start(element) if element.local_name().as_ref() == "v");
    })?;
    Ok(found)
}

/// One attribute of the element that has a value in another.
fn look_up(
    archive: &mut Archive,
    part: &str,
    (key, value): (&str, &str),
    wanted: &str,
) -> Result<String, XlsxError> {
    let mut found = None;
    visit(archive, part, |event| {
        if let Event::Start(element) | Event::Empty(element) = event
            && found.is_none()
            && attribute(element, key).as_deref() == Some(value)
        {
            found = attribute(element, wanted);
        }
    })?;
    found.ok_or(NO_PART)
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.attributes().flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

/// The events of the part whose path ends in these folders and this name.
fn visit(archive: &mut Archive, ending: &str, mut see: impl FnMut(&Event)) -> Result<(), XlsxError> {
    let ending = format!("/{}", ending.to_lowercase());
    let is_it = |name: &str| format!("/{}", name.replace('\\', "/").to_lowercase()).ends_with(&ending);
    let position = (0..archive.len())
        .find(|&at| archive.name_for_index(at).is_some_and(|name| name.is_ok_and(|name| is_it(&name))));
    let part = archive.by_index(position.ok_or(NO_PART)?).map_err(|_| NO_PART)?;
    let (mut reader, mut buffer) = (Reader::from_reader(BufReader::new(part)), Vec::new());
    loop {
        limits::check();
        buffer.clear();
        match reader
            .read_event_into(&mut buffer)
            .map_err(|_| XlsxError::Unexpected("its XML is malformed"))?
        {
            Event::Eof => return Ok(()),
            event => see(&event),
        }
    }
}
