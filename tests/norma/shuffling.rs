//! Random systems of recurrences. The order of statements, the engine and the number of threads change nothing, and
//! the values are those of plain loops in Rust. `POTOK_SEEDS` makes a longer search.

use fastrand::Rng;

use crate::{compiled, evaluated, main_part};

const VARIABLES: usize = 3;
const MODULUS: i64 = 1009;

/// A variable, at an offset in `i` and in `j`.
type Read = (usize, [i64; 2]);

/// Variables on a square, whose rim is given. Inside, each reads only points that come earlier in one hidden order.
struct System {
    size: i64,
    /// Whether that order runs down each index.
    descends: [bool; 2],
    reads: Vec<Vec<Read>>,
    /// Where the variable before is odd, this one subtracts.
    is_split: Vec<bool>,
}

impl System {
    fn new(random: &mut Rng, size: i64) -> System {
        let descends = [random.bool(), random.bool()];
        let mut read = |own: usize| {
            let other = random.usize(..VARIABLES);
            let earlier = [[-1, -1], [-1, 0], [-1, 1], [0, -1], [0, 0]];
            let offset = earlier[random.usize(..4 + usize::from(other < own))];
            (other, [0, 1].map(|axis| if descends[axis] { -offset[axis] } else { offset[axis] }))
        };
        let reads = (0..VARIABLES).map(|own| vec![read(own), read(own)]).collect();
        System { size, descends, reads, is_split: (0..VARIABLES).map(|own| own > 0 && random.bool()).collect() }
    }

    fn statements(&self) -> Vec<String> {
        let mut all = vec![
            format!("DOMAIN PARAMETERS m = {}.", self.size),
            "Grid: (i=0..m; j=0..m).".to_owned(),
            "Inner: Grid / i=1..m-1, j=1..m-1.".to_owned(),
            "VARIABLE total, roots DOUBLE.".to_owned(),
            "total = SUM((Grid) (v0 + 2 * v1 + 3 * v2) * (i + 2 * j + 1)).".to_owned(),
            "roots = SUM((Grid) dsqrt(abs(v2)) / 7).".to_owned(),
            "OUTPUT total(F1.1), roots(E25.17).".to_owned(),
        ];
        for (own, reads) in self.reads.iter().enumerate() {
            all.push(format!("VARIABLE v{own} DEFINED ON Grid INTEGER."));
            let rim = ["Grid/i=0", "Grid/i=m", "Inner/j=0", "Inner/j=m"];
            all.extend(rim.map(|side| format!("FOR {side} ASSUME v{own} = i + 3 * j + {own}.")));
            let [a, b] = [0, 1].map(|at| format!("v{}[i{:+}, j{:+}]", reads[at].0, reads[at].1[0], reads[at].1[1]));
            let relation = |domain: &str, sign: char| {
                let sum = format!("(3 * {a} {sign} {b} + i)");
                format!("FOR {domain} ASSUME v{own} = {sum} - {sum} / {MODULUS} * {MODULUS}.")
            };
            if self.is_split[own] {
                all.push(format!("Even{own}, Odd{own}: Inner / v{0} / 2 * 2 = v{0}.", own - 1));
                all.extend([relation(&format!("Even{own}"), '+'), relation(&format!("Odd{own}"), '-')]);
            } else {
                all.push(relation("Inner", '+'));
            }
        }
        all
    }

    fn total(&self) -> i64 {
        let (m, at) = (self.size, |i: i64, j: i64| (i * (self.size + 1) + j) as usize);
        let points = || (0..=m).flat_map(|i| (0..=m).map(move |j| (i, j)));
        let mut values: Vec<[i64; VARIABLES]> = points().map(|(i, j)| [0, 1, 2].map(|own| i + 3 * j + own)).collect();
        for (i, j) in points().filter(|&(i, j)| i.min(j) > 0 && i.max(j) < m) {
            let (i, j) = (if self.descends[0] { m - i } else { i }, if self.descends[1] { m - j } else { j });
            for (own, reads) in self.reads.iter().enumerate() {
                let [a, b] = [reads[0], reads[1]].map(|(other, by)| values[at(i + by[0], j + by[1])][other]);
                let subtracts = self.is_split[own] && values[at(i, j)][own - 1] % 2 != 0;
                values[at(i, j)][own] = (3 * a + if subtracts { -b } else { b } + i) % MODULUS;
            }
        }
        points().zip(values).map(|((i, j), v)| (v[0] + 2 * v[1] + 3 * v[2]) * (i + 2 * j + 1)).sum()
    }
}

fn shuffled(random: &mut Rng, statements: &[impl AsRef<str>]) -> String {
    let mut lines: Vec<&str> = statements.iter().map(AsRef::as_ref).collect();
    random.shuffle(&mut lines);
    lines.join("\n")
}

#[test]
fn recurrences_give_the_same_values_in_any_order_on_any_number_of_threads() {
    for seed in 0..std::env::var("POTOK_SEEDS").map_or(8, |count| count.parse().unwrap()) {
        // Only a large grid is shared among threads, and only a small one is quick in the evaluator.
        let (mut random, is_large) = (Rng::with_seed(seed), seed % 2 == 0);
        let system = System::new(&mut random, if is_large { 400 } else { 7 });
        let [first, second] = [(); 2].map(|()| main_part(&shuffled(&mut random, &system.statements())));
        let output = compiled(&first);
        assert_eq!(output.lines().next().unwrap(), format!("total = {}.0", system.total()), "seed {seed}\n{first}");
        assert_eq!(if is_large { compiled(&second) } else { evaluated(&second) }, output, "seed {seed}\n{second}");
    }
}

#[test]
fn the_body_of_an_iteration_is_in_any_order_too() {
    let body = [
        "FOR Inner ASSUME flow = u[i+1, n-1] + u[j+1, n-1] - v[n-1] / 9.",
        "FOR Inner ASSUME u = (u[i-1] + u[j-1] + flow) / 4.",
        "FOR Inner ASSUME v = v[n-1] / 2 + u / mean.",
        "mean = 1 + SUM((Inner) ABS(flow)) / m**2.",
    ];
    let program = |seed: u64, size: u32| {
        let body = shuffled(&mut Rng::with_seed(seed), &body);
        main_part(&format!(
            "DOMAIN PARAMETERS m = {size}. Grid: (i=0..m; j=0..m). Inner: Grid / i=1..m-1, j=1..m-1.
             VARIABLE u, v, flow DEFINED ON Grid DOUBLE. VARIABLE mean, total DOUBLE.
             ITERATION u, v ON n.
               BOUNDARY FOR Grid/i=0 ASSUME u = j. FOR Grid/i=m ASSUME u = 1.
                 FOR Inner/j=0 ASSUME u = 2. FOR Inner/j=m ASSUME u = i. END BOUNDARY
               INITIAL n=0: FOR Inner ASSUME u = 0; v = i. END INITIAL
               {body}
               EXIT WHEN n = 4.
             END ITERATION n.
             total = SUM((Inner) u * v). OUTPUT total(E25.17)."
        ))
    };
    assert_eq!(evaluated(&program(0, 6)), compiled(&program(1, 6)));
    assert_eq!(compiled(&program(2, 400)), compiled(&program(3, 400)));
}
