//! `potok explain`.

use std::collections::BTreeSet;
use std::io::{self, Write};

use potok_lang::Explanation;

use crate::failure::Failure;
use crate::sources::languages;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  potok explain unknown-name")]
pub struct Arguments {
    /// The code that a message shows in brackets [default: list all codes]
    code: Option<String>,
    /// Leave out what other languages say of the code
    #[arg(long, value_name = "LANGUAGE", value_parser = dialects())]
    lang: Option<String>,
}

fn dialects() -> Vec<&'static str> {
    languages().iter().flat_map(|language| language.info().dialects).copied().collect()
}

/// The codes that belong to no one language.
const OF_RUNS: &[Explanation] = &[
    Explanation {
        code: "assertion-failed",
        text: "An `assert` pragma was false, or an error value, so the run stopped with status 1.

```text
//$ assert = n >= 0
```

The message shows the assertion. Mend the caller or the input that breaks it.",
    },
    Explanation {
        code: "depth-limit",
        text: "Calls were nested deeper than the stack allows, so the run stopped with status 3.

```text
function f(n: integer returns integer) 1 + f(n - 1) end function
```

Most often a recursion has no base case, as here. A call that gives its function's result directly takes no stack.",
    },
    Explanation {
        code: "error-value",
        text: "An operation had no answer, so it gave an error value, which spreads to all that is computed from it.

```text
potok eval --trace-errors -- '1 + 1 / 0'
```

The run still finishes with status 0. `--trace-errors` shows the operation, its operands and the loop indices.",
    },
    Explanation {
        code: "internal-error",
        text: "Potok itself is at fault. Please report the message, with the program that causes it.

```text
potok run --engine interp program.sis
```

The reference evaluator shares no code with the optimiser, so it may still run the program.",
    },
    Explanation {
        code: "memory-limit",
        text: "The run needed more memory than it may take, and stopped with status 3.

```text
potok run --max-memory 16G program.sis
```

Look for a huge range, or for an endless stream that is collected into an array.",
    },
    Explanation {
        code: "time-limit",
        text: "The time of `--timeout`, or of a `max_time` pragma, ran out, so the run stopped with status 3.

```text
potok run --timeout 60 program.sis
```

Look for a loop whose test never ends it, or allow more time.",
    },
    Explanation {
        code: "unreadable-file",
        text: "The file is missing, is no text, or is in no language that Potok knows.

```text
potok check --lang sisal-3.2 --encoding koi8-r program.txt
```

Name the language or the encoding where the guess is wrong.",
    },
];

pub fn explain(arguments: Arguments) -> Result<(), Failure> {
    let languages = languages();
    let chosen = arguments.lang.as_deref().and_then(|name| languages.by_dialect(name));
    // Each with the language that it belongs to. Languages may share a code, and explain it in their own terms.
    let mut all: Vec<(Option<&str>, Explanation)> = OF_RUNS.iter().map(|&explanation| (None, explanation)).collect();
    for language in languages.iter().filter(|it| chosen.is_none_or(|chosen| chosen.info().id == it.info().id)) {
        all.extend(language.explanations().into_iter().map(|explanation| (Some(language.info().id), explanation)));
    }
    let codes: BTreeSet<&str> = all.iter().map(|(_, explanation)| explanation.code).collect();
    let mut out = io::stdout().lock();
    let Some(asked) = arguments.code else {
        return Ok(codes.iter().try_for_each(|code| writeln!(out, "{code}"))?);
    };
    // A code is often pasted with what surrounds it, as `error[unknown-name]:`.
    let code = asked.rsplit('[').next().unwrap_or_default().trim_end_matches([']', ':']).to_lowercase();
    if !codes.contains(code.as_str()) {
        let likeness = |known: &&str| (strsim::jaro_winkler(known, &code) * 100.0) as u32;
        let near = codes.into_iter().max_by_key(likeness).filter(|nearest| likeness(nearest) >= 80);
        let advice = near.map_or("`potok explain` lists them all".to_owned(), |near| format!("did you mean `{near}`?"));
        return Err(Failure::usage(format!("no message has the code `{asked}`; {advice}")));
    }
    let entries = all.iter().filter(|(_, explanation)| explanation.code == code).map(|(language, explanation)| {
        let whose = language.map(|id| format!(" ({id})")).unwrap_or_default();
        format!("{code}{whose}\n\n{}\n", explanation.text.trim())
    });
    Ok(write!(out, "{}", entries.collect::<Vec<_>>().join("\n"))?)
}
