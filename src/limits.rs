//! Reads the values of `--threads`, `--timeout` and `--max-memory`.

const MAX_THREADS: usize = 4096;

pub fn threads(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count));
    count.ok_or_else(|| format!("expected a whole number from 1 to {MAX_THREADS}"))
}

pub fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.parse().ok().filter(|seconds: &f64| *seconds > 0.0 && seconds.is_finite());
    seconds.ok_or_else(|| "expected a number of seconds above zero, such as 10 or 0.5".to_owned())
}

/// Bytes, or with a suffix powers of 1024, however the suffix is spelled.
pub fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let is_unit = |prefix: &&str| matches!(unit.strip_prefix(prefix), Some("" | "b" | "ib"));
    let power = ["", "k", "m", "g", "t"].iter().position(is_unit);
    let bytes = number.trim().parse::<f64>().ok().zip(power).map(|(count, power)| count * 1024_f64.powi(power as i32));
    let bytes = bytes.filter(|bytes| *bytes >= 1.0);
    bytes.map(|bytes| bytes as u64).ok_or_else(|| "expected a size above zero, such as 500M or 2G".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_suffixes() {
        for (text, bytes) in [("100", 100), ("2k", 2048), ("64MB", 64 << 20), ("1.5 GiB", 3 << 29)] {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
        for text in ["", "0", "-1G", "1,5G", "12X", "G", "nan"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
