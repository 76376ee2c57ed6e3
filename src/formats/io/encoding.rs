//! Text from bytes: the encoding that a file marks, that the user names, or else UTF-8 or a guess.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE};

use super::{Input, line_ends, line_error};
use crate::error::{Error, Result, excerpt};
use crate::formats::Given;
use crate::limits;

/// Small enough to stay in a core's cache from reading to parsing.
const CHUNK_BYTES: u64 = 128 << 10;

const NAME_IT: &str = "name the file's encoding, as in `encoding \"windows-1252\"`";

/// Decodes a file piece by piece.
pub struct TextReader<'a> {
    input: Input<'a>,
    decoder: Decoder,
    /// Nothing marks the encoding, and all so far was ASCII.
    undecided: bool,
    /// A cell as the guessed encoding reads it.
    guess_shown_by: Option<String>,
    bytes: Vec<u8>,
    lines_ended: u64,
    after_return: bool,
    ended: bool,
}

impl<'a> TextReader<'a> {
    pub fn new(input: Input<'a>, asked: Option<&Given<String>>) -> Result<Self> {
        let start = input.start();
        if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
            let error = Error::new(format!("\"{}\" is in UTF-32, which cannot be read", input.name));
            return Err(error.with_help("save it as UTF-8"));
        }
        let asked = asked.map(encoding_named).transpose()?;
        let known = match Encoding::for_bom(start).map(|(marked, _)| marked).or(asked) {
            Some(encoding) => Some(encoding),
            None => unmarked_utf16(start).map_or_else(|| declared_in_xml(&input), |it| Ok(Some(it)))?,
        };
        Ok(Self {
            input,
            decoder: known.unwrap_or(UTF_8).new_decoder_with_bom_removal(),
            undecided: known.is_none(),
            guess_shown_by: None,
            bytes: Vec::new(),
            lines_ended: 0,
            after_return: false,
            ended: false,
        })
    }

    pub fn name(&self) -> &'a str {
        self.input.name
    }

    /// The first lines, the last of which may be cut off. Reading gives them too.
    pub fn start(&self) -> Cow<'_, str> {
        self.decoder.encoding().decode_with_bom_removal(self.input.start()).0
    }

    /// Whether the text starts with this ASCII word, blanks and letter case aside.
    pub fn starts_with(&self, word: &str) -> bool {
        self.start().trim_start().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    }

    /// The number of the line that the next text belongs to.
    pub fn line(&self) -> u64 {
        self.lines_ended + 1
    }

    /// Appends some text. Says whether more may follow.
    pub fn append(&mut self, text: &mut String) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        self.bytes.clear();
        self.ended = !self.input.append(CHUNK_BYTES, &mut self.bytes)?;
        if self.undecided && !self.bytes.is_ascii() {
            self.decide()?;
        }
        let room = self.decoder.max_utf8_buffer_length_without_replacement(self.bytes.len());
        let (start, room) = (text.len(), room.expect("a chunk is far smaller than memory"));
        if text.capacity() - start < room {
            limits::reserve(start + room);
            text.reserve(room);
        }
        let (result, _) = self.decoder.decode_to_string_without_replacement(&self.bytes, text, self.ended);
        let added = &text.as_bytes()[start..];
        self.lines_ended += line_ends(added) - u64::from(self.after_return && added.starts_with(b"\n"));
        self.after_return = added.ends_with(b"\r");
        if result != DecoderResult::InputEmpty {
            let cause = format!("this is not {} text", self.decoder.encoding().name());
            return Err(line_error(self.name(), self.line(), cause).with_help(NAME_IT));
        }
        Ok(!self.ended)
    }

    pub fn read_all(&mut self) -> Result<String> {
        let mut text = String::new();
        while self.append(&mut text)? {}
        Ok(text)
    }

    /// Stays with UTF-8 if the chunk is that, or mixes it with something else, which decoding then reports.
    fn decide(&mut self) -> Result<()> {
        self.undecided = false;
        // A second chunk gives the guess more to go on, should the first one only end in such a byte.
        self.ended = self.ended || !self.input.append(CHUNK_BYTES, &mut self.bytes)?;
        match str::from_utf8(&self.bytes) {
            Err(fault) if fault.error_len().is_some() || self.ended => {}
            _ => return Ok(()),
        }
        if self.bytes.contains(&0) {
            let error = Error::new(format!("\"{}\" is not a text file", self.name()));
            return Err(error.with_help(format!("if it is, {NAME_IT}")));
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&self.bytes, self.ended);
        let guess = detector.guess(None, Utf8Detection::Deny);
        // None of these signs is ever the second byte of a character.
        let cells = self.bytes.split(|byte| b"\r\n,;\t\"<>".contains(byte)).filter(|cell| !cell.is_ascii());
        let in_utf8 = cells.clone().filter(|cell| str::from_utf8(cell).is_ok()).count();
        // A few cells of an East Asian encoding or a Cyrillic code page are UTF-8 by chance.
        let one_in = if guess.is_single_byte() { 200 } else { 2 };
        if in_utf8 * one_in >= cells.clone().count() {
            return Ok(());
        }
        let shown = guess.decode_without_bom_handling(cells.clone().next().unwrap_or_default()).0;
        self.guess_shown_by =
            Some(excerpt(shown.split('|').find(|word| !word.is_ascii()).unwrap_or_default().trim()));
        self.decoder = guess.new_decoder_without_bom_handling();
        Ok(())
    }

    /// What the notice says of the encoding, once all is read.
    pub fn note(&self) -> Option<String> {
        let name = self.decoder.encoding().name();
        self.guess_shown_by.as_ref().map(|shown| {
            format!(
                "the file is not UTF-8: guessed {name}, which reads {shown:?}; `encoding \"…\"` names another"
            )
        })
    }
}

