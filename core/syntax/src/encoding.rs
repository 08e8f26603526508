//! Turns the bytes that people save into text, and back into the same kind of bytes.

use std::fmt;

use encoding_rs::{IBM866, KOI8_R, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

use crate::pasted;

/// How a file's text is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    code: &'static encoding_rs::Encoding,
    byte_order_mark: bool,
    /// Some lines are in UTF-8, and only the others in `code`.
    is_mixed: bool,
}

/// Why bytes are no text, or a text cannot be stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TextError {
    Malformed { encoding: &'static str, line: usize },
    Binary,
    Mixed { encoding: &'static str },
    Unencodable { encoding: &'static str, character: char },
}

impl fmt::Display for TextError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            TextError::Malformed { encoding, line } => {
                write!(f, "line {line} is not valid {encoding}; name the file's encoding with --encoding")
            }
            TextError::Binary => write!(f, "it holds zero bytes, so it is binary, or text in UTF-32"),
            TextError::Mixed { encoding } => {
                write!(
                    f,
                    "some of its lines are in UTF-8 and some in {encoding}, so it cannot be stored as it was found"
                )
            }
            TextError::Unencodable { encoding, character } => {
                write!(f, "its encoding, {encoding}, has no character `{character}`")
            }
        }
    }
}

impl std::error::Error for TextError {}

impl Default for Encoding {
    fn default() -> Encoding {
        Encoding::unmarked(UTF_8)
    }
}

impl Encoding {
    fn unmarked(code: &'static encoding_rs::Encoding) -> Encoding {
        Encoding { code, byte_order_mark: false, is_mixed: false }
    }

