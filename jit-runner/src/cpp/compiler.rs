//! Calls the system's C++ compiler. The run-time library is the same for every program, so its object files are kept.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use super::Project;

const DEFAULT_FLAGS: &str = "-O3 -march=native";

/// They follow the user's, since the bits depend on them.
const NEEDED_FLAGS: &str =
    "-std=c++17 -pthread -ffp-contract=off -fno-tree-vectorize -fno-math-errno -Wno-psabi -DSISAL_EXACT_FLAGS";
const LIBRARY_FLAGS: &str = "-fPIC -fvisibility=hidden";
const MOST_QUOTED_LINES: usize = 20;

/// Of the vectors that suit this machine.
pub fn host_lanes() -> u8 {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        return 4;
    }
    2
}

/// An absolute path cannot be taken for an option.
fn absolute(path: &Path) -> Result<OsString, String> {
    std::path::absolute(path).map(OsString::from).map_err(|error| error.to_string())
}

fn link_arguments(libraries: &[PathBuf]) -> Result<Vec<OsString>, String> {
    let mut arguments = Vec::new();
    // They may need one another, in any order.
    arguments.extend((cfg!(target_os = "linux") && !libraries.is_empty()).then(|| "-Wl,--no-as-needed".into()));
    for library in libraries {
        if !library.exists() {
            arguments.push(OsString::from_iter(["-l:".as_ref(), library.as_os_str()]));
            continue;
        }
        // The product seeks each where it is now.
        let file = absolute(library)?;
        let folder = Path::new(&file).parent().unwrap_or(Path::new("/")).into();
        arguments.extend([file, "-Xlinker".into(), "-rpath".into(), "-Xlinker".into(), folder]);
    }
    Ok(arguments)
}

/// As one word of a shell's command in a variable of `make`, if that can hold it.
fn for_make(argument: &OsString) -> Option<String> {
    let text = argument.to_str().filter(|text| !text.contains(|it: char| it.is_control() || it == '\\'))?;
    Some(format!("'{}'", text.replace('\'', "'\"'\"'").replace('$', "$$").replace('#', "\\#")))
}

pub fn makefile(project: &Project, libraries: &[PathBuf]) -> String {
    let words = link_arguments(libraries).ok().and_then(|all| all.iter().map(for_make).collect::<Option<Vec<_>>>());
    let libraries = words.unwrap_or_default().join(" ");
    let name = potok_lang::native::identifier(&project.name);
    let (product, flags) = match (project.is_library, name.as_str()) {
        (true, _) => (format!("lib{name}.so"), format!(" {LIBRARY_FLAGS}")),
        (false, "" | "clean" | "Makefile") => ("program".to_owned(), String::new()),
        (false, _) => (name, String::new()),
    };
    let shared = if project.is_library { " -shared" } else { "" };
    format!(
        "CXXFLAGS ?= {DEFAULT_FLAGS}\nOPENMP ?= -fopenmp\nLDLIBS ?= {libraries}\n# The results' bits depend on these.\n\
         NEEDED = {NEEDED_FLAGS}{flags}\nOBJECTS = $(patsubst %.cpp,%.o,$(wildcard *.cpp))\n\n\
         {product}: $(OBJECTS)\n\t$(CXX) $(CXXFLAGS) $(OPENMP) $(NEEDED){shared} $(LDFLAGS) -o $@ $^ $(LDLIBS)\n\n\
         %.o: %.cpp $(wildcard *.hpp)\n\t$(CXX) $(CXXFLAGS) $(OPENMP) $(NEEDED) -c -o $@ $<\n\n\
         clean:\n\trm -f {product} $(OBJECTS)\n\n.PHONY: clean\n"
    )
}

pub struct Compiler {
    /// The program, which is never empty, and its own arguments.
    command: Vec<String>,
    flags: Vec<String>,
    /// Its version and the processor that it compiles for, as its macros tell them.
    identity: Vec<u8>,
    pub has_openmp: bool,
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(str::to_owned).collect()
}

fn setting(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

fn cache_folder() -> Option<PathBuf> {
    let standard = setting("XDG_CACHE_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cache")));
    let folder = std::path::absolute(standard?).ok()?.join("potok");
    fs::create_dir_all(&folder).ok().map(|()| folder)
}

fn unwritable(error: io::Error) -> String {
    format!("cannot write the temporary files of the build: {error}")
}

