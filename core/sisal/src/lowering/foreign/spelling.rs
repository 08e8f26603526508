//! What the text of a foreign type, such as `"const unsigned char*"`, means to a C compiler.

use potok_ir::foreign::CType;

/// Each type that is passed by value: its spellings with the words sorted and `int` dropped beside a size, its layout,
/// and the letters that C++ may have for it.
const SCALARS: &[(&[&str], CType, &str)] = &[
    (&["bool", "_Bool"], CType::Unsigned(1), "b"),
    (&["char"], CType::Signed(1), "c"),
    (&["char signed", "int8_t"], CType::Signed(1), "a"),
    (&["__int8"], CType::Signed(1), "ac"),
    (&["char unsigned", "uint8_t", "__int8 unsigned"], CType::Unsigned(1), "h"),
    (&["short", "short signed", "int16_t", "__int16"], CType::Signed(2), "s"),
    (&["short unsigned", "uint16_t", "__int16 unsigned"], CType::Unsigned(2), "t"),
    (&["int", "signed", "int32_t", "__int32", "pid_t"], CType::Signed(4), "i"),
    (&["unsigned", "uint32_t", "__int32 unsigned", "wint_t", "char32_t"], CType::Unsigned(4), "j"),
    (&["wchar_t"], CType::Signed(4), "w"),
    (&["long", "long signed"], CType::Signed(size_of::<std::ffi::c_long>() as _), "l"),
    (&["ssize_t", "ptrdiff_t", "intptr_t", "intmax_t"], CType::Signed(8), "l"),
    (&["off_t", "time_t", "clock_t"], CType::Signed(8), "l"),
    (&["long long", "long long signed"], CType::Signed(8), "x"),
    (&["int64_t", "__int64"], CType::Signed(8), "lx"),
    (&["long unsigned"], CType::Unsigned(size_of::<std::ffi::c_ulong>() as _), "m"),
    (&["size_t", "uintptr_t", "uintmax_t"], CType::Unsigned(8), "m"),
    (&["long long unsigned"], CType::Unsigned(8), "y"),
    (&["uint64_t", "__int64 unsigned"], CType::Unsigned(8), "my"),
    (&["float"], CType::Float, "f"),
    (&["double"], CType::Double, "d"),
    (&["double long"], CType::LongDouble, "e"),
];

pub(in crate::lowering) struct Spelling {
    /// The words before the first star, as in the table.
    pub base: String,
    is_enum: bool,
    pub is_const: bool,
    /// Each `*` and `&` in order; `[]` and the brackets of a function count as a star.
    pub stars: Vec<char>,
}

impl Spelling {
    pub fn of(text: &str) -> Spelling {
        let (head, tail) = text.split_at(text.find(['*', '&', '[', '(']).unwrap_or(text.len()));
        let mut words: Vec<&str> = head.split_whitespace().map(|word| word.trim_start_matches("std::")).collect();
        let (is_const, is_enum) = (words.contains(&"const"), words.contains(&"enum"));
        words.retain(|word| !["const", "volatile", "struct", "union", "class", "enum"].contains(word));
        if words.len() > 1 {
            words.retain(|word| *word != "int");
        }
        words.sort_unstable();
        let stars = tail.chars().filter(|it| "*&[(".contains(*it)).map(|it| if it == '&' { it } else { '*' });
        Spelling { base: words.join(" "), is_enum, is_const, stars: stars.collect() }
    }

    fn entry(&self) -> Option<&'static (&'static [&'static str], CType, &'static str)> {
        SCALARS.iter().find(|(names, ..)| names.contains(&self.base.as_str()))
    }

    fn layout_under(&self, stars: usize) -> Option<CType> {
        match self.stars.len().checked_sub(stars)? {
            0 if self.is_enum => Some(CType::Signed(4)),
            0 => self.entry().map(|(_, layout, _)| layout.clone()),
            _ => Some(CType::Pointer),
        }
    }

    pub fn layout(&self) -> Option<CType> {
        self.layout_under(0)
    }

    /// Of what a pointer points to.
    pub fn pointee(&self) -> Option<CType> {
        self.layout_under(1)
    }

    /// Cloud Sisal writes `""` for `void`.
    pub fn is_void(&self) -> bool {
        self.stars.is_empty() && ["", "void"].contains(&self.base.as_str())
    }

    /// For the base, if it is built in.
    pub fn letters(&self) -> Option<&'static str> {
        if self.base == "void" { Some("v") } else { self.entry().map(|(.., letters)| *letters) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_may_come_in_any_order() {
        let layout = |text| Spelling::of(text).layout();
        assert_eq!(layout("int long  unsigned const"), Some(CType::Unsigned(8)));
        assert_eq!(layout("unsigned int"), Some(CType::Unsigned(4)));
        assert_eq!(layout("long double"), Some(CType::LongDouble));
        assert_eq!(layout("enum colour"), Some(CType::Signed(4)));
        assert_eq!(layout("int (*)(int)"), Some(CType::Pointer));
        assert_eq!(layout("struct point"), None);
        assert_eq!(Spelling::of("const float *").pointee(), Some(CType::Float));
    }
}
