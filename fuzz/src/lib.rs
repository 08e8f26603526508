//! Joins the checks in `tests/faults/harness` to libFuzzer.

#[path = "../../tests/faults/harness/mod.rs"]
mod harness;
pub mod mutation;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::{Mutex, Once};
use std::{env, fs, panic};

/// Defines a fuzzer that is named after its file. With `pieces` it changes tokens, and without them bytes.
#[macro_export]
macro_rules! target {
    () => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| $crate::run(env!("CARGO_BIN_NAME"), bytes));
    };
    ($pieces:expr) => {
        $crate::target!();
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            $crate::mutation::mutate(data, size, most, seed, $pieces)
        });
        libfuzzer_sys::fuzz_crossover!(|own: &[u8], other: &[u8], out: &mut [u8], seed: u32| {
            $crate::mutation::cross(own, other, out, seed)
        });
    };
}

/// With `POTOK_FINDINGS` a panic does not end the search: that folder gets the shortest input for each place of a panic.
pub fn run(target: &str, bytes: &[u8]) {
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    static HOOK: Once = Once::new();
    let Some(folder) = env::var_os("POTOK_FINDINGS").map(PathBuf::from) else { return harness::check(target, bytes) };
    HOOK.call_once(|| panic::set_hook(Box::new(|panic| *LAST_PANIC.lock().unwrap() = panic.to_string())));
    if panic::catch_unwind(|| harness::check(target, bytes)).is_ok() {
        return;
    }
    let (message, mut hasher) = (LAST_PANIC.lock().unwrap(), DefaultHasher::new());
    // The verifier has one place of panic for all its complaints.
    let complaint = message.split_once("Err(\"").map(|(_, rest)| rest.split([',', '%']).next());
    (message.lines().next(), complaint).hash(&mut hasher);
    let path = folder.join(format!("panic-{:08x}", hasher.finish() as u32));
    if fs::metadata(&path).map_or(true, |known| known.len() > bytes.len() as u64) {
        fs::write(&path, bytes).and_then(|()| fs::write(path.with_extension("txt"), &*message)).unwrap();
    }
}
