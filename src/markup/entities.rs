//! References such as `&amp;` and `&#233;`: strictly for XML, leniently for GML and DOT.

use std::borrow::Cow;
use std::sync::LazyLock;

use foldhash::HashMap;

use super::document::quoted;
use crate::limits::{self, MAX_NESTING};

/// The names of HTML 4. Each is of the character after that of the last, unless a code point stands before it.
const HTML_NAMES: &str = "\
    A0:nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 \
    sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc \
    Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve \
    Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc \
    atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve \
    oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml 152:OElig oelig \
    160:Scaron scaron 178:Yuml 192:fnof 2C6:circ 2DC:tilde 391:Alpha Beta Gamma Delta Epsilon Zeta Eta \
    Theta Iota Kappa Lambda Mu Nu Xi Omicron Pi Rho 3A3:Sigma Tau Upsilon Phi Chi Psi Omega 3B1:alpha beta \
    gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigmaf sigma tau upsilon \
    phi chi psi omega 3D1:thetasym upsih 3D6:piv 2002:ensp emsp 2009:thinsp 200C:zwnj zwj lrm rlm \
    2013:ndash mdash 2018:lsquo rsquo sbquo 201C:ldquo rdquo bdquo 2020:dagger Dagger bull 2026:hellip \
    2030:permil 2032:prime Prime 2039:lsaquo rsaquo 203E:oline 2044:frasl 20AC:euro 2111:image 2118:weierp \
    211C:real 2122:trade 2135:alefsym 2190:larr uarr rarr darr harr 21B5:crarr 21D0:lArr uArr rArr dArr \
    hArr 2200:forall 2202:part exist 2205:empty 2207:nabla isin notin 220B:ni 220F:prod 2211:sum minus \
    2217:lowast 221A:radic 221D:prop infin 2220:ang 2227:and or cap cup int 2234:there4 223C:sim 2245:cong \
    2248:asymp 2260:ne equiv 2264:le ge 2282:sub sup nsub 2286:sube supe 2295:oplus 2297:otimes 22A5:perp \
    22C5:sdot 2308:lceil rceil lfloor rfloor 2329:lang rang 25CA:loz 2660:spades 2663:clubs 2665:hearts \
    diams";

/// The character of a numeric reference, or of one of XML's five names.
fn predefined(name: &str) -> Option<char> {
    let Some(number) = name.strip_prefix('#') else {
        let names = [("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')];
        return names.into_iter().find(|(known, _)| *known == name).map(|(_, character)| character);
    };
    let (digits, radix) = number.strip_prefix(['x', 'X']).map_or((number, 10), |hex| (hex, 16));
    u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+')).and_then(char::from_u32)
}

fn html_character(name: &str) -> Option<char> {
    static CHARACTERS: LazyLock<HashMap<&str, u32>> = LazyLock::new(|| {
        let mut code = 0;
        let entry = |word: &'static str| {
            let (start, name) = word.split_once(':').unwrap_or(("", word));
            code = u32::from_str_radix(start, 16).unwrap_or(code + 1);
            (name, code)
        };
        HTML_NAMES.split(' ').map(entry).collect()
    });
    CHARACTERS.get(name).copied().and_then(char::from_u32)
}

/// The name of the reference that `text` continues after its `&`, and what follows the `;`.
fn split_reference(text: &str) -> Option<(&str, &str)> {
    let len = text.find(|c: char| !c.is_alphanumeric() && !"#_-.:".contains(c))?;
    Some((&text[..len], text[len..].strip_prefix(';')?))
}

/// Decodes numeric references and the names of XML and HTML 4. Any other `&` stays as it is.
pub fn decode_leniently(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return Cow::Borrowed(text);
    }
    let (mut decoded, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('&') {
        let known = |(name, after)| Some((predefined(name).or_else(|| html_character(name))?, after));
        let (character, after) = split_reference(after).and_then(known).unwrap_or(('&', after));
        decoded.push_str(before);
        decoded.push(character);
        rest = after;
    }
    Cow::Owned(decoded + rest)
}

/// The entities and attribute defaults that an XML document declares. An entity that names another file is never fetched.
pub struct Entities<'a> {
    /// `None` for an external entity.
    declared: HashMap<&'a str, Option<&'a str>>,
    /// By the element's name.
    defaults: HashMap<&'a str, Vec<(&'a str, &'a str)>>,
    limit: usize,
    spent: usize,
}

