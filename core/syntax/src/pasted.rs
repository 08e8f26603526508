//! Characters that get into a text from a PDF, a word processor or the wrong keyboard layout, and what they stand for.
//!
//! A lexer cuts such text as it would cut the plain spelling, so the parser keeps its place and the cause gets the only
//! message.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::encoding::cyrillic_reading;
use crate::{Diagnostic, SourceFile, TextEdit, commas};

/// Letters, and the Latin ones that they look like.
const LOOK_ALIKES: [(&str, &str); 2] =
    [("аеорсухкіјѕАВЕКМНОРСТУХІЈЅ", "aeopcyxkijsABEKMHOPCTYXIJS"), ("οΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "oABEZHIKMNOPTYX")];

/// What may close a quotation, by what opened it. Editors differ in which way the quotes turn.
const QUOTES: [(&[char], &[char]); 2] =
    [(&['‘', '’', '‚'], &['‘', '’', '\'']), (&['“', '”', '„', '«', '»'], &['“', '”', '»', '«', '"'])];

/// It takes no room: a soft hyphen, a zero-width space or joiner, a mark of direction or of byte order.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// White space of any kind, what is invisible, and the Ctrl-Z with which old editors end a file.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{1a}' || is_invisible(c)
}

fn look_alike(c: char) -> Option<char> {
    LOOK_ALIKES.iter().find_map(|(odd, latin)| odd.chars().zip(latin.chars()).find(|it| it.0 == c)).map(|it| it.1)
}

pub(crate) fn looks_latin(c: char) -> bool {
    look_alike(c).is_some()
}

/// What a person who sees `c` takes it for, in ASCII.
fn twin(c: char) -> Option<String> {
    let nth = |first: char, letters: u32| (c as u32 - first as u32) % letters;
    let ascii = |code: u32| char::from_u32(code).map(String::from);
    let sign = match c {
        _ if c.is_ascii() => return Some(c.into()),
        _ if is_invisible(c) => "",
        _ if c.is_whitespace() => " ",
        '‐'..='―' | '−' => "-",
        '×' | '·' | '∗' | '⋅' | '∙' => "*",
        '÷' | '∕' | '⁄' => "/",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '≔' => ":=",
        '≪' => "<<",
        '≫' => ">>",
        '…' => "..",
        '∣' => "|",
        '∼' | '˜' => "~",
        'ˆ' => "^",
        '‘' | '’' | '‚' => "'",
        '“' | '”' | '„' | '«' | '»' => "\"",
        'ﬀ'..='ﬄ' => ["ff", "fi", "fl", "ffi", "ffl"][nth('ﬀ', 5) as usize],
        '！'..='～' => return ascii('!' as u32 + nth('！', 94)),
        // The alphabets of formulas: bold, italic and so on.
        '𝐀'..='𝚣' => return ascii(nth('𝐀', 52) + if nth('𝐀', 52) < 26 { 'A' as u32 } else { 'a' as u32 - 26 }),
        'ℎ' => "h",
        _ => return look_alike(c).map(String::from),
    };
    Some(sign.to_owned())
}

/// `text` with each character that has a plain twin replaced by it.
pub fn plain(text: &str) -> String {
    text.chars().map(|c| twin(c).unwrap_or_else(|| c.into())).collect()
}

/// What closes a quotation that opens with the typographic quote `opener`. The last is the plain quote.
pub fn closers(opener: char) -> Option<&'static [char]> {
    QUOTES.iter().find(|(openers, _)| !opener.is_ascii() && openers.contains(&opener)).map(|(_, closers)| *closers)
}

/// The length of the quotation in typographic quotes that `text` begins with; of the quote alone if its line does not
/// close it.
pub fn quotation(text: &str) -> Option<usize> {
    let opener = text.chars().next()?;
    let closers = closers(opener)?;
    let end = text.char_indices().skip(1).find(|&(_, c)| closers.contains(&c) || c == '\n' || c == '\r');
    Some(end.filter(|(_, c)| closers.contains(c)).map_or(opener.len_utf8(), |(at, c)| at + c.len_utf8()))
}

