//! Programs and data that grow in one way each.

pub struct Shape {
    pub name: &'static str,
    /// What grows.
    pub unit: &'static str,
    pub extension: &'static str,
    pub size: usize,
    pub source: fn(usize) -> String,
    /// Where this grows instead, only `run` is measured.
    pub data: Option<fn(usize) -> String>,
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

fn sisal(body: String) -> String {
    format!("function main(x: integer returns integer)\n{body}\nend function\n")
}

fn norma(body: String) -> String {
    format!("MAIN PART Main.\nBEGIN\n{body}\nEND PART.\n")
}

fn pifagor(body: String) -> String {
    format!("main << funcdef x {{\n{body} >> return\n}}\n")
}

fn terms(count: usize) -> String {
    each(count, |k| format!("{k} * x + ")) + "x"
}

fn numbers(count: usize, separator: &str) -> String {
    each(count - 1, |k| format!("{k}{separator}")) + "0"
}

/// Four lines each. Every tenth calls the tenth before it, so that a run needs many of them.
fn functions(lines: usize, first: &str, function: impl Fn(usize, usize) -> String) -> String {
    first.to_owned() + &each(lines / 4, |k| function(k, if k % 10 == 0 { k - 10 } else { 0 }))
}

const fn program(
    name: &'static str,
    unit: &'static str,
    extension: &'static str,
    size: usize,
    source: fn(usize) -> String,
) -> Shape {
    Shape { name, unit, extension, size, source, data: None }
}

const fn data(
    name: &'static str,
    extension: &'static str,
    source: fn(usize) -> String,
    data: fn(usize) -> String,
) -> Shape {
    Shape { name, unit: "numbers", extension, size: 1_000_000, source, data: Some(data) }
}

fn sisal_total(_: usize) -> String {
    "function main(A: array of real returns real) for a in A returns sum of a end for end function".to_owned()
}

pub const SHAPES: &[Shape] = &[
    program("Sisal sum", "terms", "sis", 5000, |n| sisal(terms(n))),
    program("Sisal literal", "elements", "sis", 100_000, |n| sisal(format!("[{}][x]", numbers(n, ", ")))),
    program("Sisal table", "rows", "sis", 25_000, |n| {
        sisal(format!("[{}[x]][x][1]", each(n, |k| format!("[{k}, 1, 2, 3],\n"))))
    }),
    program("Sisal `let`", "definitions", "sis", 100_000, |n| {
        sisal(format!(
            "let a0 := x;\n{}in a{n} end let",
            each(n, |k| format!("a{k} := a{} / 2 + {k}; // step\n", k - 1))
        ))
    }),
    program("Sisal functions", "lines", "sis", 100_000, |n| {
        let function = |k, callee| {
            format!(
                "function f{k}(x: integer returns integer)\nif x > {k} then x - 1\nelse f{callee}(x + 1) end if\nend function\n"
            )
        };
        functions(n, "function f0(x: integer returns integer) x end function\n", function)
            + &sisal(format!("f{}(x)", n / 4))
    }),
    program("NORMA sum", "terms", "norma", 5000, |n| {
        norma(format!("VARIABLE x, y INTEGER. x = 2. y = {}. OUTPUT y.", terms(n)))
    }),
    program("NORMA part", "lines", "norma", 100_000, |n| {
        let statements = each(n / 2, |k| format!("VARIABLE a{k} INTEGER.\na{k} = a{} / 2 + {k}. ! step\n", k - 1));
        norma(format!("VARIABLE a0 INTEGER. a0 = 1.\n{statements}OUTPUT a{}.", n / 2))
    }),
    program("NORMA functions", "lines", "norma", 100_000, |n| {
        let function =
            |k, callee| format!("FUNCTION f{k}. x\nBEGIN VARIABLE x.\nf{k} = f{callee}(x) + 1.\nEND PART.\n");
        let main = norma(format!("VARIABLE y. y = f{}(1.0). OUTPUT y.", n / 4));
        functions(n, "FUNCTION f0. x BEGIN VARIABLE x. f0 = x. END PART.\n", function) + &main
    }),
    program("Pifagor chain", "steps", "pfg", 5000, |n| pifagor(format!("x{}", ":-".repeat(n)))),
    program("Pifagor literal", "elements", "pfg", 100_000, |n| pifagor(format!("({}):x", numbers(n, ", ")))),
    program("Pifagor body", "bindings", "pfg", 100_000, |n| {
        pifagor(format!("a0 << x;\n{}a{n}", each(n, |k| format!("a{k} << (a{}, {}):+; // step\n", k - 1, k % 7))))
    }),
    program("Pifagor functions", "lines", "pfg", 100_000, |n| {
        let function = |k, callee| format!("f{k} << funcdef x {{\ny << (x, 1):+;\ny:f{callee} >> return\n}}\n");
        functions(n, "f0 << funcdef x { x >> return }\n", function) + &pifagor(format!("x:f{}", n / 4))
    }),
    data("Fibre input", "sis", sisal_total, |n| format!("[1..{n}: {}]", numbers(n, ".5 "))),
    data("JSON input", "sis", sisal_total, |n| format!("{{\"A\": [{}]}}", numbers(n, ".5, "))),
    data(
        "NORMA data",
        "norma",
        |n| {
            norma(format!(
                "Oi: (i=1..{n}). VARIABLE a DEFINED ON Oi. VARIABLE s. INPUT a ON Oi. s = SUM((Oi) a). OUTPUT s."
            ))
        },
        |n| format!("a(i=1..{n}) = {};", numbers(n, ".5, ")),
    ),
    data("Pifagor input", "pfg", |_| pifagor("x:|".to_owned()), |n| format!("({})", numbers(n, ".5, "))),
];
