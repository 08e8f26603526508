//! The typing rule of each node. The builder infers with it and the verifier checks with it.

use crate::{Binary, Const, ForLoop, Graph, Op, Port, Probe, Reduce, Reduction, RegionId, Signature, Type, Unary};

/// The types of a node's outputs, or `None` if it is ill-typed.
pub(crate) fn output_types(graph: &Graph, op: &Op, inputs: &[Port], regions: &[RegionId]) -> Option<Vec<Type>> {
    let inputs = graph.types(inputs);
    let signature = |&region: &RegionId| Signature {
        params: graph.types(&graph.params(region)),
        results: graph.types(&graph.results(region)),
    };
    let regions: Vec<Signature> = regions.iter().map(signature).collect();
    if regions.is_empty() { plain(op, &inputs) } else { compound(op, &inputs, &regions) }
}

fn plain(op: &Op, inputs: &[Type]) -> Option<Vec<Type>> {
    Some(match (op, inputs) {
        (Op::Next, [stream @ Type::Stream(element)]) => vec![Type::Bool, (**element).clone(), stream.clone()],
        (Op::Call { results, .. }, _) => results.to_vec(),
        (Op::Foreign(it), _) if it.step.inputs() == inputs => it.step.output().into_iter().collect(),
        (Op::Apply, [Type::Function(signature), arguments @ ..]) if signature.params == arguments => {
            signature.results.clone()
        }
        (Op::Assert(_), [Type::Bool]) | (Op::Probe(Probe::Value(_)), [_]) => Vec::new(),
        (Op::Require { .. }, [Type::Bool, shown @ ..]) if shown.iter().all(|ty| *ty == Type::Int) => Vec::new(),
        (Op::Probe(probe), []) if !matches!(probe, Probe::Value(_)) => Vec::new(),
        _ => vec![single(op, inputs)?],
    })
}

fn single(op: &Op, inputs: &[Type]) -> Option<Type> {
    let are_indices =
        |types: &[Type], rank: &u8| types.len() == usize::from(*rank) && types.iter().all(|ty| *ty == Type::Int);
    Some(match (op, inputs) {
        (Op::Const(Const::Nil), []) => Type::Nil,
        (Op::Const(Const::Bool(_)), []) | (Op::IsError, [_]) => Type::Bool,
        (Op::Const(Const::Char(_)), []) => Type::Char,
        (Op::Const(Const::Int(value)), []) if *value != i64::MIN => Type::Int,
        (Op::Const(Const::Real(_)), []) => Type::Real,
        (Op::Error(ty), []) | (Op::Guard, [ty, ..]) | (Op::Unwrap(ty), [Type::Recursive(_)]) => ty.clone(),
        (Op::Unary(op), [operand]) => unary(*op, operand)?,
        (Op::Binary(op), [left, right]) if left == right => binary(*op, left)?,
        (Op::Select, [Type::Bool, a, b]) if a == b => a.clone(),
        (Op::Count, [Type::Int, Type::Int, Type::Int]) => Type::Int,

        (Op::MakeRecord, fields) => Type::Record(fields.into()),
        (Op::Field(index), [Type::Record(types)]) | (Op::Payload(index), [Type::Union(types)]) => {
            types.get(*index as usize)?.clone()
        }
        (Op::MakeUnion { ty: ty @ Type::Union(tags), tag }, [payload]) if tags.get(*tag as usize) == Some(payload) => {
            ty.clone()
        }
        (Op::IsTag(tag), [Type::Union(tags)]) if (*tag as usize) < tags.len() => Type::Bool,
        (Op::Wrap(id), [_]) => Type::Recursive(*id),

        (Op::MakeArray(element), items) if items.iter().all(|item| item == element) => Type::array(1, element.clone()),
        (Op::Index, [Type::Array(rank, element), indices @ ..]) if are_indices(indices, rank) => (**element).clone(),
        (Op::Replace, [array @ Type::Array(rank, element), new, indices @ ..])
            if **element == *new && are_indices(indices, rank) =>
        {
            array.clone()
        }
        (Op::Lower(dim) | Op::Extent(dim), [Type::Array(rank, _)]) if dim < rank => Type::Int,
        (Op::Rebase, [array @ Type::Array(rank, _), bounds @ ..]) if are_indices(bounds, rank) => array.clone(),
        (Op::Slice, [array @ Type::Array(1, _), Type::Int, Type::Int]) => array.clone(),
        (Op::Concat, [Type::Array(_, a), Type::Array(_, b)]) if a == b => Type::Array(1, a.clone()),
        (Op::Concat, [a @ Type::Stream(_), b]) if a == b => a.clone(),
        (Op::Append, [array @ Type::Array(1, element), new]) if **element == *new => array.clone(),
        (Op::EmptyStream(element), []) => Type::stream(element.clone()),
        _ => return None,
    })
}