/// Cuts the first token of `text` again, in its plain spelling. `length` is what it had as it is written, and `cut` gives
/// a kind and a length. The answer is `None` unless that token has a character outside ASCII. Any letter counts as one.
pub fn recut<K>(text: &str, length: usize, cut: impl FnOnce(&str) -> Option<(K, usize)>) -> Option<(K, usize)> {
    // An exponent is the furthest that a token can go on after it seemed to end: `1.e−5`.
    if text.as_bytes()[..text.len().min(length + 3)].is_ascii() {
        return None;
    }
    // For each byte of the plain spelling, where its character ends in `text`.
    let (mut spelled, mut ends) = (String::new(), Vec::new());
    for (at, c) in text.char_indices() {
        let ends_here = c.is_whitespace() || closers(c).is_some() || (at > length + 64 && !c.is_alphanumeric());
        match twin(c).or_else(|| c.is_alphabetic().then(|| "q".to_owned())) {
            Some(twin) if !ends_here => spelled += &twin,
            _ => break,
        }
        ends.resize(spelled.len(), at + c.len_utf8());
    }
    let (kind, length) = (!spelled.is_empty()).then(|| cut(&spelled))??;
    let end = *ends.get(length.checked_sub(1)?)?;
    (!text[..end].is_ascii()).then_some((kind, end))
}

/// `c` in words that serve even if it cannot be seen.
pub fn name_of(c: char) -> String {
    let code = u32::from(c);
    match c {
        '\u{a0}' | '\u{202f}' => format!("a no-break space (U+{code:04X})"),
        '\u{ad}' => format!("a soft hyphen (U+{code:04X})"),
        _ if is_invisible(c) => format!("an invisible character (U+{code:04X})"),
        _ if c.is_control() => format!("the character U+{code:04X}"),
        _ if c.is_whitespace() => format!("a special space (U+{code:04X})"),
        '\u{400}'..='\u{4ff}' => format!("the Cyrillic letter `{c}`"),
        'Α'..='ω' => format!("the Greek letter `{c}`"),
        'ﬀ'..='ﬄ' => format!("the ligature `{c}`"),
        _ if c.is_ascii() => format!("`{c}`"),
        _ if c.is_alphabetic() => format!("the letter `{c}` (U+{code:04X})"),
        _ if twin(c).is_some() => format!("the typographic sign `{c}`"),
        _ => format!("`{c}` (U+{code:04X})"),
    }
}

/// Why `token` is not what it seems, if it has a character outside ASCII.
pub fn cause(token: &str) -> Option<String> {
    let lacks_twin = |c: &char| c.is_alphabetic() && twin(*c).is_none() && quotation(token).is_none();
    let c = token.chars().find(lacks_twin).or_else(|| token.chars().find(|c| !c.is_ascii()))?;
    let what = match token.chars().filter(|&c| !is_invisible(c)).take(40).collect::<String>() {
        shown if token.len() > c.len_utf8() && closers(c).is_none() => format!("`{shown}` has {}", name_of(c)),
        _ => format!("this is {}", name_of(c)),
    };
    Some(match (twin(c), cyrillic_reading(c).filter(|&it| looks_latin(it))) {
        (Some(_), _) if is_blank(c) => what,
        (Some(latin), _) if looks_latin(c) => format!("{what}, which looks like the Latin `{latin}`"),
        (Some(sign), _) => format!("{what}, not the plain `{sign}`"),
        (None, Some(other)) => format!("{what}, or in Windows-1251 {}; names have Latin letters", name_of(other)),
        (None, None) if c.is_alphabetic() => format!("{what}; names have Latin letters"),
        (None, None) => what,
    })
}

