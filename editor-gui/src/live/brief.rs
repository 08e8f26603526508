//! Values where there is little room. A real is rounded and never cut, since its exponent comes last.

use potok_ir::Preview;
use potok_lang::Language;

/// What the field of a real has room for.
const REAL_WIDTH: usize = 8;

/// With at most this many significant figures in each real.
pub fn rounded(value: &Preview, figures: usize) -> Preview {
    let all = |parts: &[Preview]| parts.iter().map(|part| rounded(part, figures)).collect();
    match value {
        Preview::Real(real) => Preview::Real(format!("{real:.*e}", figures - 1).parse().unwrap_or(*real)),
        Preview::Array { dims, head, more } => Preview::Array { dims: dims.clone(), head: all(head), more: *more },
        Preview::Stream { head, more } => Preview::Stream { head: all(head), more: *more },
        Preview::Record(fields) => Preview::Record(all(fields)),
        Preview::Union(tag, payload) => Preview::Union(*tag, Box::new(rounded(payload, figures))),
        other => other.clone(),
    }
}

/// For the field of a port. An array shows its elements in place of its bounds.
pub fn brief(language: &dyn Language, value: &Preview) -> String {
    match value {
        Preview::Real(real) => {
            let plain = (3..=7).rev().map(|figures| language.show(&rounded(value, figures)));
            let scientific = (0..=3).rev().map(|decimals| format!("{real:.decimals$e}"));
            plain.chain(scientific).find(|text| text.len() <= REAL_WIDTH).unwrap_or_else(|| language.show(value))
        }
        _ if language.boxes_values() => language.show(&rounded(value, 3)),
        Preview::Array { dims, head, more } if head.first().is_some_and(|it| !matches!(it, Preview::Char(_))) => {
            let extents: Vec<String> = dims.iter().map(|dim| dim.extent.to_string()).collect();
            let shape = if dims.len() > 1 { extents.join("×") + " " } else { String::new() };
            let elements: Vec<String> = head.iter().take(12).map(|it| brief(language, &rounded(it, 3))).collect();
            format!("{shape}[{}{}]", elements.join(" "), if *more || head.len() > 12 { " …" } else { "" })
        }
        _ => language.show(&rounded(value, 3)),
    }
}

/// The results of a call, for the end of a line.
pub fn on_one_line(language: &dyn Language, results: &[Preview]) -> String {
    let room = (64 / results.len().max(1)).max(24);
    let show = |value: &Preview| {
        let whole = language.show(value);
        let text = if whole.chars().count() > room { language.show(&rounded(value, 6)) } else { whole };
        let Some((end, _)) = text.char_indices().nth(room) else { return text };
        format!("{} …", text[..end].rsplit_once(' ').map_or(&text[..end], |(words, _)| words))
    };
    results.iter().map(show).collect::<Vec<String>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_real_keeps_its_magnitude() {
        let shown = [0.5, 1.0 / 3.0, -1.234_567e-12, 123_456_789.0].map(Preview::Real);
        let shown = shown.map(|value| brief(&potok_sisal::Sisal::default(), &value));
        assert_eq!(shown, ["0.5", "0.333333", "-1.2e-12", "1.235e8"]);
    }
}