impl<'a> Entities<'a> {
    /// All expansions together may take ten times the size of the document, and 1 MiB more.
    pub fn new(document_bytes: usize) -> Self {
        let (declared, defaults) = Default::default();
        Self { declared, defaults, limit: document_bytes.saturating_mul(10) + (1 << 20), spent: 0 }
    }

    /// Reads the declarations inside a `<!DOCTYPE …>`.
    pub fn declare_all(&mut self, doctype: &'a str) {
        let mut rest = doctype;
        while let Some(start) = rest.find(['<', '"', '\'']) {
            rest = &rest[start..];
            rest = if let Some(comment) = rest.strip_prefix("<!--") {
                comment.split_once("-->").map_or("", |(_, after)| after)
            } else if let Some(declaration) = rest.strip_prefix("<!ENTITY") {
                let (name, body) =
                    declaration.trim_start().split_once(char::is_whitespace).unwrap_or_default();
                self.declared.entry(name).or_insert(literal(body.trim_start()).map(|(text, _)| text));
                body
            } else if let Some(declaration) = rest.strip_prefix("<!ATTLIST") {
                self.declare_defaults(declaration)
            } else {
                literal(rest).map_or(&rest[1..], |(_, after)| after)
            };
        }
    }

    /// Reads `ELEMENT NAME TYPE DEFAULT …>`, and returns what follows.
    fn declare_defaults(&mut self, declaration: &'a str) -> &'a str {
        let (mut rest, mut element, mut attribute) = (declaration.trim_start(), None, None);
        while !rest.is_empty() && !rest.starts_with('>') {
            if let Some((default, after)) = literal(rest) {
                if let Some((element, attribute)) = element.zip(attribute.take()) {
                    self.defaults.entry(element).or_default().push((attribute, default));
                }
                rest = after.trim_start();
                continue;
            }
            let (word, after) =
                rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '>').unwrap_or(rest.len()));
            match word {
                _ if element.is_none() => element = Some(word),
                "#REQUIRED" | "#IMPLIED" => attribute = None,
                _ => attribute = attribute.or(Some(word)),
            }
            rest = after.trim_start();
        }
        rest
    }

    /// Names and unexpanded values. Of two with one name, the first counts.
    pub fn attribute_defaults(&self, element: &str) -> &[(&'a str, &'a str)] {
        self.defaults.get(element).map_or(&[], |defaults| defaults)
    }

    pub fn expand(&mut self, text: &str) -> Result<String, String> {
        let mut expanded = String::new();
        self.append(text, 0, &mut expanded)?;
        Ok(expanded)
    }

    fn append(&mut self, text: &str, depth: usize, out: &mut String) -> Result<(), String> {
        if depth > MAX_NESTING {
            return Err(limits::too_deep("entities", depth).to_string());
        }
        let mut rest = text;
        while let Some((before, after)) = rest.split_once('&') {
            out.push_str(before);
            let (name, after) = split_reference(after).ok_or("a bare `&` must be written `&amp;`")?;
            match predefined(name).filter(|&character| can_hold(character)) {
                Some(character) => out.push(character),
                None => {
                    let body = self.body(name)?;
                    limits::deep(|| self.append(body, depth + 1, out))?;
                }
            }
            rest = after;
        }
        out.push_str(rest);
        Ok(())
    }

    fn body(&mut self, name: &str) -> Result<&'a str, String> {
        let fault = match self.declared.get(name) {
            None if name.starts_with('#') => "is no character that XML allows".to_owned(),
            None => "is not declared in this file".to_owned(),
            Some(None) => "names another file, which is never fetched".to_owned(),
            Some(Some(body)) if body.contains('<') => "holds markup, and only text is expanded".to_owned(),
            Some(Some(body)) => {
                self.spent += body.len();
                if self.spent <= self.limit {
                    return Ok(body);
                }
                format!("expands past this file's limit of {} bytes", self.limit)
            }
        };
        Err(format!("the entity {} {fault}", quoted(name)))
    }
}

/// The text between the quotes that start `text`, and what follows.
fn literal(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    text[1..].split_once(quote)
}

/// Whether XML 1.0 has this character at all, even as a reference.
pub fn can_hold(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}
