//! Makes well-typed programs from the templates of `grammar.txt`.

use std::collections::HashMap;
use std::sync::LazyLock;

const PRELUDE: &str = include_str!("prelude.sis");

/// What `main` defines before its results: a sort, a name and a value.
const GIVEN: &[(&str, &str, &str)] = &[
    ("IA", "A", "for i in 1..n returns array of i * i % 23 - 5 end for"),
    ("RA", "X", "for i in 1..n returns array of 1.0 / i - x end for"),
    ("RG", "G", "for i in 1..n cross j in 1..min(n, width) returns array [..,..] of 0.3 * i - 1.0 / j end for"),
    ("IG", "H", "for i in 1..n cross j in 1..min(n, width) returns array [..,..] of (i * 7 + j) % 5 end for"),
    ("PA", "Q", "for i in 1..n returns array of record point [:= 0.7 * i, i % 4] end for"),
    ("P", "p", "record point [:= x, n]"),
    ("F", "f", "scaled(n, )"),
    ("S", "s", "stream [1..n..1]"),
];

/// Values of `n`, each with how many loops of that length may be nested. The longest spans two blocks of a sum.
const SIZES: &[(usize, usize)] = &[(0, 3), (1, 3), (4, 4), (9, 3), (9, 3), (19, 2), (19, 2), (34, 2), (1100, 1)];

struct Rule {
    weight: usize,
    template: &'static str,
    loops: usize,
    recurses: bool,
}

static RULES: LazyLock<HashMap<&'static str, Vec<Rule>>> = LazyLock::new(|| {
    let mut rules: HashMap<_, Vec<Rule>> = HashMap::new();
    for line in include_str!("grammar.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let mut parts = line.splitn(3, ' ');
        let (sort, weight) = (parts.next().unwrap(), parts.next().unwrap().parse().unwrap());
        let template = parts.next().unwrap_or_default();
        let recurses = template.split('{').skip(1).any(|hole| hole.starts_with(char::is_uppercase));
        rules.entry(sort).or_default().push(Rule {
            weight,
            template,
            loops: template.matches("{loop}").count(),
            recurses,
        });
    }
    rules
});

pub struct Generated {
    pub source: String,
    pub input: String,
}

struct Generator {
    random: fastrand::Rng,
    text: String,
    scope: Vec<(&'static str, String)>,
    names: usize,
}

impl Generator {
    fn expand(&mut self, sort: &str, depth: usize, mut loops: usize) {
        let allowed = || RULES[sort].iter().filter(move |rule| rule.loops <= loops && (depth > 0 || !rule.recurses));
        // Near the root a leaf would waste the program.
        let weight = |rule: &Rule| if depth > 2 && rule.recurses { 6 * rule.weight } else { rule.weight };
        let mut ticket = self.random.usize(..allowed().map(weight).sum::<usize>());
        let rule = allowed().find(|rule| ticket.checked_sub(weight(rule)).map(|rest| ticket = rest).is_none()).unwrap();
        self.names += 1;
        let (number, outer, mut rest) = (self.names, self.scope.len(), rule.template);
        while let Some(start) = rest.find(['{', '$']) {
            self.text += &rest[..start];
            if rest[start..].starts_with('$') {
                self.text += &format!("{}{number}", &rest[start + 1..start + 2]);
                rest = &rest[start + 2..];
                continue;
            }
            let (hole, after) = rest[start + 1..].split_once('}').unwrap();
            rest = after;
            match hole.split_at(1) {
                _ if hole == "loop" => loops -= 1,
                ("+", binding) => self.scope.push((&binding[2..], format!("{}{number}", &binding[..1]))),
                ("?", sort) => self.name(sort),
                _ => {
                    let is_shallow = self.random.u8(..4) == 0;
                    self.expand(hole, depth.saturating_sub(1 + usize::from(is_shallow)), loops);
                }
            }
        }
        self.text += rest;
        self.scope.truncate(outer);
    }

    /// Inner names are the likelier.
    fn name(&mut self, sort: &str) {
        let names: Vec<&String> = self.scope.iter().filter(|(own, _)| *own == sort).map(|(_, name)| name).collect();
        self.text += names[(0..3).map(|_| self.random.usize(..names.len())).max().unwrap()];
    }
}

pub fn program(seed: u64) -> Generated {
    let mut random = fastrand::Rng::with_seed(seed);
    let (n, loops) = random.choice(SIZES).copied().unwrap();
    let input = format!("{n} {} {}", random.choice(["0.25", "-3.0", "0.001"]).unwrap(), if n > 100 { 2 } else { n });
    let scope = [("I", "n"), ("Index", "n"), ("R", "x")].map(|(sort, name)| (sort, name.to_owned())).into();
    let mut it = Generator { random, text: String::new(), scope, names: 0 };
    it.text += "function main(n: integer, x: real, width: integer returns RESULTS)\n  let\n";
    for &(sort, name, value) in GIVEN {
        it.text += &format!("    {name} := {value};\n");
        it.scope.push((sort, name.to_owned()));
    }
    let mut types = Vec::new();
    let mut results = Vec::new();
    for number in 0..it.random.usize(1..4) {
        // A result that names its sort can be used by the later ones.
        let &(sort, ty) = it.random.choice(SORTS).unwrap();
        let name = format!("r{number}");
        it.text += &format!("    {name} := ");
        let depth = it.random.usize(3..6);
        it.expand(sort, depth, loops);
        it.text += ";\n";
        if it.random.bool() || number == 0 {
            types.push(ty);
            results.push(name.clone());
        }
        it.scope.push((sort, name));
    }
    it.text += &format!("  in {}\n  end let\nend function\n", results.join(", "));
    Generated { source: format!("{PRELUDE}\n{}", it.text.replace("RESULTS", &types.join(", "))), input }
}

const SORTS: &[(&str, &str)] = &[
    ("I", "integer"),
    ("I", "integer"),
    ("R", "real"),
    ("R", "real"),
    ("IA", "array of integer"),
    ("IA", "array of integer"),
    ("RA", "array of real"),
    ("RA", "array of real"),
    ("RG", "grid"),
    ("RG", "grid"),
    ("IG", "board"),
    ("BA", "array of boolean"),
    ("Text", "string"),
    ("Rows", "array of array of integer"),
    ("PA", "array of point"),
    ("Bag", "bag"),
    ("L", "list"),
    ("S", "stream of integer"),
    ("Several", "record [a: real; b: array of integer; c: integer; d: array of real]"),
    ("Several", "record [a: real; b: array of integer; c: integer; d: array of real]"),
];
