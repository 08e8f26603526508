//! What the tests of this crate share.

use std::path::Path;

use potok_lang::Cancel;
use potok_syntax::{Files, TextRange, TextSize};

use crate::Pifagor;
use crate::analysis::PifagorAnalysis;

/// Has every construct, and comments in awkward places.
pub const SAMPLE: &str = r#"// The limit.
limit << const 10;
later << prefunc;
Small << typedef v { (v, limit):< >> return }
show[2] << funcdef { "two" >> return }
show[1] << funcdef v { ({v:-}, v):1:return }

//> (3, 4):later
later << funcdef p {
  // the parts
  a << p:1; p:2 >> b; // both
  way << ((a, /* zero */ 0):[<=, >]):?;
  same << a;
  twice << funcdef y { (y, y):+ >> return };
  (b, "шаг", c << 'c'):|;
  [way]^(same, {block {
    a << b:twice else {1, 2}; // hides
    (a, c):later >> break
  }}, {b, a:Small}):. >> return
}
"#;

pub fn analyse(text: &str) -> PifagorAnalysis {
    let files = Files::default();
    let file = files.set_buffer(Path::new("/no such folder/main.pfg"), text);
    Pifagor::default().analysis(&files, &file, &Cancel::default()).unwrap()
}

/// `$` marks the cursor, and a second one the end of a selection.
pub fn marked(text: &str) -> (PifagorAnalysis, TextRange) {
    let (start, end) = (text.find('$').unwrap(), text.rfind('$').unwrap());
    let range = TextRange::new(TextSize::new(start as u32), TextSize::new((end.max(start + 1) - 1) as u32));
    (analyse(&text.replace('$', "")), range)
}
