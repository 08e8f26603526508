//! The nodes that have one output and no region. Errors that spread from an input have been dealt with.

use std::borrow::Cow;
use std::sync::Arc;

use super::streams;
use crate::{Array, Binary, Dim, Op, Unary, Value, scalar};

pub(super) enum Failure {
    /// The result is an error value, for this reason. The inputs are left as they were.
    Error(Cow<'static, str>),
    TooLarge,
    IllTyped,
}

fn because(cause: &'static str) -> Failure {
    Failure::Error(cause.into())
}

/// Whether an array of `count` values stays within `max_memory`.
pub(super) fn fits_in(max_memory: u64, count: u128) -> bool {
    count.saturating_mul(size_of::<Value>() as u128) <= max_memory.into()
}

pub(super) fn apply(op: &Op, inputs: &mut [Value], max_memory: u64) -> Result<Value, Failure> {
    let constant = |value: &Value| value.as_const().ok_or(Failure::IllTyped);
    Ok(match (op, inputs) {
        (Op::Const(constant), []) => (*constant).into(),
        (Op::Error(_), []) => return Err(because("this gives an error value, as written or for want of a value")),
        (Op::Unary(op), [operand]) => scalar::unary(*op, constant(operand)?).ok_or_else(|| unary_cause(*op))?.into(),
        (Op::Binary(op), [left, right]) => {
            let result = scalar::binary(*op, constant(left)?, constant(right)?);
            result.ok_or_else(|| binary_cause(*op, left, right))?.into()
        }
        (Op::IsError, [value]) => Value::Bool(value.is_error()),
        (Op::Guard | Op::Wrap(_) | Op::Unwrap(_), [value, ..]) => value.take(),
        (Op::Select, [Value::Bool(true), chosen, _] | [Value::Bool(false), _, chosen]) => chosen.take(),
        (Op::Count, [_, _, Value::Int(0)]) => return Err(because("the step is zero")),
        (Op::Count, [Value::Int(first), Value::Int(last), Value::Int(step)]) => {
            Value::Int(scalar::count(*first, *last, *step).ok_or(because("the range is too long to count"))?)
        }

        (Op::MakeRecord, fields) => Value::Record(fields.iter_mut().map(Value::take).collect()),
        (Op::Field(index), [Value::Record(fields)]) => fields[*index as usize].clone(),
        (Op::MakeUnion { tag, .. }, [payload]) => Value::Union(*tag, Arc::new(payload.take())),
        (Op::IsTag(wanted), [Value::Union(tag, _)]) => Value::Bool(wanted == tag),
        (Op::Payload(wanted), [Value::Union(tag, payload)]) if wanted == tag => (**payload).clone(),
        (Op::Payload(_), _) => return Err(because("the union has another tag")),

        (Op::EmptyStream(_), []) => streams::empty(),
        (Op::Concat, [Value::Stream(first), Value::Stream(second)]) => streams::concat(first.clone(), second.clone()),
        (Op::MakeArray(_), items) => Value::Array(Array::list(items.iter_mut().map(Value::take).collect::<Vec<_>>())),
        (_, [Value::Array(array), others @ ..]) => on_array(op, array, others, max_memory)?,
        _ => return Err(Failure::IllTyped),
    })
}

fn unary_cause(op: Unary) -> Failure {
    because(if op == Unary::ToChar { "no character has this code" } else { "the value does not fit an integer" })
}

fn binary_cause(op: Binary, left: &Value, right: &Value) -> Failure {
    match (op, left, right) {
        (Binary::Div | Binary::Rem, _, Value::Int(0)) => because("division by zero"),
        (Binary::Pow, Value::Int(0), _) => because("zero to a negative power"),
        (Binary::ShiftLeft | Binary::ShiftRight, _, Value::Int(..0 | 64..)) => because("the count is outside 0..63"),
        _ => because("integer overflow"),
    }
}

fn on_array(op: &Op, array: &mut Array, others: &mut [Value], max_memory: u64) -> Result<Value, Failure> {
    let count = array.elements().count() as u64;
    match (op, others) {
        (Op::Lower(dim), []) => return Ok(Value::Int(array.dims()[usize::from(*dim)].lower)),
        (Op::Extent(dim), []) => {
            let extent = array.dims()[usize::from(*dim)].extent;
            return extent.try_into().map(Value::Int).map_err(|_| because("integer overflow"));
        }
        (Op::Index, indices) => return Ok(array.elements().get(offset(array.dims(), indices)?)),
        (Op::Replace, [element, indices @ ..]) => {
            if let Ok(offset) = offset(array.dims(), indices) {
                std::mem::replace(&mut array.make_mut().1[offset], element.take()).dispose();
            }
        }
        (Op::Rebase, bounds) => {
            let moved = |(dim, lower): (&Dim, &Value)| checked_dim(lower.to_int_cell(), dim.extent);
            let dims: Vec<Dim> = array.dims().iter().zip(&*bounds).map(moved).collect::<Result<_, _>>()?;
            if dims != array.dims() {
                array.make_mut().0.copy_from_slice(&dims);
            }
        }
        (Op::Slice, &mut [Value::Int(lower), Value::Int(last)]) if last < lower => {
            return Ok(Value::Array(Array::new(&[Dim { lower, extent: 0 }], Vec::<Value>::new())));
        }
        (Op::Slice, [first, last]) => {
            let [from, to] = [&*first, &*last].map(|index| offset(array.dims(), std::slice::from_ref(index)));
            array.keep(from?..to? + 1);
        }
        (Op::Append, [element]) => {
            let longer = checked_dim(array.dims()[0].lower, count + 1)?;
            let (dims, elements) = array.make_mut();
            dims[0] = longer;
            elements.push(element.take());
        }
        (Op::Concat, [Value::Array(second)]) => {
            if !fits_in(max_memory, u128::from(count) + second.elements().count() as u128) {
                return Err(Failure::TooLarge);
            }
            let mut elements = std::mem::take(array.make_mut().1);
            elements.extend(second.iter());
            return Ok(Value::Array(Array::list(elements)));
        }
        _ => return Err(Failure::IllTyped),
    }
    Ok(Value::Array(array.clone()))
}

fn checked_dim(lower: i64, extent: u64) -> Result<Dim, Failure> {
    let fits = lower.checked_add_unsigned(extent.saturating_sub(1)).is_some();
    fits.then_some(Dim { lower, extent }).ok_or(because("the upper bound does not fit an integer"))
}

fn offset(dims: &[Dim], indices: &[Value]) -> Result<usize, Failure> {
    let mut offset: u64 = 0;
    for (dim, index) in dims.iter().zip(indices) {
        let index = index.to_int_cell();
        if index < dim.lower || index.abs_diff(dim.lower) >= dim.extent {
            return Err(Failure::Error(format!("index {index} is outside {}..{}", dim.lower, dim.upper()).into()));
        }
        // It can wrap only if a later dimension is empty, and then that one fails.
        offset = offset.wrapping_mul(dim.extent).wrapping_add(index.abs_diff(dim.lower));
    }
    Ok(offset as usize)
}