impl Compiler {
    /// As `CXX` and `CXXFLAGS` say.
    pub fn find() -> Result<Compiler, String> {
        let named = setting("CXX").unwrap_or_else(|| "c++".to_owned());
        let command = if Path::new(&named).is_file() { vec![named.clone()] } else { words(&named) };
        let own = setting("CXXFLAGS").unwrap_or_else(|| DEFAULT_FLAGS.to_owned());
        let mut it = Compiler { command, flags: Vec::new(), identity: Vec::new(), has_openmp: true };
        let mut complaint = String::new();
        for openmp in ["-fopenmp", ""] {
            it.flags = words(&format!("{openmp} {own} {NEEDED_FLAGS}"));
            let probed = it.invocation().args(["-x", "c++", "-dM", "-E", "-"]).output().map_err(|error| {
                format!(
                    "cannot start the C++ compiler `{named}`: {error}\n  = hint: install g++ or clang++, or name one in \
                     `CXX`; `--emit cpp` and `potok run` need none"
                )
            })?;
            if probed.status.success() {
                it.has_openmp = String::from_utf8_lossy(&probed.stdout).contains("_OPENMP");
                it.identity = probed.stdout;
                return Ok(it);
            }
            complaint = it.complaint(&probed);
        }
        Err(complaint)
    }

    fn invocation(&self) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).args(&self.flags).stdin(Stdio::null());
        command
    }

    fn complaint(&self, output: &Output) -> String {
        let said = String::from_utf8_lossy(&output.stderr);
        let said: String = said.lines().take(MOST_QUOTED_LINES).map(|line| format!("\n{line}")).collect();
        format!("the C++ compiler `{}` failed ({}){said}", self.command.join(" "), output.status)
    }

    fn run(&self, project: &Project, arguments: &[OsString]) -> Result<(), String> {
        let flags = words(if project.is_library { LIBRARY_FLAGS } else { "" });
        let output = self.invocation().args(flags).args(arguments).output().map_err(|error| error.to_string())?;
        if output.status.success() { Ok(()) } else { Err(self.complaint(&output)) }
    }

    fn object(&self, project: &Project, source: &Path) -> Result<PathBuf, String> {
        let object = source.with_extension("o");
        self.run(project, &["-c".into(), source.into(), "-o".into(), (&object).into()]).map(|()| object)
    }

    /// All the sources that are the same for every program, as one object file.
    fn support(&self, project: &Project, folder: &Path) -> Result<PathBuf, String> {
        let mut hasher = DefaultHasher::new();
        (&self.command, &self.flags, &self.identity, &project.support).hash(&mut hasher);
        let kept = cache_folder().map(|cache| cache.join(format!("runtime-{:016x}.o", hasher.finish())));
        // Whoever holds the lock compiles, and the others wait for that.
        let lock = kept.as_ref().and_then(|kept| fs::File::create(kept.with_extension("lock")).ok());
        lock.iter().for_each(|lock| _ = lock.lock());
        if let Some(kept) = kept.as_ref().filter(|kept| kept.is_file()) {
            return Ok(kept.clone());
        }
        let sources = project.support.iter().filter(|(name, _)| name.ends_with(".cpp"));
        let (whole, text): (_, String) =
            (folder.join("support.cpp"), sources.map(|(name, _)| format!("#include \"{name}\"\n")).collect());
        fs::write(&whole, text).map_err(unwritable)?;
        let object = self.object(project, &whole)?;
        // A cache that cannot be written only costs time.
        if let Some(kept) = kept {
            let partial = kept.with_extension(std::process::id().to_string());
            _ = fs::copy(&object, &partial).and_then(|_| fs::rename(&partial, kept));
        }
        Ok(object)
    }

    /// Makes `output` of the project and of the `libraries` that hold its foreign routines.
    pub fn build(&self, project: &Project, libraries: &[PathBuf], output: &Path) -> Result<(), String> {
        let scratch = tempfile::tempdir().map_err(unwritable)?;
        let folder = scratch.path();
        project
            .files(&[])
            .iter()
            .try_for_each(|(name, text)| fs::write(folder.join(name), text))
            .map_err(unwritable)?;
        let objects = std::thread::scope(|scope| {
            let support = scope.spawn(|| self.support(project, folder));
            let own = project.generated.iter().map(|(name, _)| self.object(project, &folder.join(name)));
            let own: Vec<_> = own.collect();
            let support = support.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            own.into_iter().chain([support]).collect::<Result<Vec<PathBuf>, String>>()
        })?;
        let mut arguments: Vec<OsString> = objects.into_iter().map(OsString::from).collect();
        arguments.extend(project.is_library.then(|| "-shared".into()));
        arguments.extend(link_arguments(libraries)?);
        arguments.extend(words(&setting("LDFLAGS").unwrap_or_default()).into_iter().map(OsString::from));
        arguments.extend(["-o".into(), absolute(output)?]);
        self.run(project, &arguments)
    }
}
