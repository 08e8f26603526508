//! Changes a text by tokens, bracketed groups and lines. Changed bytes would seldom get past a parser.

use std::ops::Range;

use fastrand::Rng;

const NUMBERS: &str = "0 1 2 3 -1 32 33 64 255 65536 1114112 2147483647 2147483648 -2147483648 4294967296 \
    4611686018427387904 9223372036854775807 -9223372036854775807 9223372036854775808 0.0 1.5 1e308 1e999 5e-324 1d0";
const ODD: &[&str] =
    &["\n", "\r", "\r\n", "\t", "\x0c", "\0", "\u{a0}", "\u{feff}", "я", "😀", "“", "\"", "'", "\\", "/*", "*/", "//"];

/// Words, numbers and single signs, each with the white space after it.
fn tokens(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut found, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let after = if is_word(first) { rest.trim_start_matches(is_word) } else { &rest[first.len_utf8()..] };
        let (token, later) = rest.split_at(rest.len() - after.trim_start().len());
        found.push(token);
        rest = later;
    }
    found
}

#[derive(Clone, Copy)]
enum Part {
    Word,
    Number,
    Sign,
    Group,
    Line,
    Run,
}

const PARTS: &[Part] =
    &[Part::Word, Part::Word, Part::Word, Part::Number, Part::Sign, Part::Group, Part::Group, Part::Line, Part::Run];

/// The tokens of a random part of this kind; none if there is no such part.
fn pick(tokens: &[&str], part: Part, random: &mut Rng) -> Range<usize> {
    let fits = |&at: &usize| match part {
        Part::Word => tokens[at].starts_with(char::is_alphabetic),
        Part::Number => tokens[at].starts_with(char::is_numeric),
        Part::Sign => tokens[at].starts_with(['+', '-', '*', '/', '<', '>', '=', '|', '&', '?', '!', ',', ';', '.']),
        Part::Group => tokens[at].starts_with(['(', '[', '{']),
        Part::Line => at == 0 || tokens[at - 1].contains('\n'),
        Part::Run => true,
    };
    let Some(start) = random.choice((0..tokens.len()).filter(fits).collect::<Vec<_>>()) else { return 0..0 };
    let (mut rest, mut depth) = (tokens[start..].iter(), 0);
    let last = match part {
        Part::Group => rest.position(|token| {
            depth += i32::from(token.starts_with(['(', '[', '{'])) - i32::from(token.starts_with([')', ']', '}']));
            depth == 0
        }),
        Part::Line => rest.position(|token| token.contains('\n')),
        Part::Run => Some(random.usize(..rest.len().min(12))),
        _ => Some(0),
    };
    start..last.map_or(tokens.len(), |last| start + last + 1)
}

/// Puts a part of `other` in place of a part of the same kind, or before it.
fn graft(own: &[&str], other: &[&str], random: &mut Rng) -> String {
    let part = *random.choice(PARTS).unwrap();
    let (place, taken) = (pick(own, part, random), pick(other, part, random));
    let end = if matches!(part, Part::Line | Part::Run) && random.bool() { place.start } else { place.end };
    let space = own[place.clone()].last().map_or("", |last| &last[last.trim_end().len()..]);
    [&own[..place.start], &other[taken], &[if end == place.end { space } else { "" }], &own[end..]].concat().concat()
}

fn store(text: &str, out: &mut [u8]) -> usize {
    let length = text.floor_char_boundary(out.len());
    out[..length].copy_from_slice(&text.as_bytes()[..length]);
    length
}

/// `pieces` are texts worth inserting, whole or in part: one a line, with `¶` for a line end.
pub fn mutate(data: &mut [u8], size: usize, most: usize, seed: u32, pieces: &str) -> usize {
    let random = &mut Rng::with_seed(seed.into());
    let text = String::from_utf8_lossy(&data[..size]).into_owned();
    let own = tokens(&text);
    let piece = random.choice(pieces.lines().collect::<Vec<_>>()).unwrap().replace('¶', "\n");
    let (part, any) = (*random.choice(PARTS).unwrap(), random.usize(..=own.len()));
    let put = |place: Range<usize>, new: &str| [&own[..place.start], &[new], &own[place.end..]].concat().concat();
    let changed = match random.u8(..20) {
        0 => return libfuzzer_sys::fuzzer_mutate(data, size, most),
        _ if own.is_empty() => piece,
        1 => put(any..any, random.choice(ODD).unwrap()),
        2..5 => put(pick(&own, part, random), ""),
        5..7 => {
            let number = random.choice(NUMBERS.split(' ').collect::<Vec<_>>()).unwrap();
            put(pick(&own, Part::Number, random), &format!("{number} "))
        }
        7 => put(any..any, &piece),
        8 => put(pick(&own, part, random), &format!("{piece} ")),
        9 => graft(&own, &tokens(&piece), random),
        10 => {
            let place = pick(&own, part, random);
            put(place.clone(), &own[place].concat().repeat(2 << random.u8(..5)))
        }
        _ => graft(&own, &own, random),
    };
    store(&changed, &mut data[..most])
}

pub fn cross(own: &[u8], other: &[u8], out: &mut [u8], seed: u32) -> usize {
    let [own, other] = [own, other].map(String::from_utf8_lossy);
    store(&graft(&tokens(&own), &tokens(&other), &mut Rng::with_seed(seed.into())), out)
}