fn unary(op: Unary, operand: &Type) -> Option<Type> {
    Some(match (op, operand) {
        (Unary::Neg | Unary::Abs, Type::Int | Type::Real) => operand.clone(),
        (Unary::Not, Type::Bool) | (Unary::ToBool, Type::Int) => Type::Bool,
        (Unary::ToReal, Type::Int) | (Unary::Math(_) | Unary::Single | Unary::Rounded, Type::Real) => Type::Real,
        (Unary::ToChar, Type::Int) => Type::Char,
        (Unary::ToInt, Type::Bool | Type::Char) | (Unary::Wrap32, Type::Int) => Type::Int,
        (Unary::Floor | Unary::Ceil | Unary::Trunc | Unary::Round, Type::Real) => Type::Int,
        _ => return None,
    })
}

fn binary(op: Binary, operand: &Type) -> Option<Type> {
    use Binary::*;
    Some(match (op, operand) {
        (Add | Sub | Mul | Div | Pow | Min | Max, Type::Int | Type::Real)
        | (Rem | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight, Type::Int)
        | (Atan2, Type::Real)
        | (And | Or | Xor, Type::Bool) => operand.clone(),
        (Eq | Ne, Type::Bool) | (Eq | Ne | Lt | Le | Gt | Ge, Type::Char | Type::Int | Type::Real) => Type::Bool,
        _ => return None,
    })
}

fn compound(op: &Op, inputs: &[Type], regions: &[Signature]) -> Option<Vec<Type>> {
    match (op, inputs, regions) {
        (Op::If, [Type::Bool], [then, otherwise]) if then == otherwise && then.params.is_empty() => {
            Some(then.results.clone())
        }
        (Op::Timed, [Type::Real], [body]) if body.params.is_empty() => Some(body.results.clone()),
        (Op::Delay, [], [body]) if body.params.is_empty() && matches!(body.results[..], [Type::Stream(_)]) => {
            Some(body.results.clone())
        }
        (Op::Unfold, state, [step]) if step.params == state => match &step.results[..] {
            [Type::Bool, Type::Bool, element, next @ ..] if next == state => Some(vec![Type::stream(element.clone())]),
            _ => None,
        },
        (Op::Lambda, [], [body]) => {
            let (itself, params) = body.params.split_first()?;
            (*itself == Type::function(params.to_vec(), body.results.clone())).then(|| vec![itself.clone()])
        }
        (Op::For(header), _, [body]) => counted_loop(header, inputs, body),
        (Op::While(reductions), state, [test, body]) if test.params == state => {
            let passed = test.results.strip_prefix(&[Type::Bool]).filter(|&passed| passed == body.params)?;
            Some([passed, &reduced(reductions, body.results.strip_prefix(state)?, None)?].concat())
        }
        _ => None,
    }
}

fn counted_loop(header: &ForLoop, inputs: &[Type], body: &Signature) -> Option<Vec<Type>> {
    let indices = vec![Type::Int; header.rank.into()];
    let state = inputs.strip_prefix(&indices[..])?.strip_prefix(&indices[..])?;
    let fits = header.rank > 0 && body.params.strip_prefix(&indices[..])? == state;
    let reduced = reduced(&header.reductions, body.results.strip_prefix(state)?, Some(header.rank))?;
    (fits && (header.ordered || state.is_empty())).then(|| [state, &reduced].concat())
}

/// `rank` is that of a counted loop.
fn reduced(reductions: &[Reduction], terms: &[Type], rank: Option<u8>) -> Option<Vec<Type>> {
    let mut terms = terms.iter();
    let mut outputs = Vec::new();
    for reduction in reductions {
        let term = terms.next()?;
        if reduction.filtered && (reduction.kind == Reduce::Grid || *terms.next()? != Type::Bool) {
            return None;
        }
        outputs.push(match (reduction.kind, term) {
            (Reduce::Sum | Reduce::Product | Reduce::Least | Reduce::Greatest, Type::Int | Type::Real)
            | (Reduce::Last, _) => term.clone(),
            (Reduce::List, _) => Type::array(1, term.clone()),
            (Reduce::Grid, _) => Type::array(rank?, term.clone()),
            (Reduce::Catenate, Type::Array(_, element)) => Type::Array(1, element.clone()),
            _ => return None,
        });
    }
    terms.next().is_none().then_some(outputs)
}