/// Adds the fix that spells the text under `diagnostic` plainly, if it can be.
pub fn with_plain_fix(file: &SourceFile, diagnostic: Diagnostic) -> Diagnostic {
    let range = diagnostic.span.range;
    let text = &file.text()[range];
    let new = match text.chars().next().and_then(closers) {
        Some(closers @ [.., quote]) if text.chars().count() > 1 => {
            let inside = &text[text.ceil_char_boundary(1)..];
            format!("{quote}{}{quote}", inside.strip_suffix(closers).unwrap_or(inside))
        }
        _ if !text.is_ascii() && plain(text).is_ascii() => plain(text),
        _ => return diagnostic,
    };
    let title = match new.as_str() {
        "" => "Remove it".to_owned(),
        _ if quotation(text).is_some() => "Write plain quotes".to_owned(),
        _ if new.trim().is_empty() => "Write plain spaces".to_owned(),
        _ => format!("Write `{new}`"),
    };
    diagnostic.fix(title, vec![TextEdit::replace(range, new)])
}

/// Leaves one message for each odd character or word of `file`: its repeats join the first, and what follows from a
/// name that is spelled in two ways is dropped. Messages with one of the codes `counting` learn of decimal commas.
pub fn tidy(file: &SourceFile, diagnostics: Vec<Diagnostic>, counting: &[&str]) -> Vec<Diagnostic> {
    let odd_text = |it: &Diagnostic| {
        let is_lexical = it.span.file == file.id() && matches!(it.code, "syntax" | "stray-character");
        let text = file.text().get(std::ops::Range::from(it.span.range)).filter(|_| is_lexical)?;
        (!text.is_ascii() && (it.code != "syntax" || cause(text).as_ref() == Some(&it.message))).then_some(text)
    };
    let words = diagnostics.iter().filter(|it| it.is_error()).filter_map(odd_text);
    let words = words.filter(|text| text.contains(char::is_alphabetic));
    let key = |word: &str| {
        plain(&word.chars().map(|c| cyrillic_reading(c).unwrap_or(c)).collect::<String>()).to_ascii_lowercase()
    };
    let names: FxHashSet<String> = words.map(key).collect();
    let is_echo = |it: &Diagnostic| {
        let quoted = it.message.split('`').skip(1).step_by(2).filter_map(|text| text.split(['(', '[']).next());
        it.code != "syntax" && quoted.into_iter().any(|word| names.contains(&key(word)))
    };
    let (mut kept, mut firsts) = (Vec::<Diagnostic>::new(), FxHashMap::<String, (usize, usize)>::default());
    for diagnostic in diagnostics {
        if odd_text(&diagnostic).is_some() {
            let (first, count) = firsts.entry(diagnostic.message.clone()).or_insert((kept.len(), 0));
            *count += 1;
            match kept.get_mut(*first) {
                Some(first) => first.fixes.iter_mut().zip(diagnostic.fixes).for_each(|(a, b)| a.edits.extend(b.edits)),
                None => kept.push(diagnostic),
            }
        } else if names.is_empty() || !is_echo(&diagnostic) {
            kept.push(commas::with_note(file, diagnostic, counting));
        }
    }
    for (first, count) in firsts.into_values().filter(|(_, count)| *count > 1) {
        kept[first].notes.push(format!("the file has this {count} times"));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twins_are_plain() {
        assert_eq!(plain("оﬀ\u{ad}sеt\u{a0}≔ 𝑥 × −１ ≤ 𝐍… шаг"), "offset := x * -1 <= N.. шaг");
    }

    #[test]
    fn a_token_is_cut_as_it_looks() {
        let word = |text: &str| Some(((), text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len())));
        for (text, token) in [("aﬁx+1", Some("aﬁx")), ("a\u{ad}b\u{ad} c", Some("a\u{ad}b")), ("a\u{ad}+", None)] {
            assert_eq!(recut(text, 1, word).map(|(_, end)| &text[..end]), token);
        }
    }
}
