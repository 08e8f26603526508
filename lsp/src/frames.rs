//! Messages as bytes. A message that cannot be read costs only itself.

use std::borrow::Cow;
use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

const LENGTH_HEADER: &str = "content-length:";

/// The next message, or an error if it is no JSON. `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<serde_json::Result<Value>> {
    let mut length: Option<u64> = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once(LENGTH_HEADER), length) {
            (Some((_, number)), _) => length = number.trim().parse().ok(),
            (None, Some(length)) if line.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&count| count as u64 == length)?;
    let text = String::from_utf8_lossy(&body);
    Some(serde_json::from_str(&text).or_else(|_| serde_json::from_str(&without_lone_surrogates(&text))))
}

pub fn write(output: &mut impl Write, json: &str) -> io::Result<()> {
    output.write_all(format!("Content-Length: {}\r\n\r\n{json}", json.len()).as_bytes())?;
    output.flush()
}

/// An editor's buffer can hold half a surrogate pair, and no Rust string can. U+FFFD takes the same one column.
fn without_lone_surrogates(json: &str) -> Cow<'_, str> {
    let unit = |at: usize| u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    let (mut mended, mut at) = (Cow::Borrowed(json), 0);
    while let Some(distance) = json.as_bytes().get(at..).and_then(|rest| rest.iter().position(|&byte| byte == b'\\')) {
        at += distance;
        at += match (unit(at), unit(at + 6)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                mended.to_mut().replace_range(at..at + 6, "\\ufffd");
                6
            }
            _ => 2,
        };
    }
    mended
}

#[cfg(test)]
mod tests {
    use super::*;

    fn framed(bodies: &[&str]) -> io::Cursor<Vec<u8>> {
        let mut bytes = Vec::new();
        bodies.iter().for_each(|body| write(&mut bytes, body).unwrap());
        io::Cursor::new(bytes)
    }

    #[test]
    fn reading_goes_on_after_a_bad_message() {
        let mut input = framed(&["{", "[1]"]);
        assert!(read(&mut input).unwrap().is_err());
        assert_eq!(read(&mut input).unwrap().unwrap(), serde_json::json!([1]));
        assert!(read(&mut input).is_none());
    }

    #[test]
    fn half_a_surrogate_pair_keeps_its_column() {
        let message = read(&mut framed(&[r#""\ud83d \ud83d\ude00 \\ud83d \ude00""#])).unwrap().unwrap();
        assert_eq!(message, "\u{fffd} 😀 \\ud83d \u{fffd}");
    }
}