fn encoding_named(name: &Given<String>) -> Result<&'static Encoding> {
    let lowered = name.value.to_lowercase();
    let spellings =
        [lowered.replace(['-', '_', ' '], ""), lowered.replace('_', "-").replace("-sig", ""), lowered];
    let known = spellings.iter().find_map(|label| match label.as_str() {
        "utf16" | "utf16le" => Some(UTF_16LE),
        "utf16be" => Some(UTF_16BE),
        "cp932" => Some(encoding_rs::SHIFT_JIS),
        "cp936" => Some(encoding_rs::GBK),
        "cp949" => Some(encoding_rs::EUC_KR),
        "cp950" => Some(encoding_rs::BIG5),
        "macroman" => Some(encoding_rs::MACINTOSH),
        _ => Encoding::for_label_no_replacement(label.as_bytes()),
    });
    known.ok_or_else(|| {
        Error::new(format!("there is no encoding called \"{}\"", excerpt(&name.value)))
            .with_help("some that there are: utf-8, utf-16, latin1, windows-1250, shift_jis, gbk")
            .at(name.span)
    })
}

/// Latin letters in UTF-16 have a zero as every other byte.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros_from(0), zeros_from(1));
    let likely = even.max(odd) * 4 > start.len() && even.min(odd) * 16 < even.max(odd);
    (likely && start.len().is_multiple_of(2)).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

fn declared_in_xml(input: &Input) -> Result<Option<&'static Encoding>> {
    let start = String::from_utf8_lossy(input.start());
    let declaration = start.strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label = declaration.and_then(|it| it.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let Some(label) = label else { return Ok(None) };
    match Encoding::for_label(label.as_bytes()).filter(|&encoding| encoding != REPLACEMENT) {
        // The declaration was legible as ASCII, so one that says UTF-16 is left over from a conversion.
        Some(encoding) => Ok(Some(encoding.output_encoding())),
        None => Err(line_error(input.name, 1, format!("there is no encoding called {:?}", excerpt(label)))),
    }
}

/// Writes the encoding that a label names. Browsers read several labels as a larger encoding, which other programs do not.
#[derive(Clone, Copy)]
pub struct Encoder<'a> {
    /// As the user wrote it.
    pub name: &'a str,
    encoding: &'static Encoding,
    /// Whether the bytes of a character are part of the encoding that was named.
    has: fn(&[u8]) -> bool,
}

impl<'a> Encoder<'a> {
    pub fn named(name: &'a Given<String>) -> Result<Self> {
        let (encoding, label) =
            (encoding_named(name)?, name.value.to_lowercase().replace(['-', '_', ' '], ""));
        let is_code_page =
            ["windows", "cp125", "xcp", "dos", "cp9", "ms"].iter().any(|it| label.starts_with(it));
        let has: fn(&[u8]) -> bool = match encoding.name() {
            _ if label.contains("ascii") || label.starts_with("ansix3") => |bytes| bytes.is_ascii(),
            _ if is_code_page => |_| true,
            "windows-1252" | "windows-1254" | "windows-874" => |bytes| !matches!(bytes, [0x80..=0x9f]),
            "GBK" if label.ends_with("gbk") => |bytes| bytes != [0x80],
            "GBK" => is_in_gb2312,
            "EUC-KR" => |bytes| matches!(bytes, [_] | [0xa1..=0xfe, 0xa1..=0xfe]),
            "Shift_JIS" => |bytes| !matches!(bytes, [0x80] | [0x87 | 0xed..=0xff, _]),
            "EUC-JP" => |bytes| !matches!(bytes, [0xad | 0xf9..=0xfc, _]),
            _ => |_| true,
        };
        Ok(Self { name: &name.value, encoding, has })
    }

    fn is_utf16(self) -> bool {
        self.encoding == UTF_16LE || self.encoding == UTF_16BE
    }

    /// What the file starts with.
    pub fn mark(self) -> &'static str {
        if self.is_utf16() || self.name.to_lowercase().ends_with("sig") { "\u{feff}" } else { "" }
    }

    /// `None` if the encoding cannot hold the text exactly.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        if self.is_utf16() {
            let bytes_of = if self.encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return Some(text.encode_utf16().flat_map(bytes_of).collect());
        }
        let (bytes, ..) = self.encoding.encode(text);
        let has =
            |it: char| it.is_ascii() || (self.has)(&self.encoding.encode(it.encode_utf8(&mut [0; 4])).0);
        let is_exact = self.encoding.decode_without_bom_handling(&bytes).0 == text && text.chars().all(has);
        is_exact.then(|| bytes.into_owned())
    }
}

/// GBK added rows, and filled gaps in the rows 2, 6 and 8.
fn is_in_gb2312(bytes: &[u8]) -> bool {
    matches!(bytes, [0xa1..=0xa9 | 0xb0..=0xf7, 0xa1..=0xfe])
        && !matches!(bytes, [0xa2, 0xa1..=0xb0 | 0xe3] | [0xa6, 0xd9..=0xfe] | [0xa8, 0xbb..=0xc4])
}
