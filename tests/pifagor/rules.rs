//! The rules of the language, one by one, and what it promises of depth.

use potok_ir::Op;
use potok_lang::{Request, Target};

use crate::{Program, Way};

const DEFINITIONS: &str = "
twice << twice.again << funcdef x { (x, x):+ >> return }
ranked[2] << funcdef x { x:twice >> return }
ranked[-1.5] << funcdef x { x:- >> return }
ranked[] << funcdef x { x >> return }
table << const ((1, 10):..:[]:twice);
pair << [1, 2];
Even << typedef x { ((x, 2):%:2, 0):= >> return }
naturals << funcdef n { (n, {(n, 1):+:naturals}) >> return }
";

#[test]
fn expressions_print_what_the_rules_say() {
    let program = Program::new(DEFINITIONS);
    let lines = include_str!("rules.txt").lines().filter(|it| !it.is_empty() && !it.starts_with("//"));
    for (expression, expected) in lines.map(|it| it.rsplit_once(" => ").unwrap()) {
        for way in [Way::Evaluated, Way::Traced, Way::Compiled] {
            assert_eq!(program.eval(expression, way), expected, "`{expression}`, {way:?}");
        }
    }
}

#[test]
fn calls_and_lists_nest_a_hundred_thousand_deep() {
    let program = Program::new("nest << funcdef n { ((.), {((n, 1):-:nest)}):[(n, 0):(<=, >):?]:. >> return }");
    let expected = format!("{}.{}", "(".repeat(100_001), ")".repeat(100_001));
    assert!(program.run("nest", "100000", Way::Compiled) == expected);
}

#[test]
fn the_usual_idioms_leave_no_list_and_no_closure() {
    let program = Program::new(include_str!("../../benches/pifagor/fib.pfg"));
    let general = program.analysis.compile(&Request { target: Target::Entry(None), watch: None }).unwrap();
    let arguments = general.io.read_arguments(&program.files.built_in("<input>", "20")).unwrap().arguments;
    let program = general.io.specialise(&arguments, false).unwrap().0.program;
    let fib: Vec<_> = program.function_ids().map(|it| program.function(it)).filter(|it| it.name == "fib").collect();
    let [fib] = fib[..] else { panic!("{} versions of `fib`", fib.len()) };
    let is_plain = |op: &Op| {
        matches!(op, Op::Params | Op::Results | Op::Const(_) | Op::Binary(_) | Op::Select | Op::If | Op::Call { .. })
    };
    assert!(fib.graph.all_nodes().all(|it| is_plain(fib.graph.op(it))), "{fib}");
}
