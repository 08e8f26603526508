//! Shared libraries and their symbols. A library is never unloaded, so the addresses in it stay good.

use std::ffi::OsStr;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use libloading::Library;
use potok_ir::foreign::{Home, Routine};

use super::system::{MATHS_LIBRARIES, open, process};

/// The maths library, through which the C library is searched too.
static SYSTEM: LazyLock<Option<Library>> =
    LazyLock::new(|| MATHS_LIBRARIES.iter().find_map(|name| open(name.as_ref()).ok()));

#[derive(Default)]
pub struct Libraries(Vec<(PathBuf, ManuallyDrop<Library>)>);

#[derive(Clone, Copy, Default)]
pub struct Found {
    pub address: usize,
    /// The number of the symbol among the routine's.
    pub choice: usize,
}

fn address_in(library: &Library, symbol: &str) -> Option<usize> {
    // SAFETY: only the address is taken.
    let symbol = unsafe { library.get::<*const ()>(symbol.as_bytes()) };
    Some(*symbol.ok()? as usize).filter(|&address| address != 0)
}

impl Libraries {
    /// Each is a file, or else a name that the system's loader knows, as `libblas.so.3`. They may need one another,
    /// in any order.
    pub fn open(paths: &[PathBuf]) -> Result<Libraries, String> {
        let mut opened: Vec<Result<Library, String>> = paths.iter().map(|path| Libraries::open_one(path)).collect();
        for _ in 1..paths.len() {
            for (library, path) in opened.iter_mut().zip(paths).filter(|(library, _)| library.is_err()) {
                *library = Libraries::open_one(path);
            }
        }
        let named = opened.into_iter().zip(paths).map(|(it, path)| Ok((path.clone(), ManuallyDrop::new(it?))));
        named.collect::<Result<_, _>>().map(Libraries)
    }

    fn open_one(path: &Path) -> Result<Library, String> {
        let name = if path.exists() { Path::new(".").join(path) } else { path.to_owned() };
        let fault = |cause: &str| format!("cannot load the library {}: {cause}", path.display());
        match path.extension().and_then(OsStr::to_str) {
            _ if path.as_os_str().is_empty() => Err("the name of a library is empty".to_owned()),
            _ if path.exists() && !path.is_file() => Err(fault("it is not a file")),
            Some("a" | "o" | "c" | "cpp" | "f" | "f90") => {
                Err(fault("it is no shared library; make one with the compiler's `-shared -fPIC`"))
            }
            _ if is_cut_short(&name) => Err(fault("the file is cut short")),
            _ => open(name.as_os_str()).map_err(|error| {
                let cause = error.to_string();
                fault(cause.strip_prefix(&format!("{}: ", name.display())).unwrap_or(&cause))
            }),
        }
    }

    /// Whether one of these, or the C or maths library, has the symbol.
    pub fn have(&self, symbol: &str) -> bool {
        let mut all = self.0.iter().map(|(_, library)| &**library).chain(SYSTEM.as_ref());
        all.any(|library| address_in(library, symbol).is_some())
    }

    /// A linked library's own routine comes before one of the C library, whichever of the symbols each has.
    pub(super) fn find(&self, routine: &Routine) -> Result<Found, String> {
        let standard = |symbol: &str| address_in(SYSTEM.as_ref()?, symbol);
        let linked = |symbol: &str| {
            let mut addresses = self.0.iter().filter_map(|(_, library)| address_in(library, symbol));
            addresses.find(|&address| Some(address) != standard(symbol))
        };
        // The process may have put another `malloc` before the C library's.
        let system =
            |symbol: &str| standard(symbol).map(|own| process().and_then(|it| address_in(&it, symbol)).unwrap_or(own));
        let search = |place: &dyn Fn(&str) -> Option<usize>| {
            routine.symbols.iter().enumerate().find_map(|(choice, it)| Some(Found { address: place(it)?, choice }))
        };
        let found = match routine.home {
            Home::Anywhere => search(&linked).or_else(|| search(&system)),
            Home::Linked => search(&linked),
            Home::System => search(&system),
        };
        found.ok_or_else(|| self.absence(routine))
    }

    fn absence(&self, routine: &Routine) -> String {
        let mut places: Vec<String> = self.0.iter().map(|(path, _)| path.display().to_string()).collect();
        places.extend((routine.home != Home::Linked).then(|| "the C and maths libraries".to_owned()));
        let symbols: Vec<String> = routine.symbols.iter().take(3).map(|symbol| format!("`{symbol}`")).collect();
        let sought = match &routine.symbols[..] {
            [_] => String::new(),
            all => format!(" (sought as {}{})", symbols.join(", "), if all.len() > 3 { " and the like" } else { "" }),
        };
        let place = if places.is_empty() { String::new() } else { format!(" in {}", places.join(" or ")) };
        format!("there is no routine `{}`{place}{sought}; name its library with `--link`", routine.name)
    }
}

/// Whether an ELF file ends before its table of sections, which stands last. The loader would crash on it.
fn is_cut_short(path: &Path) -> bool {
    let ends_early = || {
        let (mut file, mut header) = (std::fs::File::open(path).ok()?, [0; 48]);
        std::io::Read::read_exact(&mut file, &mut header).ok()?;
        let sections = u64::from_le_bytes(*header.last_chunk()?);
        Some(header.starts_with(b"\x7fELF\x02\x01") && file.metadata().ok()?.len() < sections)
    };
    ends_early().unwrap_or(false)
}