    /// Takes the usual labels: `utf-8`, `utf-16le`, `windows-1251`, `cp1251`, `koi8-r`, `cp866`.
    pub fn named(label: &str) -> Option<Encoding> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::unmarked)
    }

    pub fn name(self) -> &'static str {
        self.code.name()
    }

    /// The bytes of `text`, with the byte order mark if the file had one.
    pub fn encode(self, text: &str) -> Result<Vec<u8>, TextError> {
        if self.is_mixed {
            return Err(TextError::Mixed { encoding: self.name() });
        }
        let marked = if self.byte_order_mark { format!("\u{feff}{text}") } else { text.to_owned() };
        if self.code == UTF_16LE {
            return Ok(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.code == UTF_16BE {
            return Ok(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        let (bytes, _, lossy) = self.code.encode(&marked);
        let lacks = |character: &char| self.code.encode(character.encode_utf8(&mut [0; 4])).2;
        match lossy.then(|| text.chars().find(lacks)).flatten() {
            Some(character) => Err(TextError::Unencodable { encoding: self.name(), character }),
            None => Ok(bytes.into_owned()),
        }
    }
}

/// Reads `bytes` by their byte order mark, else as `named`, else as UTF-8, else in the likeliest legacy code page.
pub fn decode(bytes: &[u8], named: Option<Encoding>) -> Result<(String, Encoding), TextError> {
    let (encoding, body) = match encoding_rs::Encoding::for_bom(bytes) {
        Some((code, length)) => (Encoding { byte_order_mark: true, ..Encoding::unmarked(code) }, &bytes[length..]),
        None => (named.unwrap_or_else(|| guess(bytes)), bytes),
    };
    if encoding.is_mixed {
        let read = |line| {
            std::str::from_utf8(line).map_or_else(|_| encoding.code.decode_without_bom_handling(line).0, Into::into)
        };
        return Ok((lines(body).map(read).collect(), encoding));
    }
    let (text, malformed) = encoding.code.decode_without_bom_handling(body);
    if malformed {
        let good = text.split('\u{fffd}').next().unwrap_or_default();
        return Err(TextError::Malformed {
            encoding: encoding.name(),
            line: LineEnd::Lf.apply(good).matches('\n').count() + 1,
        });
    }
    // Old sources have the odd zero byte in a comment; only a good share of them marks a file that is no text.
    if text.bytes().filter(|&byte| byte == 0).count() * 16 > text.len().max(16) {
        return Err(TextError::Binary);
    }
    Ok((text.into_owned(), encoding))
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r')
}

/// How many bytes outside ASCII settle the code page.
const SAMPLE: usize = 1 << 12;

fn guess(bytes: &[u8]) -> Encoding {
    // Program text is mostly ASCII or Cyrillic, so in UTF-16 most bytes on one side of each pair are 0 or 4.
    let (pairs, odd) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let zeros = |side: usize| pairs.iter().filter(|pair| matches!(pair[side], 0 | 4) && pair[1 - side] != 0).count();
    for (side, code) in [(1, UTF_16LE), (0, UTF_16BE)] {
        if odd.is_empty() && zeros(side) * 2 > pairs.len() {
            return Encoding::unmarked(code);
        }
    }
    if std::str::from_utf8(bytes).is_ok() {
        return Encoding::default();
    }
    // No word of a code page reads as two Russian letters in UTF-8, so such a line was pasted from another file.
    let has_word =
        |line: &[u8]| line.windows(4).any(|it| matches!(it, [0xd0 | 0xd1, 0x80..0xc0, 0xd0 | 0xd1, 0x80..0xc0]));
    let is_utf8 = |line: &[u8]| std::str::from_utf8(line).is_ok();
    let is_mixed = lines(bytes).any(|line| has_word(line) && is_utf8(line));
    let odd = lines(bytes).filter(|line| if is_mixed { !is_utf8(line) } else { !line.is_ascii() }).flatten();
    let mut count = 0;
    let is_wanted = |byte: &u8| (count += usize::from(!byte.is_ascii()), count <= SAMPLE).1;
    let sample: Vec<u8> = odd.copied().take_while(is_wanted).collect();
    let score = |code: &&'static encoding_rs::Encoding| plausibility(&code.decode_without_bom_handling(&sample).0);
    // The last of equals wins, so the commonest page stands last.
    let code = [KOI8_R, IBM866, WINDOWS_1252, WINDOWS_1251].into_iter().max_by_key(score).unwrap_or(WINDOWS_1251);
    Encoding { is_mixed, ..Encoding::unmarked(code) }
}

/// The Cyrillic letter that has the byte of this accented one. One such letter among Latin ones may be either.
pub(crate) fn cyrillic_reading(c: char) -> Option<char> {
    ('À'..='ÿ').contains(&c).then(|| char::from_u32('А' as u32 + (c as u32 - 'À' as u32)))?
}

/// Russian letters, the rarest first.
const BY_FREQUENCY: &str = "ёъфэщцюшжхйчбзгьыяупдмклврстниаео";

/// How much `text` looks like something a person wrote. General detectors need more prose than a short comment has,
/// and answer with pages that we do not promise, so this weighs only what tells our four apart.
fn plausibility(text: &str) -> i64 {
    let is_cyrillic = |c: char| matches!(c, 'А'..='я' | 'Ё' | 'ё');
    let is_vowel = |c: char| "аеёиоуыэюяАЕЁИОУЫЭЮЯ".contains(c);
    let characters: Vec<char> = format!(" {text} ").chars().collect();
    let weigh = |window: &[char]| {
        let (before, c, after) = (window[0], window[1], window[2]);
        let beside_latin = before.is_ascii_alphabetic() || after.is_ascii_alphabetic();
        let is_quoted = before == after && matches!(before, '\'' | '"');
        match c {
            _ if c.is_ascii() => 0,
            // In another page its byte is a common letter, but not one that stands alone, unless in quotes.
            '\u{a0}' if [before, after].iter().all(|&it| it == c || it.is_ascii()) && !is_quoted => 9,
            '“' | '”' | '‘' | '’' | '–' | '—' | '«' | '»' | '\u{a0}' | '…' | '°' | '№' => 4,
            _ if beside_latin && pasted::looks_latin(c) && is_cyrillic(c) => 3,
            _ if c.is_uppercase() && before.is_lowercase() => -8,
            _ if is_cyrillic(c) && beside_latin => -2,
            _ if is_cyrillic(c) => {
                let rank = BY_FREQUENCY.chars().position(|letter| c.to_lowercase().eq([letter])).unwrap_or(0);
                // Vowels and consonants take turns in words, and seldom in words read through the wrong page.
                let alternates = is_cyrillic(before) && is_vowel(before) != is_vowel(c);
                1 + rank as i64 / 5 + i64::from(c.is_lowercase()) + 3 * i64::from(alternates)
            }
            'À'..='ÿ' if beside_latin => 5,
            _ => -2,
        }
    };
    characters.windows(3).map(weigh).sum()
}

/// What ends the lines of a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineEnd {
    #[default]
    Lf,
    CrLf,
    Cr,
}

impl LineEnd {
    /// The first line end of `text`, which new lines should copy.
    pub fn of(text: &str) -> LineEnd {
        match text.find(['\r', '\n']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => LineEnd::CrLf,
            Some(rest) if rest.starts_with('\r') => LineEnd::Cr,
            _ => LineEnd::Lf,
        }
    }

    pub(crate) fn as_str(self) -> &'static str {
        match self {
            LineEnd::Lf => "\n",
            LineEnd::CrLf => "\r\n",
            LineEnd::Cr => "\r",
        }
    }

    /// How many line ends of any kind `text` has.
    pub fn count(text: &str) -> usize {
        text.matches(['\n', '\r']).count() - text.matches("\r\n").count()
    }

    /// `text` with every line ended this way.
    pub fn apply(self, text: &str) -> String {
        text.replace("\r\n", "\n").replace('\r', "\n").replace('\n', self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn legacy_code_pages_are_guessed_from_a_few_words() {
        for text in ["x := 1 // шаг сетки", "\"Привет, мир\"", "// ЧИСЛО ТОЧЕК\nn", "// матрица"]
        {
            for label in ["windows-1251", "koi8-r", "cp866"] {
                let bytes = Encoding::named(label).unwrap().encode(text).unwrap();
                assert_eq!(decode(&bytes, None).unwrap().0, text, "{label}");
            }
        }
        assert_eq!(decode(b"// d\xe9but, gr\xf6\xdfe", None).unwrap().0, "// début, größe");
    }

    #[test]
    fn a_file_is_written_back_as_it_was_found() {
        let files: [&[u8]; 5] = [b"\xef\xbb\xbfa\r\n", b"\xff\xfea\0", b"\xfe\xff\0a", b"a\0b\0", b"// \xf8\xe0\xe3"];
        for bytes in files {
            let (text, encoding) = decode(bytes, None).unwrap();
            assert!(!text.contains(['\u{feff}', '\0']));
            assert_eq!(encoding.encode(&text).unwrap(), bytes);
        }
    }

    #[test]
    fn a_character_that_the_code_page_lacks_is_named() {
        let refusal = Encoding::named("koi8-r").unwrap().encode("a π");
        assert_eq!(refusal, Err(TextError::Unencodable { encoding: "KOI8-R", character: 'π' }));
    }

    #[test]
    fn damaged_and_binary_files_are_refused() {
        assert_eq!(decode(b"\xef\xbb\xbfa\n\xff", None), Err(TextError::Malformed { encoding: "UTF-8", line: 2 }));
        assert_eq!(decode(b"\x7fELF\0\0\0\0\0\0\0\0", None), Err(TextError::Binary));
    }
}
