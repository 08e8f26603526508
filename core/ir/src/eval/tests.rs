//! What the programs of the end-to-end tests cannot see: origins, and the cost of long chains.

use super::*;
use crate::{Binary, Builder, ForLoop, Op, Port, Preview, Reduce, Reduction, Signature, Span, Type, verify};

/// A program of one function from an integer, which may call itself.
fn program(result: Type, build: impl FnOnce(&mut Builder, Op, Port) -> Port) -> (Program, FunctionId) {
    let mut program = Program::default();
    let id =
        program.declare("f", Span::default(), Signature { params: vec![Type::Int], results: vec![result.clone()] });
    let (mut builder, params) = Builder::new(&[Type::Int], Span::default());
    let result = build(&mut builder, Op::Call { function: id, results: [result].into() }, params[0]);
    program.function_mut(id).graph = builder.finish(&[result]);
    verify(&program).unwrap();
    (program, id)
}

fn result_for((program, id): &(Program, FunctionId), argument: i64) -> Value {
    trace(program, *id, vec![Value::Int(argument)], &Settings::default()).unwrap().remove(0)
}

#[test]
fn an_error_remembers_its_operands_and_loop_indices() {
    let sum_of_quotients = program(Type::Int, |b, _, n| {
        let first = b.int(-2);
        let i = b.open(&[Type::Int])[0];
        b.show("i", i);
        let term = b.binary(Binary::Div, n, i);
        let body = b.close(&[term]);
        let reductions = vec![Reduction { kind: Reduce::Sum, filtered: false }];
        b.nest(Op::For(ForLoop { rank: 1, ordered: false, disjoint: false, reductions }), &[first, n], &[body])[0]
    });
    let Value::Error(Some(origin)) = result_for(&sum_of_quotients, 6) else { panic!("no origin") };
    assert_eq!(origin.cause, "division by zero");
    assert_eq!(origin.operands, [Preview::Int(6), Preview::Int(0)]);
    assert_eq!(origin.indices, [("i".to_owned(), Preview::Int(0))]);
}

#[test]
fn a_stream_defined_through_itself_is_read_and_freed_without_recursion() {
    let naturals = program(Type::stream(Type::Int), |b, call, n| {
        let (yes, no, one) = (b.bool(true), b.bool(false), b.int(1));
        let fresh = b.open(&[Type::Bool])[0];
        let step = b.close(&[fresh, yes, n, no]);
        let head = b.nest(Op::Unfold, &[yes], &[step])[0];
        b.open(&[]);
        let next = b.binary(Binary::Add, n, one);
        let rest = b.one(call, &[next]);
        let later = b.close(&[rest]);
        let tail = b.nest(Op::Delay, &[], &[later])[0];
        b.one(Op::Concat, &[head, tail])
    });
    let whole = result_for(&naturals, 1);
    let Preview::Stream { head, more: true } = Preview::of(&whole, 50_001).unwrap() else { panic!("it ended") };
    assert_eq!(head.last(), Some(&Preview::Int(50_000)));
}

#[test]
fn a_long_list_is_disposed_of_without_recursion() {
    let marker = std::sync::Arc::new(Value::Nil);
    let link = |rest, _| Value::Union(1, Value::Record([Value::Int(0), rest].into()).into());
    (0..200_000).fold(Value::Union(0, marker.clone()), link).dispose();
    assert_eq!(std::sync::Arc::strong_count(&marker), 1);
}
